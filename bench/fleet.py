"""Collections end to end: real processes, gRPC on loopback, and a durable store."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from postgres import Postgres, query
from processes import BIN, Floor, Run, Words

CELLS = 1_000
# The noise is then too faint to show, so counts can be compared exactly. It costs the same.
EPSILON = 100
HUSHTALLY = BIN / "hushtally"


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


def cpu_of_family(pid: int) -> float:
    """Of a process and all its children, living or not."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return 0
    children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, check=False).stdout
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(cpu_of_family(int(child)) for child in children.split())


class Fleet:
    """A batch of so many reports: one server on SQLite, or two replicas behind HAProxy."""

    def __init__(
        self, stack: ExitStack, reports: int, on_postgres: bool, cells: int = CELLS
    ) -> None:
        self.reports = reports
        self.cells = cells
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.postgres = stack.enter_context(Postgres()) if on_postgres else None
        self.cpu: dict[str, float] = {"server": 0, "holder": 0, "database": 0}
        self.peak_mib: dict[str, float] = {}
        self._stack = stack
        vault = ["--state-dir", self.folder / "holder"]
        self.key = subprocess.check_output([HUSHTALLY, "identity", *map(str, vault)], text=True)
        self._addresses = [(free_address(), free_address()) for _ in range(1 + on_postgres)]
        self.replicas = [self._collect(index) for index in range(len(self._addresses))]
        self.address = self.balance()[0] if on_postgres else self._addresses[0][0]
        self.dial = ["--server", self.address, "--max-epsilon", EPSILON]
        self.holder = self.start(HUSHTALLY, "hold", *self.dial, "--name", "fleet", *vault)
        for replica in self.replicas:
            replica.wait_for("(is on offer)")

    def start(self, *command: object, stdout: int = subprocess.DEVNULL) -> Run:
        run = Run(command, stdout)
        self._stack.callback(run.child.kill)
        return run

    def stored_by(self, index: int) -> float:
        with urllib.request.urlopen(f"http://{self._addresses[index][1]}/metrics") as page:
            return float(
                re.findall(r"\nhushtally_reports_stored_total (\S+)", page.read().decode())[0]
            )

    def end(self, name: str, run: Run, status: int = 0) -> None:
        used = run.finish(status)
        self.cpu[name] = self.cpu.get(name, 0) + used.cpu
        self.peak_mib[name] = max(self.peak_mib.get(name, 0), used.peak_mib)

    def kill_replica(self, index: int) -> None:
        os.kill(self.replicas[index].child.pid, signal.SIGKILL)
        self.end("server", self.replicas[index], signal.SIGKILL)
        self.replicas[index] = self._collect(index)

    def _collect(self, index: int) -> Run:
        store: Words = (
            ["--database", self.postgres.url] if self.postgres else ["--state-dir", self.folder]
        )
        listen, metrics = self._addresses[index]
        task = ["--epsilon", EPSILON, "--domain-size", self.cells, "--clients", self.reports]
        flags = ["--name", "fleet", "--holder", self.key, "--grace", 0, "--listen", listen]
        out = ["--metrics", metrics, "--out", self.folder / f"{index}.json"]
        replica = self.start(HUSHTALLY, "collect", *task, *flags, *store, *out)
        replica.wait_for("(plan: )")
        return replica

    def balance(self, tls: str = "proto h2") -> tuple[str, Run]:
        """Starts a balancer, and gives its address."""
        address = free_address()
        lines = ["defaults", "mode http", "retries 3", "option redispatch 1", "timeout connect 1s"]
        lines += ["timeout client 1m", "timeout server 1m", "listen all", "balance roundrobin"]
        lines += [f"bind {address} {tls}"]
        lines += [f"server r{i} {own} proto h2" for i, (own, _) in enumerate(self._addresses)]
        settings = self.folder / f"{address}.cfg"
        settings.write_text("\n".join(lines) + "\n")
        return address, self.start("/usr/sbin/haproxy", "-q", "-db", "-f", settings)


def upset(fleet: Fleet, postgres: Postgres) -> None:
    """Kills each replica and crashes the database, at even steps through the batch."""
    for step in range(1, 4):
        while (
            int(query(postgres.url, "SELECT max(stored) FROM batches")) < step * fleet.reports / 4
        ):
            time.sleep(2)
        if step < 3:
            fleet.kill_replica(step - 1)
        else:
            fleet.cpu["database"] += cpu_of_family(postgres.pid)
            postgres.stop("immediate")
            postgres.start()


def written_bytes(postgres: Postgres) -> int:
    return int(query(postgres.url, "SELECT pg_current_wal_lsn() - '0/0'"))


