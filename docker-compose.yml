# (umask 077; set -C; deploy/make-secrets > .env) && docker compose up --build --detach
# docs/deployment.md has the rest.
name: lifebound

x-settings: &settings
  LIFEBOUND_DATABASE_URL: postgresql://lifebound:${POSTGRES_PASSWORD:?run deploy/make-secrets}@postgres:5432/lifebound
  LIFEBOUND_BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/make-secrets}@redis:6379/0
  LIFEBOUND_PUBLIC_URL: ${LIFEBOUND_PUBLIC_URL:-http://localhost:8000}

x-lifebound: &lifebound
  image: lifebound
  pull_policy: never
  # Any LIFEBOUND_ setting can be added to this file.
  env_file: .env
  environment: *settings
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true

x-service: &service
  <<: *lifebound
  restart: unless-stopped
  # Longer than LIFEBOUND_DRAIN_SECONDS.
  stop_grace_period: 30s
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *lifebound
    build: { context: ., dockerfile: deploy/Dockerfile }
    pull_policy: build
    command: [db, migrate]
    depends_on:
      postgres: { condition: service_healthy }

  gateway:
    <<: *service
    command: [gateway, --host, 0.0.0.0, --port, "8000"]
    # Plain HTTP, so by default only this machine, or a TLS proxy on it, can call.
    ports: ["${GATEWAY_ADDRESS:-127.0.0.1:8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *service
    command: [worker, --workers, "${WORKER_PROCESSES:-2}"]
    deploy:
      replicas: ${WORKERS:-2}

  postgres:
    image: postgres:18-alpine
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: lifebound
      POSTGRES_DB: lifebound
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-secrets}
    volumes: ["ledger:/var/lib/postgresql"]
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, lifebound]
      interval: 3s
      start_period: 60s

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # It saves nothing: whatever it loses is sent again from PostgreSQL.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?run deploy/make-secrets}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-secrets}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 3s

volumes:
  ledger:
