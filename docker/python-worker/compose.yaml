# Gives the workers the SimPy clinic. Paths start from the repository's root.
#
#   docker compose build server
#   docker compose -f compose.yaml -f docker/python-worker/compose.yaml up --build

services:
  worker:
    # Under the name of the plain workers' image, this one would be left in its place.
    image: ${SIMEVAL_IMAGE:-simeval}-python
    build:
      context: examples/simpy
      dockerfile: ../../docker/python-worker/Dockerfile
      args:
        PACKAGES: simpy==4.1.2
        SIMEVAL_IMAGE: ${SIMEVAL_IMAGE:-simeval}
        PYTHON_IMAGE: ${SIMEVAL_PYTHON_IMAGE:-python:3.13-slim-bookworm}
    # With no model named, a worker takes those of its simeval.toml.
    command: >-
      worker --cluster nats://broker:4222 --workers ${SIMEVAL_SLOTS:-2} --http 127.0.0.1:4242

  server:
    labels:
      simeval.model: python
