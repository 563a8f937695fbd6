# Temporal on PostgreSQL, an S3 server and workers, on one machine. See docs/operations.md.
name: tailwatch

x-tailwatch: &tailwatch
  image: tailwatch
  build: { context: .., dockerfile: infra/Dockerfile }
  init: true
  environment:
    TEMPORAL_ADDRESS: temporal:7233
    AWS_ENDPOINT_URL: http://storage:9000
    AWS_REGION: us-east-1
    AWS_ACCESS_KEY_ID: tailwatch
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?Set S3_SECRET}
    AWS_EC2_METADATA_DISABLED: "true"
  depends_on:
    temporal: { condition: service_healthy }
    storage: { condition: service_started }

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -U, temporal]
      interval: 5s
      retries: 30

  temporal:
    image: temporalio/auto-setup:1.27.2
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_VERSION_CHECK_DISABLED: "1"
    ports: ["127.0.0.1:7233:7233"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      test: [CMD, temporal, operator, namespace, describe, --namespace, default]
      interval: 5s
      retries: 60

  temporal-ui:
    image: temporalio/ui:2.34.0
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports: ["127.0.0.1:8233:8080"]
    depends_on: [temporal]

  # Each folder under /data is a bucket.
  storage:
    image: rclone/rclone:1.71
    restart: unless-stopped
    entrypoint: [sh, -c]
    command: ['mkdir -p /data/tailwatch && exec rclone serve s3 --addr :9000 --auth-key "tailwatch,$$S3_SECRET" /data']
    environment:
      S3_SECRET: ${S3_SECRET:?Set S3_SECRET}
    ports: ["127.0.0.1:9000:9000"]
    volumes: ["storage:/data"]

  worker:
    <<: *tailwatch
    restart: unless-stopped
    stop_grace_period: 40s
    deploy: { replicas: 2 }

  client:
    <<: *tailwatch
    profiles: [client]
    command: [runs]
    healthcheck: { disable: true }
    working_dir: /pipelines
    volumes: ["${PIPELINES:-../examples}:/pipelines:ro"]

volumes:
  postgres:
  storage:
