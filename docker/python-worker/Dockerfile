# A worker with a Python simulator. The context is the folder of its simeval.toml.
ARG SIMEVAL_IMAGE=simeval
# Its glibc must be no older than the one that simeval was built with.
ARG PYTHON_IMAGE=python:3.13-slim-bookworm

FROM ${SIMEVAL_IMAGE} AS binary

FROM ${PYTHON_IMAGE}
WORKDIR /simulator

# The arguments of `pip install`, such as "simpy numpy" or "-r requirements.txt".
ARG PACKAGES=
COPY --chown=10001:10001 simeval.toml requirements*.txt ./
RUN [ -z "$PACKAGES" ] || python3 -m pip install --no-cache-dir $PACKAGES

# The decorator is one file, which gives `from simeval import simulator` without gRPC and NumPy.
COPY --from=binary /usr/local/bin/simeval /usr/local/bin/
RUN simeval init /tmp/example >/dev/null \
    && packages=$(python3 -c 'import sysconfig; print(sysconfig.get_path("purelib"))') \
    && cp /tmp/example/simeval_simulator.py "$packages/simeval.py" \
    && rm -r /tmp/example

COPY --chown=10001:10001 . .
USER 10001:10001
# The user has no home, and some libraries keep caches there.
ENV HOME=/tmp
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["simeval", "health"]
ENTRYPOINT ["simeval"]
CMD ["worker", "--cluster", "nats://broker:4222", "--http", "127.0.0.1:4242"]
