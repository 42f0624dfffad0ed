"""Networks that delay, cut, repeat and lose calls."""

import random
import socket
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import pytest
from harness import counts, run
from proxy import Cut
from relay import Relay

ITEMS = [str(i % 3) for i in range(8)]
# With no allowance, the round finishes only if every client does.
TASK = ["--exact", "--domain-size", 3, "--clients", 8, "--max-dropout", 0]


def expect_all_counted_once(cluster, server, routes, out):
    for client in [cluster.submit(route, item) for route, item in zip(routes, ITEMS, strict=True)]:
        client.expect(0, "counted")
    server.expect(0)
    assert counts(out) == Counter(ITEMS)


def test_every_request_and_every_reply_is_lost_once(cluster, proxy, tmp_path):
    tries = Counter()

    def lose(method, request, forward):
        key = (method, request.SerializeToString())
        tries[key] += 1
        attempt = tries[key]
        if attempt == 1:
            raise Cut
        reply = forward(request)
        if attempt == 2:
            raise Cut
        time.sleep(0.05)
        return reply

    server = cluster.serve(*TASK, "--out", tmp_path / "result.json")
    expect_all_counted_once(cluster, server, [proxy(server, lose)] * 8, tmp_path / "result.json")


def test_connections_are_delayed_cut_and_silenced(cluster, tmp_path):
    chance = random.Random(1)
    faults = Counter()

    def fault():
        # Bounded, so that no run of bad luck outlasts a step.
        kind = chance.choices(["pass", "delay", "cut", "silence"], [70, 20, 7, 3])[0]
        faults[kind] += 1
        return kind if faults[kind] <= {"cut": 12, "silence": 1}.get(kind, 200) else "pass"

    server = cluster.serve(*TASK, "--step-timeout", 20, "--out", tmp_path / "result.json")
    with Relay(server, fault) as relay:
        expect_all_counted_once(cluster, server, [relay] * 8, tmp_path / "result.json")
    assert faults["cut"] > 0
    assert faults["silence"] > 0


def test_fifty_parallel_copies_count_once_and_a_different_upload_is_refused(
    cluster, proxy, tmp_path
):
    refusals = []

    def repeat(method, request, forward):
        if method not in ("Join", "Share", "Upload", "Unmask"):
            return forward(request)
        with ThreadPoolExecutor(50) as pool:
            reply = list(pool.map(forward, [request] * 50))[-1]
        if method == "Upload":
            request.masked_vector = bytes(len(request.masked_vector))
            with pytest.raises(grpc.RpcError) as refusal:
                forward(request)
            refusals.append(refusal.value.details())
        return reply

    server = cluster.serve(*TASK, "--out", tmp_path / "result.json")
    routes = [proxy(server, repeat)] + [server] * 7
    expect_all_counted_once(cluster, server, routes, tmp_path / "result.json")
    assert "already sent a different upload" in refusals[0]


def test_a_slow_client_holds_a_step_only_to_its_deadline(cluster, proxy, tmp_path):
    over = threading.Event()

    def stall(method, request, forward):
        if method == "Upload":
            over.wait()
        return forward(request)

    out = tmp_path / "result.json"
    server = cluster.serve(*TASK[:-1], 0.2, "--step-timeout", 6, "--out", out)
    cluster.submit(proxy(server, stall), ITEMS[0])
    others = [cluster.submit(server, item) for item in ITEMS[1:]]
    try:
        server.expect(0, "upload step closed with 7 of 8")
    finally:
        over.set()
    for client in others:
        client.expect(0)
    assert counts(out) == Counter(ITEMS[1:])


def test_clients_may_start_before_their_server(cluster, tmp_path):
    with socket.socket() as reserved:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        later = SimpleNamespace(address=f"127.0.0.1:{reserved.getsockname()[1]}")
        clients = [cluster.submit(later, item) for item in ITEMS]
        time.sleep(2)
        server = cluster.serve(*TASK, "--out", tmp_path / "result.json", listen=later.address)
    for client in clients:
        client.expect(0)
    server.expect(0)
    assert counts(tmp_path / "result.json") == Counter(ITEMS)


def test_a_second_server_cannot_take_the_same_port(cluster):
    first = cluster.serve(*TASK)
    cluster.start("serve", *TASK, "--listen", first.address).expect(1, "already in use")


def test_simulate_ignores_a_proxy_in_the_environment():
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{dead.getsockname()[1]}"
        env = {"http_proxy": url, "https_proxy": url, "grpc_proxy": url, "no_proxy": ""}
        done = run("simulate", *TASK[:3], "--items", "-", stdin="1\n" * 5, env=env)
    assert done.returncode == 0, done.stderr
