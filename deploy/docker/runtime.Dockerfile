# npm run package && docker build -f deploy/docker/runtime.Dockerfile -t tapline-runtime:0.1.0 deploy/dist
FROM debian:13-slim
COPY tapline-runtime_*.deb /packages/
RUN apt-get update \
    && apt-get install -y --no-install-recommends /packages/tapline-runtime_*_"$(dpkg --print-architecture)".deb \
    && rm -rf /packages /var/lib/apt/lists/*
ENTRYPOINT ["tapline-run"]
CMD ["--serve"]
