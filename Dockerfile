FROM golang:1.26-trixie AS build
WORKDIR /source
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /ambit .

FROM debian:trixie-slim
# Backups need PostgreSQL's client of the server's version, and the health check needs curl.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl postgresql-client-17 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --home-dir /data ambit \
 && install -d -o ambit -m 700 /data
COPY --from=build /ambit /usr/local/bin/ambit
USER ambit
WORKDIR /data
# It holds the ledger's key.
VOLUME /data
ENV AMBIT_DATA=/data AMBIT_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --start-period=1m CMD ["curl", "--silent", "--fail", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["ambit"]
CMD ["serve"]
