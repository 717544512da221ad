# Run deploy/make-secrets.sh once, then: docker compose up --build --wait --scale worker=4
# docs/deployment.md has the rest.
name: tripwise

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-tripwise: &tripwise
  <<: *confined
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  stop_grace_period: 40s  # more than TRIPWISE_DRAIN_SECONDS, which is 30
  tmpfs: ["/tmp:mode=1777"]

x-server: &server
  TRIPWISE_HOST: 0.0.0.0
  TRIPWISE_READER_TOKENS_FILE: /run/secrets/reader_token
  TRIPWISE_WRITER_TOKENS_FILE: /run/secrets/writer_token

x-health: &health
  interval: 10s
  timeout: 8s
  retries: 3
  start_period: 30s

services:
  redis:
    <<: *confined
    image: redis:7.4-alpine
    user: redis
    command:
      - redis-server
      - /run/secrets/redis_conf
      - --dir
      - /data
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${TRIPWISE_REDIS_MEMORY_MIB:-4096}mb
      - --maxmemory-policy
      - noeviction
    secrets: [redis_conf, redis_password]
    volumes: ["redis-data:/data"]
    healthcheck:
      <<: *health
      test: [CMD-SHELL, 'REDISCLI_AUTH="$$(cat /run/secrets/redis_password)" redis-cli ping | grep -q PONG']

  catalog:
    <<: *tripwise
    command: [tripwise, serve, catalog]
    environment:
      <<: *server
      TRIPWISE_ALLOWED_HOSTS: catalog
      TRIPWISE_REDIS_URL_FILE: /run/secrets/redis_url
    secrets: [reader_token, writer_token, redis_url]
    expose: ["7452", "7453"]
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, catalog, --check]

  fault-tree:
    <<: *tripwise
    command: [tripwise, serve, fault-tree]
    environment:
      <<: *server
      TRIPWISE_ALLOWED_HOSTS: fault-tree
    secrets: [reader_token, writer_token]
    expose: ["7454", "7455"]
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, fault-tree, --check]

  risk:
    <<: *tripwise
    command: [tripwise, serve, risk]
    environment:
      <<: *server
      TRIPWISE_ALLOWED_HOSTS: risk
    secrets: [reader_token, writer_token]
    expose: ["7456", "7457"]
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, risk, --check]

  ats:
    <<: *tripwise
    command: [tripwise, serve, ats]
    environment:
      <<: *server
      TRIPWISE_ALLOWED_HOSTS: ats
    secrets: [reader_token, writer_token]
    expose: ["7458", "7459"]
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, ats, --check]

  worker:
    <<: *tripwise
    command: [tripwise, serve, worker]
    environment:
      TRIPWISE_REDIS_URL_FILE: /run/secrets/redis_url
    secrets: [redis_url]
    deploy: {replicas: 2}
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, worker, --check]

  gateway:
    <<: *tripwise
    command: [tripwise, serve, gateway]
    environment:
      <<: *server
      TRIPWISE_ALLOWED_HOSTS: gateway ${TRIPWISE_ALLOWED_HOSTS:-}
      TRIPWISE_REDIS_URL_FILE: /run/secrets/redis_url
      TRIPWISE_CATALOG_ADDRESS: catalog:7452
      TRIPWISE_FAULT_TREE_ADDRESS: fault-tree:7454
      TRIPWISE_RISK_ADDRESS: risk:7456
      TRIPWISE_ATS_ADDRESS: ats:7458
      TRIPWISE_CONNECTION_AGE_SECONDS: "0"  # there is no other gateway to find
      TRIPWISE_JOB_QUEUE_LIMIT: ${TRIPWISE_JOB_QUEUE_LIMIT:-}
      TRIPWISE_JOB_RETENTION_DAYS: ${TRIPWISE_JOB_RETENTION_DAYS:-}
    secrets: [reader_token, writer_token, redis_url]
    ulimits: {nofile: 65536}  # a file for each watcher
    ports: ["127.0.0.1:7450:7450", "127.0.0.1:7451:7451"]
    depends_on:
      redis: {condition: service_healthy}
      catalog: {condition: service_healthy}
      fault-tree: {condition: service_healthy}
      risk: {condition: service_healthy}
      ats: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, tripwise, serve, gateway, --check]

  prometheus:
    <<: *confined
    image: prom/prometheus:v2.53.4
    command: [--config.file=/etc/prometheus/prometheus.yml, --storage.tsdb.path=/prometheus]
    secrets: [reader_token]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus-data:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]

volumes:
  redis-data:
  prometheus-data:

secrets:
  reader_token: {file: ./deploy/secrets/reader_token}
  redis_conf: {file: ./deploy/secrets/redis_conf}
  redis_password: {file: ./deploy/secrets/redis_password}
  redis_url: {file: ./deploy/secrets/redis_url}
  writer_token: {file: ./deploy/secrets/writer_token}
