# An API node and workers on PostgreSQL and Valkey. docs/deployment.md has the steps.
name: alignapi

x-node: &node
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    ALIGNAPI_DATABASE_URL: postgresql://alignapi@database/alignapi
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    ALIGNAPI_BROKER_URL: redis://broker:6379/0
    ALIGNAPI_STORE_URL: /store/files
    ALIGNAPI_MODEL_DIR: /store/models
  volumes:
    - store:/store
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_healthy

services:
  api:
    <<: *node
    command: [serve, --workers, "0"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *node
    command: [worker, --queue, default]

  gpu-worker:
    <<: *node
    profiles: [gpu]
    build:
      context: ..
      dockerfile: docker/Dockerfile.cuda
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: alignapi
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, alignapi]
      interval: 5s

  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --appendonly, "yes"]
    volumes:
      - broker:/data
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s

volumes:
  broker:
  database:
  store:
