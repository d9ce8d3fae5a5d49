# Settings and secrets come from .env. See docs/admin/deployment.md.
name: yakkan

# Docker's default keeps a log until the disk is full.
x-logging: &logging
  driver: json-file
  options: {max-size: 20m, max-file: "10"}

x-yakkan: &yakkan
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DATABASE_URL: postgresql://yakkan:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/yakkan
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis:6379/0
    SECRET_KEY: ${SECRET_KEY:?Set it in .env}
    YAKKAN_HOSTS: ${YAKKAN_HOSTS:?Set it in .env}
    YAKKAN_HTTPS: ${YAKKAN_HTTPS:-1}
    YAKKAN_LOG_FORMAT: ${YAKKAN_LOG_FORMAT:-json}
    CELERY_SKIP_CHECKS: "1"
  volumes: ["home:/data"]
  restart: unless-stopped
  stop_grace_period: 30s
  logging: *logging
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *yakkan
    command: sh -c "yakkan migrate --no-input && yakkan prepare"
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *yakkan
    command: >-
      gunicorn config.wsgi --bind=0.0.0.0:8000 --workers=2 --threads=4 --preload
      --timeout=120 --graceful-timeout=20 --log-level=warning --no-control-socket
    # Only for the TLS proxy on the same machine.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=12)"]
      interval: 30s
      timeout: 15s
      start_period: 30s

  worker:
    <<: *yakkan
    command: >-
      celery --app=config.celery --quiet worker --queues=default --concurrency=${YAKKAN_WORKERS:-2}
      --hostname=default@%h --without-mingle --without-gossip --without-heartbeat --loglevel=WARNING
      --max-memory-per-child=393216

  pdf-worker:
    <<: *yakkan
    command: >-
      celery --app=config.celery --quiet worker --queues=pdf --concurrency=${YAKKAN_PDF_WORKERS:-2}
      --hostname=pdf@%h --without-mingle --without-gossip --without-heartbeat --loglevel=WARNING
      --max-memory-per-child=393216

  scheduler:
    <<: *yakkan
    command: celery --app=config.celery --quiet beat --schedule=schedule --loglevel=WARNING

  postgres:
    image: postgres:16-bookworm
    user: postgres
    # Its log would quote failing rows and statements, and with them customers' data.
    command: postgres -c log_error_verbosity=terse -c log_min_error_statement=panic
    logging: *logging
    environment:
      # Images from 18 on have a folder for each version. With this one, another version refuses the data that it finds.
      PGDATA: /var/lib/postgresql/data
      POSTGRES_USER: yakkan
      POSTGRES_DB: yakkan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      # The C collation does not change with the C library.
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C --lc-ctype=C.UTF-8 --data-checksums
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that creates the database listens on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=yakkan]
      interval: 5s
      retries: 24

  redis:
    image: redis:7-bookworm
    user: redis
    logging: *logging
    # It saves nothing: unfinished work is in PostgreSQL, and the sweep queues it again.
    command: redis-server --save "" --requirepass ${REDIS_PASSWORD:?Set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

volumes:
  database:
  home:
