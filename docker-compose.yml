# Orecast for a team, on one machine. docs/operations.md shows how to write the .env file that this needs.

x-orecast: &orecast
  build: .
  init: true
  restart: unless-stopped
  volumes: ["data:/data", "tls:/tls:ro"]

x-executor: &executor
  ORECAST_EXECUTOR: ${ORECAST_EXECUTOR:?set it in .env}
  ORECAST_TLS_CA: /tls/cert.pem
  ORECAST_TLS_CERT: /tls/cert.pem
  ORECAST_TLS_KEY: /tls/key.pem

services:
  service:
    <<: *orecast
    command: [orecast, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *executor
      ORECAST_DATABASE_URL: postgresql://orecast:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/orecast
      ORECAST_WEBHOOK_ALLOW: ${ORECAST_WEBHOOK_ALLOW:-}
      ORECAST_WEBHOOK_SECRET: ${ORECAST_WEBHOOK_SECRET:-}
    ports: ["${ORECAST_ADDRESS:-127.0.0.1}:8000:8000"]
    stop_grace_period: 30s
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s

  worker:
    <<: *orecast
    command: [orecast, worker, --workers, "${ORECAST_WORKER_SLOTS:-1}"]
    environment: *executor
    stop_grace_period: 1m

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: orecast
      POSTGRES_DB: orecast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, orecast]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --bind, 0.0.0.0, --port, "6379", --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    volumes: ["redis:/data"]

  # One self-signed certificate is everyone's identity and everyone's authority.
  certificate:
    build: .
    profiles: [dask]
    command:
      - sh
      - -c
      - test -f /tls/cert.pem || openssl req -x509 -newkey rsa:3072 -nodes -days 3650 -subj /CN=orecast -keyout /tls/key.pem -out /tls/cert.pem
    volumes: ["tls:/tls"]

  scheduler:
    <<: *orecast
    profiles: [dask]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --protocol, tls, --no-dashboard, --dashboard-address, "127.0.0.1:0",
              --preload, orecast_workers.executors.dask_scheduler,
              --tls-ca-file, /tls/cert.pem, --tls-cert, /tls/cert.pem, --tls-key, /tls/key.pem]
    environment:
      DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES: "0"
      DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL: 30s
    depends_on:
      certificate: {condition: service_completed_successfully}

volumes:
  data:
  postgres:
  redis:
  tls:
