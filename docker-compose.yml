# See docs/deployment.md. Every port is published on this machine's loopback only.
services:
  coilfix:
    build: .
    command: [serve, --host, 0.0.0.0, --config, /etc/coilfix.yaml]
    environment:
      SPRING_DATASOURCE_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:18944:18944"]
    volumes: ["./deploy/coilfix.yaml:/etc/coilfix.yaml:ro", "coilfix:/data"]
    # For an instrument on a serial port. The group is the one that owns the port on this machine.
    # devices: ["/dev/ttyACM0:/dev/ttyACM0"]
    # group_add: [dialout]
    depends_on:
      postgres: {condition: service_healthy}
    restart: unless-stopped

  # The cluster profile's nodes take the place of coilfix, and answer to its name.
  node1: &node
    profiles: [cluster]
    build: .
    hostname: node1
    command: [serve, --host, 0.0.0.0, --config, /etc/coilfix.yaml]
    environment:
      SPRING_DATASOURCE_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
      COILFIX_CLUSTER_BROKERS: kafka:9092
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["./deploy/coilfix.yaml:/etc/coilfix.yaml:ro"]
    networks:
      default: {aliases: [coilfix]}
    depends_on:
      postgres: {condition: service_healthy}
      kafka: {condition: service_healthy}
    restart: unless-stopped

  node2:
    <<: *node
    hostname: node2
    ports: ["127.0.0.1:8082:8080"]

  kafka:
    profiles: [cluster]
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]
      interval: 15s
      retries: 8
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: coilfix
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, coilfix]
      interval: 5s
      retries: 12
    restart: unless-stopped

  mosquitto:
    image: eclipse-mosquitto:2
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro", "mosquitto:/mosquitto/data"]
    healthcheck:
      test: [CMD, mosquitto_pub, -t, health, -n]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus.yml:/etc/prometheus/prometheus.yml:ro", "./deploy/secrets:/secrets:ro", "prometheus:/prometheus"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/healthy"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?put GRAFANA_PASSWORD in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/coilfix.json
    ports: ["127.0.0.1:3000:3000"]
    volumes: ["./deploy/grafana:/etc/grafana/provisioning:ro", "grafana:/var/lib/grafana"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
    restart: unless-stopped

volumes:
  coilfix:
  kafka:
  postgres:
  mosquitto:
  prometheus:
  grafana:
