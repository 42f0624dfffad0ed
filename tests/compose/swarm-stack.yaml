# Laid over deploy/swarm/stack.yaml, this leaves the stack no way out and no port on the host. Clients
# join the proxy's network, and know it by the name in the demo's certificate.
version: "3.8"

services:
  proxy:
    networks:
      edge: {aliases: [server]}

networks:
  edge: {internal: true, attachable: true}
