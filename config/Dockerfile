# From the top of the checkout: docker build -f config/Dockerfile -t drawdown .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /source/target/release/drawdown /usr/local/bin/drawdown
USER 65534:65534
# A database inside the container would be lost with it, so DATABASE_URL is required.
ENV DRAWDOWN_LOCAL__DOWNLOAD_URL="" DRAWDOWN_LOG__FORMAT=json
EXPOSE 8080
ENTRYPOINT ["drawdown"]
CMD ["run", "--listen", "0.0.0.0:8080"]
