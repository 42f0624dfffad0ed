# HAProxy and PostgreSQL from Debian's packages, in place of the stock images. From the top of the
# checkout: docker build -f deploy/swarm/Dockerfile -t hushtally-services .

# Any image of Debian 12 or 13.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE}
COPY scripts/install-packages /src/scripts/
COPY scripts/packages/swarm.txt /src/scripts/packages/
RUN mkdir -p /etc/postgresql-common/createcluster.d \
 && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
 && /src/scripts/install-packages swarm \
 && apt-get clean && rm -rf /src /var/lib/apt/lists/* \
 && ln -s /usr/lib/postgresql/*/bin/* /usr/local/bin/ \
 && install -d -o postgres -g postgres -m 700 /var/lib/postgresql/data
