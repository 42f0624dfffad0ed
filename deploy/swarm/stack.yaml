# A collection's server on Docker Swarm: HAProxy, replicas of `hushtally collect`, and PostgreSQL.
#
#   HOLDERS=KEY DATABASE_NODE=HOSTNAME docker stack deploy -c deploy/swarm/stack.yaml tally
#
# docs/deployment.md has the secrets that it needs, and the settings.
version: "3.8"

x-container: &container
  read_only: true
  cap_drop: [ALL]
  # Docker would pass a look-up for a service that is away to the host's name server.
  dns: [127.0.0.1]

services:
  proxy:
    <<: *container
    image: ${HAPROXY_IMAGE:-haproxy:3.2}
    user: haproxy
    entrypoint: [haproxy, -W, -db, -f, /haproxy.cfg]
    environment:
      REPLICA_CALLS: ${REPLICA_CALLS:-900}
    stop_signal: SIGUSR1
    configs: [haproxy.cfg]
    secrets: [tls.pem]
    networks: [edge, replicas]
    # Swarm's routing mesh needs IPVS, and hides each sender's address.
    ports:
      - {target: 7465, published: "${PORT:-7465}", mode: host}
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/8404; printf 'GET / HTTP/1.0\\r\\n\\r\\n' >&3; grep -q ' 200 ' <&3"]
      interval: 3s
      timeout: 5s
      retries: 5
    deploy:
      mode: global
      endpoint_mode: dnsrr

  replica:
    <<: *container
    image: ${HUSHTALLY_IMAGE:-hushtally}
    user: "10001:10001"
    init: true
    # TLS ends at the proxy.
    command: [collect, --batches=0, --listen=0.0.0.0:7465, --insecure, --metrics=0.0.0.0:9465]
    env_file: ["${SETTINGS:-settings.env}"]
    environment:
      HUSHTALLY_HOLDER: ${HOLDERS:?give the public keys of the holders}
      HUSHTALLY_DATABASE: postgresql://hushtally@database/hushtally
      PGPASSFILE: /run/secrets/pgpass
    configs: [dictionary.txt]
    secrets:
      # libpq ignores a password file that others can read.
      - {source: pgpass, uid: "10001", mode: 0400}
    networks: [replicas, database]
    stop_grace_period: 30s
    healthcheck:
      # It must listen, but a crowded replica leaves new connections waiting. So the metrics answer.
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/7465 && exec 3<>/dev/tcp/127.0.0.1/9465 && printf 'GET /metrics HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q ' 200 ' <&3"]
      interval: 3s
      timeout: 5s
      retries: 5
      start_period: 40s
    deploy:
      replicas: ${REPLICAS:-2}
      endpoint_mode: dnsrr
      resources:
        limits: {memory: 512M}
        reservations: {memory: 300M}
      # A replica is stopped only once the one that replaces it is healthy.
      update_config: {order: start-first, parallelism: 1, monitor: 5s, failure_action: rollback}
      rollback_config: {order: start-first, parallelism: 1}

  database:
    <<: *container
    image: ${POSTGRES_IMAGE:-postgres:17}
    user: postgres
    init: true
    entrypoint: [bash, /start-postgres]
    # At SIGTERM, PostgreSQL would wait for the replicas to hang up.
    stop_signal: SIGINT
    stop_grace_period: 1m
    configs: [start-postgres]
    secrets: [pgpass]
    networks: [database]
    volumes:
      - database:/var/lib/postgresql/data
      - {type: tmpfs, target: /tmp}
    healthcheck:
      test: [CMD, pg_isready, --quiet, --host=/tmp]
      interval: 3s
      timeout: 5s
      retries: 10
      # Recovery after a crash must not be cut short.
      start_period: 30m
    deploy:
      endpoint_mode: dnsrr
      # On any other node it would begin with an empty volume.
      placement:
        constraints: ["node.hostname == ${DATABASE_NODE:?name the node that keeps the database}"]

networks:
  edge:
  # Tokens cross these two without TLS.
  replicas: &private
    internal: true
    driver_opts: {encrypted: ""}
  database: *private

volumes:
  database:

configs:
  haproxy.cfg: {file: haproxy.cfg}
  start-postgres: {file: start-postgres}
  dictionary.txt: {external: true, name: "${DICTIONARY_CONFIG:-hushtally-dictionary}"}

secrets:
  # The certificate chain, and then its key.
  tls.pem: {external: true, name: "${TLS_SECRET:-hushtally-tls}"}
  # One line: *:*:*:hushtally:PASSWORD
  pgpass: {external: true, name: "${PGPASS_SECRET:-hushtally-pgpass}"}
