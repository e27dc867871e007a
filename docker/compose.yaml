# cp docker/example.env docker/.env, fill it in, then: docker compose -f docker/compose.yaml up --detach --build
name: tieline

x-tieline: &tieline
  build: {context: .., dockerfile: docker/Dockerfile}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DATABASE_URL: postgres://tieline:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/tieline
    REDIS_URL: redis://redis:6379/0
    TIELINE_URL: ${TIELINE_URL:?set it in docker/.env}
  volumes: ["home:/var/lib/tieline"]
  stop_grace_period: 20s
  depends_on:
    web: {condition: service_healthy}
    redis: {condition: service_healthy}

x-check: &check {interval: 30s, timeout: 25s, start_period: 60s}

services:
  web:
    <<: *tieline
    command: [tieline, serve, --host, 0.0.0.0]
    # For the HTTPS proxy on this machine alone.
    ports: ["127.0.0.1:8000:8000"]
    # Not on Redis: without it validators still answer, and rounds still close.
    depends_on:
      postgres: {condition: service_healthy}

  worker:
    <<: *tieline
    command: [tieline, worker, schedule]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "celery -A coordination.site.celery inspect ping -t 10 -d schedule@$$(hostname)"]

  grid:
    <<: *tieline
    command: [tieline, worker, grid]
    # When processors are scarce, deadlines and pages come first.
    cpu_shares: 256
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "celery -A coordination.site.celery inspect ping -t 10 -d grid@$$(hostname)"]

  beat:
    <<: *tieline
    command: [tieline, beat]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "tieline status celery"]

  postgres:
    image: postgres:15
    # A process that freezes in mid-change would otherwise keep the trail's lock for ever.
    command: [postgres, -c, idle_in_transaction_session_timeout=60s]
    restart: unless-stopped
    environment:
      POSTGRES_USER: tieline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tieline]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    # It holds nothing that the database does not, so it saves nothing.
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  home:
  postgres:
