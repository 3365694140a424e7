# Untested: written without a Docker engine to run it on. See docs/operations.md.
# Put POSTGRES_PASSWORD (letters and digits), and for a public site PEERGRADE_URL and EMAIL_URL, in .env.
x-peergrade: &peergrade
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://peergrade:${POSTGRES_PASSWORD:?set it in .env}@postgres/peergrade
    REDIS_URL: redis://redis:6379/0
    PEERGRADE_URL: ${PEERGRADE_URL:-http://127.0.0.1:8000}
    EMAIL_URL: ${EMAIL_URL:-consolemail://}
  volumes: [data:/data]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  migrate:
    <<: *peergrade
    command: peergrade migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *peergrade
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *peergrade
    command: celery --app peergrade.celery worker --queues=default --concurrency=2
  slow-worker:
    <<: *peergrade
    command: celery --app peergrade.celery worker --queues=slow --concurrency=4
  beat:
    <<: *peergrade
    command: celery --app peergrade.celery beat
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: peergrade
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U peergrade
      interval: 3s
      retries: 20
  redis:
    image: redis:7
    restart: unless-stopped
    # Pending work is kept in the database, so Redis need store nothing.
    command: ["redis-server", "--save", ""]

volumes:
  data:
  database:
