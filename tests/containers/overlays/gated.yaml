# Follows the Python worker's file. Mounts save building another image.
services:
  worker:
    environment:
      GATE: /gate
    volumes:
      - ./tests/containers/gated:/simulator:ro
      - ${GATE}:/gate
