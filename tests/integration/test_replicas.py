"""Replicas on PostgreSQL behind a plain balancer, while they and their database fail."""

import collections
import contextlib
import itertools
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import postgres
import pytest
from collecting import EPSILON, stop
from disks import mounted
from harness import counts
from operating import eventually, stored_rounds
from replicating import Replicas, call, listening

# The items of one load.
ITEMS = [number % 7 for number in range(300)]
WIDE = ["--epsilon", EPSILON, "--domain-size", 4000, "--encoding", "one-hot"]


def truth(loads):
    return collections.Counter(map(str, loads * ITEMS))


@pytest.fixture
def replicas(cluster, tmp_path, new_database):
    made = Replicas(cluster, tmp_path, new_database())
    with made.closing:
        yield made


@contextlib.contextmanager
def amid_loads(replicas, index, loads):
    """Adds two to `loads`. In the block, some reports of the first have been stored, and that
    replica is in the middle of a transaction."""
    stored = "SELECT sum(stored) FROM batches"
    before = replicas.select(stored)
    loads.append(replicas.load(ITEMS))
    eventually(lambda: replicas.select(stored) > before)
    with replicas.stalled():
        loads.append(replicas.load(ITEMS, server=replicas.balancer(index)))
        replicas.await_stall(replicas.servers[index])
        yield replicas.servers[index]


def finish(loads):
    for load in loads:
        load.expect(0, f"stored {len(ITEMS)} reports")


def test_each_replica_writes_each_result_and_exits(replicas):
    servers = replicas.start("--clients", len(ITEMS), "--batches", 2, count=3)
    replicas.load(ITEMS).expect(0)
    for server in servers:
        eventually((server.folder / "1.json").exists)
        server.wait_for("(?s)is on offer.*is on offer")
    replicas.load(len(ITEMS) * [7]).expect(0)
    for server in servers:
        server.expect(0)
        written = [counts(path) for path in sorted(server.folder.iterdir())]
        assert written == [truth(1), {"7": len(ITEMS)}]
    assert sum("has logged in" in server.log for server in servers) >= 2
    assert stored_rounds(replicas.store) == [1, 2]


def test_every_call_of_a_holder_can_go_to_another_replica(replicas, proxy):
    replicas.add("--clients", len(ITEMS), count=2)

    def in_turn():
        servers = itertools.cycle(replicas.servers)
        return proxy(replicas.servers[0], lambda name, body, _: call(next(servers), name, body))

    for index in range(2):
        replicas.hold(index=index, server=in_turn())
    replicas.load(ITEMS, server=replicas.balancer()).expect(0)
    replicas.assert_all_publish(truth(1))
    assert [holder.log.count("logged in") for holder in replicas.holders] == [1, 1]


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 0)])
def test_replacing_each_replica_under_load_loses_nothing(replicas, name, status):
    flags, loads = ["--clients", 4 * len(ITEMS) + 1], []
    replicas.start(*flags)
    for _ in range(2):
        with amid_loads(replicas, 0, loads) as victim:
            victim.signal(signal.Signals[name])
        victim.expect(status)
        replicas.servers.remove(victim)
        replicas.add(*flags)
    finish(loads)
    replicas.submit(7).expect(0)
    replicas.assert_all_publish({**truth(4), "7": 1})


def test_a_frozen_replica_holds_the_others_up_only_for_a_while(replicas):
    frozen, other = replicas.start("--clients", 2 * len(ITEMS) + 1)
    for holder in replicas.holders:
        holder.kill()
    with replicas.stalled():
        client = replicas.submit(7, server=frozen)
        replicas.await_stall(frozen, "stored = stored +")
        frozen.signal(signal.SIGSTOP)
        loads = [replicas.load(ITEMS, server=other)]
        replicas.await_stall(other)
    # The frozen one was first in the queue, so it has the batch's row, which every report needs.
    for index in range(2):
        replicas.hold(index=index, server=other)
    finish(loads)
    eventually(lambda: replicas.select("SELECT sum(accepted) FROM batches") == len(ITEMS))
    frozen.signal(signal.SIGCONT)
    client.expect(0)
    finish([replicas.load(ITEMS, server=frozen)])
    replicas.assert_all_publish({**truth(2), "7": 1})


