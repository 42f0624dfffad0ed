"""Servers and holders that are killed, and replies that are lost."""

import json
import random
import threading
from collections import Counter

import grpc
import pytest
from collecting import BOTH_STORES, EPSILON, Collection, stop
from disks import assert_whole
from harness import run
from operating import eventually, store_flags, stored_rounds
from proxy import Cut

pytestmark = BOTH_STORES
CLIENTS = 12
# Each client has an item of its own, and one more fills the last batch.
FILLER = CLIENTS
TASK = ["--epsilon", EPSILON, "--domain-size", CLIENTS + 1]


class Weather:
    """A proxy's hook that loses some requests and replies until it is `calm`."""

    def __init__(self, seed):
        self.calm = False
        self._chance = random.Random(seed)
        self._traffic = threading.Condition()

    def __call__(self, method, request, forward):
        self._pass()
        try:
            reply = forward(request)
        except grpc.RpcError as error:
            # What gRPC makes of a peer that dies in mid-call.
            if error.code() in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL):
                raise Cut from error
            raise
        self._pass()
        return reply

    def _pass(self):
        with self._traffic:
            self._traffic.notify_all()
        if not self.calm and self._chance.random() < 0.1:
            raise Cut

    def await_traffic(self, messages):
        """So that a kill falls among calls, and not in a lull."""
        with self._traffic:
            for _ in range(messages):
                if not self._traffic.wait(0.1):
                    return


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_acknowledged_report_counts_once(cluster, proxy, tmp_path, database, seed):
    collection = Collection(cluster, tmp_path, 2, database=database)
    schedule, weather = random.Random(seed), Weather(seed)

    def collect():
        return collection.collect("--clients", 3, "--batches", 0, task=TASK, grace=0.3)

    front = proxy(collect(), weather)
    for index in range(2):
        collection.hold(index=index, server=front)
    collection.server.wait_for("is on offer")
    clients = []
    for item in range(CLIENTS):
        clients.append(collection.submit(item, server=front))
        weather.await_traffic(schedule.randrange(1, 20))
        victim = schedule.choice(["server", "server", 0, 1, None, None])
        if victim == "server":
            collection.server.kill()
            front.turn_to(collect())
        elif victim is not None:
            collection.holders[victim].kill()
            collection.hold(index=victim, server=front)

    for client in clients:
        assert client.wait() == 0 or (client.wait() == 3 and "too late" in client.log), client.log
    weather.calm = True
    truth = Counter(str(item) for item, client in enumerate(clients) if client.wait() == 0)
    assert truth
    room = eventually(lambda: room_in(collection))
    collection.load(room * [FILLER]).expect(0)
    truth[str(FILLER)] += room

    def written():
        return [json.loads(path.read_text()) for path in tmp_path.glob("[0-9]*.json")]

    eventually(lambda: sum(result["included"] for result in written()) >= truth.total())
    stop(collection.server)
    counted = Counter()
    for result in written():
        counted.update({row["item"]: row["count"] for row in result["histogram"]})
        assert result["rejected"] == 0
    assert counted == truth
    assert_whole(collection.store, sorted(result["round"] for result in written()))


def room_in(collection):
    """Of the batch on offer, or None while the holders are still opening one."""
    try:
        return collection.offer().room
    except grpc.RpcError:
        return None


def test_a_release_that_is_lost_in_a_crash_is_given_again_unchanged(collection, proxy):
    answers, lost = [], threading.Event()

    def lose_releases(method, request, forward):
        if method == "GetWork" and request.answer.HasField("released"):
            answers.append(request.answer.released.sum)
            if not lost.is_set():
                raise Cut
        return forward(request)

    # Real noise in many cells, so that a second draw would differ.
    task = ["--epsilon", 1, "--domain-size", 100]
    front = proxy(collection.collect("--clients", 1, task=task), lose_releases)
    holder = collection.hold(server=front)
    collection.submit(1).expect(0)
    eventually(lambda: answers)
    holder.kill()
    collection.server.kill()

    server = collection.collect("--clients", 1, task=task)
    before = len(answers)
    collection.hold(server=proxy(server, lose_releases))
    eventually(lambda: len(answers) > before)
    lost.set()
    server.expect(0)
    assert len(set(answers)) == 1
    assert stored_rounds(collection.store) == [1]


def test_holders_and_clients_find_a_server_that_comes_back(collection):
    first = collection.start("--clients", 2, "--batches", 2)
    collection.load([1, 1, 2]).expect(0)
    assert collection.counts(1) == {"1": 2}
    first.kill()
    client = collection.submit(3)
    server = collection.collect("--clients", 2, "--batches", 2, listen=first.address)
    client.expect(0)
    server.expect(0, "has 1 of 2 reports")
    assert collection.counts(2) == {"2": 1, "3": 1}
    stored = run("results", *store_flags(collection.store), "--round", 1, "--out", "-")
    assert json.loads(stored.stdout) == collection.result(1)