def run_batch(reports: int, on_postgres: bool, faults: bool = False, cells: int = CELLS) -> float:
    """The CPU time a report, in X25519 operations."""
    with ExitStack() as stack:
        fleet = Fleet(stack, reports, on_postgres, cells)
        postgres = fleet.postgres
        items = fleet.folder / "items.txt"
        with items.open("w") as file:
            file.writelines(f"{i * i % cells}\n" for i in range(reports))
        log_start = written_bytes(postgres) if postgres else 0
        sampler = Floor(50)
        start = time.monotonic()
        load = fleet.start(HUSHTALLY, "load", *fleet.dial, "--holder", fleet.key, "--items", items)
        if faults and postgres:
            upset(fleet, postgres)
        fleet.end("load", load)
        for replica in fleet.replicas:
            fleet.end("server", replica)
        wall = time.monotonic() - start
        fleet.holder.child.terminate()
        fleet.end("holder", fleet.holder)
        fleet.cpu["database"] += cpu_of_family(postgres.pid) if postgres else 0
        operation = sampler.seconds() / 102

        sent = Counter(str(i * i % cells) for i in range(reports))
        for index in range(len(fleet.replicas)):
            result = json.loads((fleet.folder / f"{index}.json").read_text())
            counted = {row["item"]: row["count"] for row in result["histogram"]}
            if (result["included"], result["rejected"], counted) != (reports, 0, sent):
                sys.exit("the result does not have each report once")
        parts = {name: cpu / reports / operation for name, cpu in fleet.cpu.items()}
        client = parts.pop("load")
        print(
            f"  {reports:,} on {'PostgreSQL' if postgres else 'SQLite'}, each counted once",
            end=": ",
        )
        print(f"{sum(parts.values()):.2f} X25519 of {operation * 1e6:.0f} us a report", end=" (")
        print(", ".join(f"{name} {cost:.2f}" for name, cost in parts.items()), end="); ")
        print(f"load {client:.2f}; {wall:.0f} s")
        print(
            "    peak MiB:", ", ".join(f"{name} {mib:.0f}" for name, mib in fleet.peak_mib.items())
        )
        if postgres:
            size = int(query(postgres.url, "SELECT pg_total_relation_size('reports')"))
            log = written_bytes(postgres) - log_start
            print(
                f"    bytes a report: log {log / reports:,.0f}, table of keys {size / reports:,.0f}"
            )
    return sum(parts.values())


def end_to_end() -> None:
    print("end_to_end:")
    run_batch(100_000, on_postgres=False)
    run_batch(100_000, on_postgres=True)


def million() -> None:
    print("million:")
    for on_postgres in (True, False):
        small = run_batch(100_000, on_postgres)
        large = run_batch(1_000_000, on_postgres, faults=True)
        print(f"  CPU a report grows {large / small:.2f} times")


@contextmanager
def slowed(run: Run) -> Iterator[None]:
    """Leaves a process a quarter of one core, so that this machine can overload it."""
    core = {min(os.sched_getaffinity(0))}
    for thread in Path(f"/proc/{run.child.pid}/task").iterdir():
        os.sched_setaffinity(int(thread.name), core)
    done = threading.Event()

    def throttle() -> None:
        while not done.wait(0.025):
            os.kill(run.child.pid, signal.SIGSTOP)
            time.sleep(0.075)
            os.kill(run.child.pid, signal.SIGCONT)

    throttler = threading.Thread(target=throttle)
    throttler.start()
    try:
        yield
    finally:
        done.set()
        throttler.join()


def flood(reports: int, rate: float, connections: int) -> float:
    """The reports that the server stores in a second."""
    with ExitStack() as stack:
        fleet = Fleet(stack, 1_000_000, on_postgres=False)
        command = [BIN / "flood", fleet.address, reports, rate, connections]
        sender = fleet.start(*command, stdout=subprocess.PIPE)
        sender.wait_for("(ready)")
        with slowed(fleet.replicas[0]):
            start = time.monotonic()
            print(file=sender.child.stdin, flush=True)
            sender.wait_for("(sent)")
            stored = fleet.stored_by(0) / (time.monotonic() - start)
            ended = json.loads(sender.child.communicate()[0])
        fleet.replicas[0].child.terminate()
        fleet.end("server", fleet.replicas[0])
    each = {name: count / ended["seconds"] for name, count in ended.items()}
    print(f"  offered {reports / ended['seconds']:,.0f} a second: stores {stored:,.0f}", end=", ")
    print(
        f"says so in time to {each['stored']:,.0f} and tells {each['later']:,.0f} to try later",
        end="",
    )
    print(f"; {fleet.peak_mib['server']:.0f} MiB")
    return stored


def overload() -> None:
    print("overload:")
    capacity = flood(40_000, 0, 16)
    for connections in (16, 1_000):
        stored = flood(round(3 * capacity * 40), 3 * capacity, connections)
        print(f"    at three times its capacity, on {connections:,} connections,", end=" ")
        print(f"it stores {stored / capacity:.0%} of that")
