# The server and the worker. The context is the repository's root.
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
# It needs libgcc_s, and a glibc no older than the build image's.
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /build
ENV CARGO_PROFILE_DIST_STRIP=symbols

# Empty targets put the dependencies in a layer of their own. They are cleaned away, because
# Cargo would take them for newer than the real sources.
COPY Cargo.toml Cargo.lock ./
RUN mkdir -p src benches/targets \
    && touch src/lib.rs \
    && for file in build.rs src/main.rs benches/targets/main.rs; do echo 'fn main() {}' >$file; done \
    && cargo build --profile dist --locked \
    && cargo clean --profile dist --locked --package simeval

COPY . .
RUN cargo build --profile dist --locked && mkdir /empty

# Nothing is run in this stage, so its base needs no shell.
FROM ${RUNTIME_IMAGE}
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
# A new volume takes its owner from this folder.
COPY --from=build --chown=10001:10001 /empty /data
COPY --from=build /build/LICENSE /usr/local/share/doc/simeval/
COPY --from=build /build/target/dist/simeval /usr/local/bin/
USER 10001:10001
WORKDIR /data
EXPOSE 8842 50051 4242
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s CMD ["simeval", "health"]
ENTRYPOINT ["simeval"]
CMD ["serve", "--tcp", "0.0.0.0:8842", "--grpc", "0.0.0.0:50051", "--http", "0.0.0.0:4242"]
