# See docs/operation.md. There are no default passwords: set the five below, in .env for instance.

x-image: &image
  image: coorte:0.2.0
  pull_policy: never  # it is in no registry
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:18.0-bookworm
    user: postgres
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the superuser}
      POSTGRES_INITDB_ARGS: --auth-host=scram-sha-256
      COORTE_OWNER_PASSWORD: ${COORTE_OWNER_PASSWORD:?choose a password for the role coorte_owner}
      COORTE_DB_PASSWORD: ${COORTE_DB_PASSWORD:?choose a password for the role coorte}
      PREFECT_DB_PASSWORD: ${PREFECT_DB_PASSWORD:?choose a password for the role prefect}
    volumes:
      - database:/var/lib/postgresql
      - ./docker/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    ports: ["127.0.0.1:5432:5432"]
    healthcheck:
      # Over TCP: while the volume is set up, a provisional server answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=coorte]
      interval: 5s
      retries: 24

  prefect:
    <<: *image  # so that the server and its clients are of one version
    command: [prefect, server, start]
    restart: unless-stopped
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      PREFECT_SERVER_API_HOST: 0.0.0.0
      PREFECT_SERVER_API_PORT: "4200"
      PREFECT_SERVER_API_AUTH_STRING: coorte:${PREFECT_UI_PASSWORD:?choose a password for Prefect}
      PREFECT_SERVER_DATABASE_DRIVER: postgresql+asyncpg
      PREFECT_SERVER_DATABASE_HOST: postgres
      PREFECT_SERVER_DATABASE_PORT: "5432"
      PREFECT_SERVER_DATABASE_NAME: prefect
      PREFECT_SERVER_DATABASE_USER: prefect
      PREFECT_SERVER_DATABASE_PASSWORD: ${PREFECT_DB_PASSWORD:?choose a password for the role prefect}
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /tmp/prefect-pages
      PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
      DO_NOT_TRACK: "1"
    ports: ["127.0.0.1:4200:4200"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 120s

  upgrade:
    <<: *image
    # Here alone: Compose builds services side by side, and two builds of one name collide.
    build:
      context: .
      args: [COORTE_COMMIT]
    command: [coorte, upgrade]
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      # The password stands apart from the address, so that any character may be in it.
      COORTE_DATABASE_URL: postgresql://coorte_owner@postgres:5432/coorte
      PGPASSWORD: ${COORTE_OWNER_PASSWORD:?choose a password for the role coorte_owner}
    volumes:
      - backups:/var/lib/coorte

  coorte:
    <<: *image
    command: [coorte, serve, /jobs/schedules.toml]
    restart: unless-stopped
    stop_grace_period: 60s
    depends_on:
      prefect: {condition: service_healthy}
      upgrade: {condition: service_completed_successfully}
    # The mail server and the secrets of alerts. Not .env, which has the owner's password.
    env_file: [{path: alerts.env, required: false}]
    environment:
      COORTE_DATABASE_URL: postgresql://coorte@postgres:5432/coorte
      PGPASSWORD: ${COORTE_DB_PASSWORD:?choose a password for the role coorte}
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: coorte:${PREFECT_UI_PASSWORD:?choose a password for Prefect}
      # For the health check, inside the container only.
      PREFECT_RUNNER_SERVER_ENABLE: "true"
      PREFECT_RUNNER_SERVER_HOST: 127.0.0.1
      PREFECT_RUNNER_SERVER_PORT: "8080"
    volumes:
      - home:/var/lib/coorte
      - ${COORTE_JOBS:-./jobs}:/jobs:ro
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/health')"]
      interval: 30s
      start_period: 60s

volumes:
  backups:
  database:
  home:
