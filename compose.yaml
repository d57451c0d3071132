# A broker, a server and workers, reachable from this machine only. See docs/guides/docker.md.

x-hardened: &hardened
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-simeval: &simeval
  <<: *hardened
  build:
    context: .
    dockerfile: docker/Dockerfile
    args:
      BUILD_IMAGE: ${SIMEVAL_BUILD_IMAGE:-rust:1.95-slim-bookworm}
      RUNTIME_IMAGE: ${SIMEVAL_RUNTIME_IMAGE:-debian:bookworm-slim}
  # No image of simeval is published, so one of that name in a registry is not ours.
  pull_policy: never
  tmpfs: ["/tmp:exec,mode=1777"]
  # Just over simeval's own --drain-timeout, in which running simulations finish.
  stop_grace_period: 5m10s

x-logging: &logging
  SIMEVAL_LOG: ${SIMEVAL_LOG:-info}
  SIMEVAL_LOG_FORMAT: ${SIMEVAL_LOG_FORMAT:-}

services:
  broker:
    <<: *hardened
    image: ${SIMEVAL_NATS_IMAGE:-nats:2.12-alpine}
    command: --jetstream --store_dir /data --http_port 8222
    ports:
      - 127.0.0.1:${SIMEVAL_NATS_PORT:-4222}:4222
    volumes:
      - broker:/data
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 2s
      timeout: 5s
      start_period: 30s

  # Its health check is the image's, as is the workers'.
  server:
    <<: *simeval
    image: ${SIMEVAL_IMAGE:-simeval}
    command: >-
      serve --cluster nats://broker:4222 --store /data/results.db
      --tcp 0.0.0.0:8842 --grpc 0.0.0.0:50051 --http 0.0.0.0:4242
    environment:
      <<: *logging
      SIMEVAL_TOKEN: ${SIMEVAL_TOKEN:-}
    labels:
      # Another model then makes a new server, which gives it HeuristicLab's port.
      simeval.model: ${SIMEVAL_MODEL:-flowshop:ta051}
    ports:
      - 127.0.0.1:${SIMEVAL_TCP_PORT:-8842}:8842
      - 127.0.0.1:${SIMEVAL_GRPC_PORT:-50051}:50051
      - 127.0.0.1:${SIMEVAL_HTTP_PORT:-4242}:4242
    volumes:
      - store:/data
    depends_on:
      broker: {condition: service_healthy}
      # So that the workers are still there while a server that stops answers its last requests.
      worker: {condition: service_started}

  worker:
    <<: *simeval
    command: >-
      worker ${SIMEVAL_MODEL:-flowshop:ta051} --cluster nats://broker:4222
      --workers ${SIMEVAL_SLOTS:-2} --http 127.0.0.1:4242
    environment: *logging
    volumes:
      - ${SIMEVAL_MODELS:-./examples}:/models:ro
    deploy:
      replicas: ${SIMEVAL_WORKERS:-2}
    depends_on:
      broker: {condition: service_healthy}

volumes:
  broker:
  store:
