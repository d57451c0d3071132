# Also publishes the ports on one more address, behind TLS, tokens and an allow-list.
# docs/guides/docker.md has the settings.
#
#   docker compose -f compose.yaml -f docker/exposed/compose.yaml up

x-client: &client
  SIMEVAL_CLUSTER_CREDENTIALS: ${SIMEVAL_CLUSTER_CREDENTIALS:?the token of the broker}
  # In place of --cluster-ca, so that this file combines with others that set the command.
  SSL_CERT_FILE: /run/secrets/authority

services:
  broker:
    command: --config /etc/nats/simeval.conf
    environment:
      # NATS parses the value, and would take a token that starts with a digit for a number.
      BROKER_TOKEN: '"${SIMEVAL_CLUSTER_CREDENTIALS}"'
    ports:
      - ${SIMEVAL_ADDRESS:?an address of this machine}:${SIMEVAL_NATS_PORT:-4222}:4222
    volumes:
      - ./docker/exposed/nats.conf:/etc/nats/simeval.conf:ro
    secrets: [certificate, key]

  server:
    command: >-
      serve --cluster nats://broker:4222 --store /data/results.db
      --tcp 0.0.0.0:8842 --grpc 0.0.0.0:50051 --http 0.0.0.0:4242
      --cluster-ca /run/secrets/authority
      --tls-cert /run/secrets/certificate --tls-key /run/secrets/key
      --tcp-allow ${SIMEVAL_TCP_ALLOW:?the addresses that HeuristicLab may come from}
    environment:
      <<: *client
      SIMEVAL_TOKEN: ${SIMEVAL_TOKEN:?the token for gRPC and HTTP}
    ports:
      - ${SIMEVAL_ADDRESS}:${SIMEVAL_TCP_PORT:-8842}:8842
      - ${SIMEVAL_ADDRESS}:${SIMEVAL_GRPC_PORT:-50051}:50051
      - ${SIMEVAL_ADDRESS}:${SIMEVAL_HTTP_PORT:-4242}:4242
    secrets: [authority, certificate, key]
    healthcheck:
      test: [CMD, simeval, health, "https://127.0.0.1:4242"]

  worker:
    environment: *client
    secrets: [authority]

secrets:
  authority:
    file: ${SIMEVAL_CERTIFICATES:?the folder of ca.pem, cert.pem and key.pem}/ca.pem
  certificate:
    file: ${SIMEVAL_CERTIFICATES}/cert.pem
  key:
    file: ${SIMEVAL_CERTIFICATES}/key.pem
