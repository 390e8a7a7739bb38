# One Apache Kafka broker in KRaft mode, and two nodes. See docs/kafka.md.

x-node: &node
  build: .
  command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--kafka", "kafka:19092"]
  environment:
    # A container listens beyond its own loopback, so a node will not start without a token.
    OFFERFLOOR_OPERATOR_TOKEN: ${OFFERFLOOR_OPERATOR_TOKEN:-}
  depends_on:
    kafka:
      condition: service_healthy
  healthcheck:
    test: ["CMD", "python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
    interval: 10s
    timeout: 10s
    retries: 6
    start_period: 60s
  # `on-failure` would not bring a node back after a reboot.
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:19093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: NODES
      KAFKA_LISTENERS: NODES://:19092,HOST://:9092,CONTROLLER://:19093
      KAFKA_ADVERTISED_LISTENERS: NODES://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: NODES:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      # With one broker there is no second copy, so each message goes to disk before it is acknowledged.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
    ports:
      - "127.0.0.1:9092:9092"
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-broker-api-versions.sh", "--bootstrap-server", "kafka:19092"]
      interval: 10s
      timeout: 15s
      retries: 12
    restart: unless-stopped

  node-1:
    <<: *node
    ports:
      - "127.0.0.1:8001:8000"
    volumes:
      - node-1:/data

  node-2:
    <<: *node
    ports:
      - "127.0.0.1:8002:8000"
    volumes:
      - node-2:/data

volumes:
  kafka:
  node-1:
  node-2:
