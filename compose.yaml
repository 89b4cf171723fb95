# See "Installing" in docs/operations.md.
services:
  ambit:
    build: .
    restart: unless-stopped
    # Requests get 20 seconds to finish.
    stop_grace_period: 40s
    ports:
      - 127.0.0.1:8080:8080
    environment:
      DATABASE_URL: postgres://ambit@database/ambit
      PGPASSWORD: ${DATABASE_PASSWORD:?put DATABASE_PASSWORD in .env}
      AMBIT_PUBLIC_URL: ${AMBIT_PUBLIC_URL:-http://127.0.0.1:8080}
      AMBIT_TRUSTED_PROXIES: ${AMBIT_TRUSTED_PROXIES:-}
      AMBIT_SMTP_URL: ${AMBIT_SMTP_URL:-}
    volumes:
      - ambit:/data
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=256MB, -c, max_wal_size=4GB]
    shm_size: 256mb
    environment:
      POSTGRES_USER: ambit
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?put DATABASE_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # While it is being set up, it listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=ambit]
      interval: 2s
      retries: 30

volumes:
  ambit:
  database:
