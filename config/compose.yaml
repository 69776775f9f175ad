# Postgres, a migration and two daemons, one of which serves HTTP:
#   export POSTGRES_PASSWORD=$(openssl rand -hex 16)
#   docker compose -f config/compose.yaml up --build
name: drawdown

x-drawdown: &drawdown
  build: { context: .., dockerfile: config/Dockerfile }
  environment:
    DATABASE_URL: postgres://drawdown@postgres/drawdown
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
  read_only: true
  # An import from standard input is kept there while it is read.
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: [no-new-privileges:true]

x-daemon: &daemon
  <<: *drawdown
  restart: unless-stopped
  # Longer than queue.stop_timeout, so that the batch in hand can finish.
  stop_grace_period: 60s
  depends_on:
    migrate: { condition: service_completed_successfully }

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: drawdown
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes: [data:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=drawdown]
      interval: 2s
      retries: 30

  migrate:
    <<: *drawdown
    command: [migrate]
    depends_on:
      postgres: { condition: service_healthy }

  server:
    <<: *daemon
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *daemon
    command: [run]

volumes:
  data:
