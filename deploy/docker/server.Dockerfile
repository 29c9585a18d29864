# npm run package && docker build -f deploy/docker/server.Dockerfile -t tapline-server:0.1.0 deploy/dist
FROM debian:13-slim
COPY tapline-server_*.deb /packages/
RUN apt-get update \
    && apt-get install -y --no-install-recommends /packages/tapline-server_*_"$(dpkg --print-architecture)".deb \
    && rm -rf /packages /var/lib/apt/lists/* \
    && install -d /etc/tapline/ssl \
    && install -d -o 10001 -g 10001 /var/lib/tapline
# One folder down, since a volume's own folder may be writable by all, and the server refuses that.
ENV TAPLINE_DIR=/var/lib/tapline/state
USER 10001:10001
VOLUME /var/lib/tapline
EXPOSE 7443
ENTRYPOINT ["tapline-server"]
CMD ["start", "--foreground", "-n", "build", "--port", "7443", "--no-advertise"]
