"""The parties of a collection as real processes, and what its tests share."""

import functools
import itertools
import json
import signal
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import postgres
import pytest
import wire
from harness import counts, run
from operating import enrol, eventually, fetch, metrics_address, store_flags
from proxy import Cut, Gate

NAME = "fruit"
# At this epsilon a cell gets noise in under one draw in 10^21, so counts can be compared exactly.
EPSILON = 100
TRUSTING = ["--max-epsilon", EPSILON]
NUMBERS = ["--epsilon", EPSILON, "--domain-size", 8]
STORES = ["sqlite", "postgres"]
BOTH_STORES = pytest.mark.parametrize("database", STORES, indirect=True)


def identity(folder):
    done = run("identity", "--state-dir", folder)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@functools.cache
def stock_identity(_label):
    """Its key and its file. Tests share a few, to start fewer processes."""
    with tempfile.TemporaryDirectory() as folder:
        return identity(folder), Path(folder, "identity").read_text()


def furnish(vault, owner):
    """The key of a holder's folder, which is made if it is not there."""
    if vault.exists():
        return identity(vault)
    key, secret = stock_identity((owner, vault.name))
    vault.mkdir(0o700, parents=True)
    (vault / "identity").touch(0o600)
    (vault / "identity").write_text(secret)
    return key


def metrics(server):
    """{series: value} of a server that was given METRICS."""
    lines = fetch(metrics_address(server), "/metrics").splitlines()
    pairs = [line.rsplit(" ", 1) for line in lines if line.startswith("hushtally_")]
    return {name.removeprefix("hushtally_"): float(value) for name, value in pairs}


def await_metrics(server, **wanted):
    eventually(lambda: wanted.items() <= metrics(server).items())


def kept_reports(state):
    return list(state.rglob("*.report"))


def stop(process):
    process.signal(signal.SIGTERM)
    process.expect(0, "stopped")


class Collection:
    """Keeps its state in `folder`, or its server's in `database`. Another `owner` has other
    holders. Any party takes `server`, to call something else instead."""

    def __init__(self, cluster, folder, holders=1, owner="ours", database=None):
        self.cluster = cluster
        self.folder = folder
        self.state = folder / "state"
        self.database = database
        self.vaults = [folder / f"holder-{index}" for index in range(holders)]
        self.keys = [furnish(vault, owner) for vault in self.vaults]
        self.server = None
        self.holders = [None] * holders
        self._loads = itertools.count()

    @property
    def store(self):
        return self.database or self.state

    def select(self, sql):
        """The one number that a query of the store gives."""
        if self.database:
            return int(postgres.query(self.database, sql))
        with closing(sqlite3.connect(f"file:{self.state}/hushtally.db?mode=ro", uri=True)) as file:
            return file.execute(sql).fetchone()[0]

    def enrol(self, count):
        return enrol(self.store, count, self.folder)

    def server_flags(self, *flags, task=NUMBERS, grace=0, name=NAME):
        named = ["--name", name, "--holder", *self.keys, *store_flags(self.store)]
        return [*task, *named, "--grace", grace, "--out", self.folder / "{round}.json", *flags]

    def collect(self, *flags, listen="127.0.0.1:0", **settings):
        flags = self.server_flags(*flags, **settings)
        self.server = self.cluster.serve(*flags, command="collect", listen=listen)
        return self.server

    def hold(self, *flags, index=0, server=None, policy=TRUSTING, name=NAME):
        own = ["--name", name, "--state-dir", self.vaults[index], *policy]
        self.holders[index] = self._dial("hold", server, *own, *flags)
        return self.holders[index]

    def start(self, *flags, **settings):
        """Returns the server, once it has a batch on offer."""
        self.collect(*flags, **settings)
        for index in range(len(self.holders)):
            self.hold(index=index)
        self.server.wait_for("is on offer until")
        return self.server

    def submit(self, item, *flags, server=None, policy=TRUSTING, keys=None):
        pins = ["--holder", *(keys or self.keys)]
        return self._dial("submit", server, *pins, "--item", item, *policy, *flags)

    def flush(self, state, *flags, server=None):
        """The keys say that a report that was made through a proxy is for this server."""
        pins = ["--holder", *self.keys]
        return self._dial("submit", server, *pins, "--flush", "--state-dir", state, *flags)

    def load(self, items, *flags, server=None):
        file = self.folder / f"items-{next(self._loads)}.txt"
        file.write_text("".join(f"{item}\n" for item in items))
        return self._dial(
            "load", server, "--holder", *self.keys, "--items", file, *TRUSTING, *flags
        )

    def keep(self, proxy, item, state, *flags):
        """Leaves a report in `state` that the server has not seen."""
        gate = Gate("Submit")
        client = self.submit(item, "--state-dir", state, *flags, server=proxy(self.server, gate))
        gate.wait()
        client.signal(signal.SIGTERM)
        client.expect(5, "The report is kept")

    def intercept(self, proxy, item, *flags):
        """A true report that the server has not seen."""
        reports = []

        def take(method, request, forward):
            if method != "Submit":
                return forward(request)
            reports.append(request)
            raise Cut

        client = self.submit(item, *flags, server=proxy(self.server, take))
        eventually(lambda: reports)
        client.kill()
        return reports[0]

    def call(self, method, request):
        return wire.call(self.server.address, method, request, "Collector")

    def offer(self):
        return self.call("GetOffer", wire.collection_pb.OfferRequest(protocol_version=1))

    def result(self, number=1):
        """Waits until the server has written it."""
        path = self.folder / f"{number}.json"
        eventually(path.exists)
        return json.loads(path.read_text())

    def counts(self, number=1):
        self.result(number)
        return counts(self.folder / f"{number}.json")

    def _dial(self, command, server, *flags):
        return self.cluster.start(command, "--server", (server or self.server).address, *flags)
