# Gridswap and its two servers on one host. See docs/guides/deployment.md.
name: gridswap

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

x-service: &service
  <<: *confined
  restart: unless-stopped
  stop_grace_period: 60s
  networks: [front, servers]
  volumes:
    - ./secrets/trust:/etc/gridswap/trust:ro
    - ./market.toml:/etc/gridswap/market/market.toml:ro
  depends_on: &servers-ready
    rabbitmq: {condition: service_healthy}
    roles: {condition: service_completed_successfully}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - |
        import http.client, os, sys
        own = http.client.HTTPConnection("127.0.0.1", os.environ["GRIDSWAP_PORT"])
        own.request("GET", "/readyz")
        sys.exit(own.getresponse().status != 200)
    interval: 10s
    timeout: 5s
    start_period: 60s

x-postgres: &postgres
  <<: *confined
  image: postgres:16-bookworm
  user: postgres
  environment:
    PGDATA: /var/lib/postgresql/data/current
    PGHOST: /var/run/postgresql
    PGPORT: "5432"
    PGUSER: postgres

services:
  anm-gateway:
    <<: *service
    image: ${ANM_GATEWAY_IMAGE:-gridswap:local}
    command: [serve, anm_gateway]
    env_file: [settings.env, secrets/anm_gateway.env]

  auction:
    <<: *service
    image: ${AUCTION_IMAGE:-gridswap:local}
    command: [serve, auction]
    env_file: [settings.env, secrets/auction.env]

  trade-verification:
    <<: *service
    image: ${TRADE_VERIFICATION_IMAGE:-gridswap:local}
    command: [serve, trade_verification]
    env_file: [settings.env, secrets/trade_verification.env]

  dispatch:
    <<: *service
    image: ${DISPATCH_IMAGE:-gridswap:local}
    command: [serve, dispatch]
    env_file: [settings.env, secrets/dispatch.env]

  performance-verification:
    <<: *service
    image: ${PERFORMANCE_VERIFICATION_IMAGE:-gridswap:local}
    command: [serve, performance_verification]
    env_file: [settings.env, secrets/performance_verification.env]

  settlement:
    <<: *service
    image: ${SETTLEMENT_IMAGE:-gridswap:local}
    command: [serve, settlement]
    env_file: [settings.env, secrets/settlement.env]

  registry:
    <<: *service
    image: ${REGISTRY_IMAGE:-gridswap:local}
    command: [serve, registry]
    env_file:
      - settings.env
      - secrets/registry.env
      - {path: secrets/mail.env, required: false}
      - {path: secrets/sso.env, required: false}

  portal:
    <<: *service
    image: ${PORTAL_IMAGE:-gridswap:local}
    command: [serve, portal]
    env_file: [settings.env]
    environment:
      GRIDSWAP_SERVICE_URLS: >-
        anm_gateway=http://anm-gateway:8000,
        auction=http://auction:8000,
        trade_verification=http://trade-verification:8000,
        dispatch=http://dispatch:8000,
        performance_verification=http://performance-verification:8000,
        settlement=http://settlement:8000,
        registry=http://registry:8000
    networks: [front]
    volumes: ["./market.toml:/etc/gridswap/market/market.toml:ro"]
    depends_on: {}
    ports: ["${PORTAL_ADDRESS:-127.0.0.1:8000}:8000"]

  # Only on request: docker compose run --rm maintenance --help
  maintenance:
    <<: *confined
    profiles: [maintenance]
    image: ${MAINTENANCE_IMAGE:-gridswap:local}
    entrypoint: [gridswap, maintain]
    env_file: [secrets/maintenance.env]
    networks: [servers]
    volumes: ["./secrets/trust:/etc/gridswap/trust:ro"]
    depends_on: *servers-ready

  rabbitmq:
    <<: *confined
    image: rabbitmq:4.1.4
    user: rabbitmq
    hostname: rabbitmq  # Its queues belong to this name.
    command: [rabbitmq-server]
    restart: unless-stopped
    stop_grace_period: 60s
    environment:
      RABBITMQ_CONFIG_FILE: /etc/gridswap/rabbitmq/rabbitmq.conf
    networks: [servers, outside-parties]
    ports: ["${BROKER_ADDRESS:-127.0.0.1:5671}:5671"]
    volumes:
      - ../servers/rabbitmq:/etc/gridswap/rabbitmq:ro
      - ./secrets/rabbitmq:/etc/gridswap/secrets:ro
      - rabbitmq-data:/var/lib/rabbitmq
    healthcheck:
      test: [CMD, rabbitmq-diagnostics, --quiet, check_port_listener, "5671"]
      interval: 20s
      timeout: 15s
      start_period: 60s

  postgres:
    <<: *postgres
    entrypoint: [sh]
    command: [/etc/gridswap/postgres/start.sh]
    restart: unless-stopped
    stop_signal: SIGINT
    stop_grace_period: 60s
    shm_size: 256mb
    networks: [servers]
    volumes:
      - ../servers/postgres:/etc/gridswap/postgres:ro
      - ./secrets/postgres:/etc/gridswap/secrets:ro
      - postgres-data:/var/lib/postgresql/data
      - postgres-socket:/var/run/postgresql
    healthcheck:
      test: [CMD, pg_isready, --quiet]
      interval: 5s
      timeout: 5s
      start_period: 60s

  # Runs at every `up`, so that a new role or password is in place before a service needs it.
  roles:
    <<: *postgres
    entrypoint: [psql]
    command: [--quiet, --file=/etc/gridswap/secrets/roles.sql]
    network_mode: none
    volumes:
      - ./secrets/postgres:/etc/gridswap/secrets:ro
      - postgres-socket:/var/run/postgresql
    depends_on:
      postgres: {condition: service_healthy}

networks:
  front: {}
  outside-parties: {}
  servers: {internal: true}

volumes:
  postgres-data: {}
  postgres-socket: {}
  rabbitmq-data: {}
