# A key holder. It belongs on a swarm that the server's operator does not control.
#
#   SERVER=HOST:PORT NAME=fruit HOLDER_NODE=HOSTNAME docker stack deploy -c deploy/swarm/holder.yaml holder
#
# docs/deployment.md says how to make its identity.
version: "3.8"

services:
  holder:
    image: ${HUSHTALLY_IMAGE:-hushtally}
    user: "10001:10001"
    init: true
    read_only: true
    cap_drop: [ALL]
    command: [hold, --state-dir=., --tls-ca=/ca.pem]
    environment:
      HUSHTALLY_SERVER: ${SERVER:?give the address of the server}
      HUSHTALLY_NAME: ${NAME:?give the name of the collection}
    configs: [ca.pem]
    volumes:
      - state:/var/lib/hushtally
    deploy:
      replicas: 1
      endpoint_mode: dnsrr
      placement:
        constraints: ["node.hostname == ${HOLDER_NODE:?name the node that has the identity}"]
      update_config: {order: stop-first}

volumes:
  # Back up its file `identity` and nothing else: with a batch key that comes back from a snapshot, a
  # batch could be released twice.
  state: {external: true, name: "${HOLDER_VOLUME:-hushtally-holder}"}

configs:
  ca.pem: {external: true, name: "${CA_CONFIG:-hushtally-ca}"}