def test_replicas_wait_for_their_database_and_outlive_its_crash(cluster, tmp_path):
    with postgres.Postgres() as database:
        replicas, loads = Replicas(cluster, tmp_path, database.url), []
        database.stop()
        early = replicas.launch("--clients", 2 * len(ITEMS))
        early.wait_for("waiting for the database")
        database.start()
        replicas.servers.append(listening(early))
        with replicas.closing:
            replicas.start("--clients", 2 * len(ITEMS), count=1)
            with amid_loads(replicas, 0, loads):
                database.stop("immediate")
            for server in replicas.servers:
                server.wait_for("the store has failed")
            database.start()
            finish(loads)
            replicas.assert_all_publish(truth(2))
    assert all(postgres.PASSWORD not in process.log for process in [*replicas.servers, *loads])


def test_a_full_disk_under_the_database_loses_no_acknowledged_report(cluster, tmp_path):
    # PostgreSQL's own user cannot enter tmp_path.
    with (
        tempfile.TemporaryDirectory() as folder,
        mounted(Path(folder), 100) as disk,
        postgres.Postgres(parent=disk.path) as database,
        (replicas := Replicas(cluster, tmp_path, database.url)).closing,
    ):
        servers = replicas.start("--clients", 4, task=WIDE)
        replicas.holders[0].kill()
        replicas.load([1, 2]).expect(0)
        disk.fill()
        clients = [replicas.submit(3, server=server) for server in servers]
        for server, client in zip(servers, clients, strict=True):
            server.wait_for("the store has failed.*No space left")
            client.wait_for("cannot use its store just now")
        disk.free()
        replicas.hold()
        for client in clients:
            client.expect(0)
        replicas.assert_all_publish({"1": 1, "2": 1, "3": 2})


def race(replicas, reports):
    """The answers to a report for each replica, none of which commits before all have begun."""

    def send(server, report):
        try:
            call(server, "Submit", report)
        except grpc.RpcError as error:
            return error.details()
        return "stored"

    with ThreadPoolExecutor() as threads, replicas.stalled():
        answers = threads.map(send, replicas.servers, reports)
        for server in replicas.servers:
            replicas.await_stall(server)
    return sorted(answers)


def test_one_report_sent_to_all_replicas_at_once_counts_once(replicas, proxy):
    replicas.start("--clients", 2, count=3)
    assert race(replicas, 3 * [replicas.intercept(proxy, 1)]) == 3 * ["stored"]
    replicas.submit(2).expect(0)
    replicas.assert_all_publish({"1": 1, "2": 1})


def test_one_token_sent_to_two_replicas_at_once_counts_once(replicas, proxy):
    shared, other = replicas.enrol(2)
    replicas.start("--clients", 2, "--require-token")
    reports = [replicas.intercept(proxy, 1, "--token-file", shared) for _ in range(2)]
    stored, refusal = race(replicas, reports)
    assert stored == "stored" and "used for a report in this batch already" in refusal
    replicas.submit(2, "--token-file", other).expect(0)
    replicas.assert_all_publish({"1": 1, "2": 1})


def test_new_batches_follow_the_replica_that_started_last(replicas):
    (old,) = replicas.start("--clients", 1, "--batches", 0, count=1)
    replicas.add("--clients", 2, "--batches", 0, task=["--epsilon", EPSILON, "--domain-size", 100])
    replicas.submit(7, server=old).expect(0)
    for server in replicas.servers:
        server.wait_for("has 0 of 2 reports")
    for server in replicas.servers:
        replicas.submit(99, server=server).expect(0)
    for server in replicas.servers:
        eventually((server.folder / "2.json").exists)
        assert [counts(server.folder / f"{n}.json") for n in (1, 2)] == [{"7": 1}, {"99": 2}]
        stop(server)
    # Those two, one that was ready with the old settings, one on offer and one ready.
    assert replicas.select("SELECT count(*) FROM batches") <= 5


def test_an_old_replicas_minimum_does_not_doom_a_new_batch(replicas):
    (old,) = replicas.start("--clients", 2, "--min-clients", 2, "--batches", 2, count=1)
    replicas.add("--clients", 1, "--batches", 2)
    stop(replicas.servers.pop())
    replicas.load([1, 1, 2]).expect(0)
    old.expect(0)
    assert counts(old.folder / "2.json") == {"2": 1}


def test_replicas_that_start_together_on_an_empty_database_agree(replicas):
    for server in replicas.start("--clients", 5, count=5):
        replicas.submit(3, server=server).expect(0)
    replicas.assert_all_publish({"3": 5})
    assert replicas.select("SELECT count(*) FROM batches") == 1
