# Laid over deploy/swarm/holder.yaml, this puts the holder on the network of swarm-stack.yaml's clients.
version: "3.8"

services:
  holder:
    dns: [127.0.0.1]

networks:
  default: {external: true, name: "${EDGE_NETWORK}"}
