"""Several servers of one collection, on one database."""

import contextlib
import json
import uuid

import postgres
import wire
from collecting import Collection
from harness import counts
from operating import eventually
from relay import Balancer


class Replicas(Collection):
    """Has two holders. Its `server` is a balancer in front of its `servers`."""

    def __init__(self, cluster, folder, database):
        super().__init__(cluster, folder, 2, database=database)
        self.servers = []
        self.closing = contextlib.ExitStack()

    def launch(self, *flags, **settings):
        """A replica that may not listen yet. The database knows it by its `name`."""
        name = uuid.uuid4().hex
        (folder := self.folder / name).mkdir()
        flags = [*self.server_flags(*flags, **settings), "--listen", "127.0.0.1:0"]
        flags[flags.index("--out") + 1] = folder / "{round}.json"
        server = self.cluster.start("collect", *flags, env={"PGAPPNAME": name})
        server.name, server.folder = name, folder
        return server

    def add(self, *flags, count=1, **settings):
        """Starts more replicas, all at once."""
        for server in [self.launch(*flags, **settings) for _ in range(count)]:
            self.servers.append(listening(server))

    def start(self, *flags, count=2, **settings):
        """Returns the replicas, once each has a batch on offer."""
        self.add(*flags, count=count, **settings)
        self.server = self.balancer()
        self.hold_all()
        return list(self.servers)

    def hold_all(self):
        for index in range(len(self.holders)):
            self.hold(index=index)
        for server in self.servers:
            server.wait_for("is on offer until")

    def balancer(self, first=0):
        return self.closing.enter_context(Balancer(self.servers, first))

    @contextlib.contextmanager
    def stalled(self):
        """Meanwhile a replica can write reports, and can commit none."""
        with postgres.holding(self.database, "SELECT 1 FROM batches FOR UPDATE"):
            yield

    def await_stall(self, server, statement=""):
        """Returns once that replica waits for a lock, in the middle of a transaction."""
        waiting = (
            "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND "
            f"application_name = '{server.name}' AND query LIKE '%{statement}%'"
        )
        eventually(lambda: self.select(waiting))

    def assert_all_publish(self, truth):
        """Every replica ends well, and has written this one result."""
        for server in self.servers:
            server.expect(0)
            assert counts(server.folder / "1.json") == truth
            result = json.loads((server.folder / "1.json").read_text())
            assert (result["included"], result["rejected"]) == (sum(truth.values()), 0)
        assert self.select("SELECT count(*) FROM rounds") == 1


def listening(server):
    server.address = server.wait_for(r"listening on (\S+)\n").group(1)
    return server


def call(server, method, request):
    return wire.call(server.address, method, request, "Collector")
