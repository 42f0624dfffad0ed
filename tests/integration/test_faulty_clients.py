"""One client must not spoil a service: not by its messages, nor by dying, nor by its item."""

import os
import re
import subprocess
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import counts, run
from operating import EXACT, METRICS, await_answers, enrol, finish_round, stored_rounds


def useless_shares(method, request, forward):
    if method == "Share":
        request.sealed_shares[:] = [os.urandom(len(each)) for each in request.sealed_shares]
    return forward(request)


def false_commitment(method, request, forward):
    if method == "Share":
        request.seed_commitment = os.urandom(32)
    return forward(request)


def corrupt_upload(method, request, forward):
    if method == "Upload":
        request.masked_vector = bytes(len(request.masked_vector))
    return forward(request)


def test_a_dealer_of_useless_shares_is_dropped_before_it_uploads(cluster, proxy, tmp_path):
    server = cluster.serve(*EXACT, "--clients", 10, "--out", tmp_path / "result.json")
    faulty = cluster.submit(proxy(server, useless_shares), 0)
    finish_round(cluster, server, [1] * 9)
    faulty.expect(3, "could not open its shares")
    assert "uploading" not in faulty.log
    server.expect(0, "the round goes on without it")
    assert counts(tmp_path / "result.json") == {"1": 9}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(false_commitment, "cannot be rebuilt"), (corrupt_upload, "masks did not cancel")],
)
def test_without_tokens_a_fault_aborts_with_its_cause(cluster, proxy, tmp_path, fault, cause):
    server = cluster.serve(*EXACT, "--clients", 5, "--out", tmp_path / "result.json")
    for client in [cluster.submit(via, 1) for via in [proxy(server, fault), *[server] * 4]]:
        client.expect(3, cause)
    server.expect(3, "--require-token")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("fault", [false_commitment, corrupt_upload])
def test_a_token_is_suspended_and_restored_or_revoked_by_its_hash(cluster, proxy, tmp_path, fault):
    state = tmp_path / "state"
    bad, *good = enrol(state, 5)
    flags = [*EXACT, "--clients", 5, "--state-dir", state, "--require-token"]
    server = cluster.serve(*flags)
    cluster.submit(proxy(server, fault), 0, "--token-file", bad)
    for token in good:
        cluster.submit(server, 1, "--token-file", token)
    server.expect(3, "its token is suspended")
    (logged,) = re.findall(r"\b[0-9a-f]{64}\b", server.log)
    assert bad.read_text().strip() not in server.log
    # The recipe of docs/operations.md.
    recipe = r"""printf 'hushtally/1/token\0%s' "$(cat "$0")" | b2sum -l 256"""
    assert subprocess.check_output(["bash", "-c", recipe, bad], text=True).startswith(logged)

    server = cluster.serve(*flags)
    cluster.submit(server, 0, "--token-file", bad).expect(4, logged)
    assert run("enrol", "--state-dir", state, "--restore", logged).returncode == 0
    for client in [cluster.submit(server, 1, "--token-file", token) for token in [bad, *good]]:
        client.expect(0)

    assert run("enrol", "--state-dir", state, "--revoke", "-", stdin=logged).returncode == 0
    refused = run("enrol", "--state-dir", state, "--restore", bad)
    assert (refused.returncode, "revoked for good" in refused.stderr) == (2, True)


def test_the_seats_of_killed_clients_go_to_live_ones(cluster, tmp_path):
    server = cluster.serve(*EXACT, *METRICS, "--clients", 4, "--out", tmp_path / "result.json")
    dead = [cluster.submit(server, 0) for _ in range(3)]
    await_answers(server, "join", 3)
    for client in dead:
        client.kill()
    finish_round(cluster, server, [1] * 4)
    server.expect(0)
    assert counts(tmp_path / "result.json") == {"1": 4}


def test_a_service_outlasts_a_faulty_client_and_one_that_restarts(cluster, proxy, tmp_path):
    state = tmp_path / "state"
    faulty, restarting, *sound = enrol(state, 100)
    flags = ["--clients", 90, "--rounds", 5, "--step-timeout", 15, "--require-token"]
    server = cluster.serve(*EXACT, *METRICS, *flags, "--state-dir", state)
    over = threading.Event()

    def keep_submitting(via, token, restarts=False):
        while not over.is_set():
            client = cluster.submit(via, 1, "--token-file", token)
            while not over.wait(0.5) and client.popen.poll() is None and not restarts:
                pass
            client.kill()

    with ThreadPoolExecutor(100) as pool:
        try:
            pool.submit(keep_submitting, proxy(server, false_commitment), faulty)
            await_answers(server, "join", 1)
            pool.submit(keep_submitting, server, restarting, restarts=True)
            for token in sound:
                pool.submit(keep_submitting, server, token)
            for number in range(1, 5):
                server.wait_for(f"stored round {number}")
        finally:
            over.set()
    assert stored_rounds(state) == [1, 2, 3, 4]
    assert server.log.count("its token is suspended") == 1


@pytest.mark.parametrize(
    "task",
    [
        ["--exact", "--domain-size", 4, "--encoding", "one-hot"],
        ["--exact", "--domain-size", 4, "--encoding", "power-sums"],
        ["--exact", "--domain-size", 4, "--encoding", "power-sums", "--distinct", 1],
        ["--exact", "--max-item-bytes", 1],
        ["--epsilon", 80, "--domain-size", 4, "--encoding", "one-hot"],
    ],
)
def test_an_item_outside_the_domain_can_join_as_no_item(cluster, tmp_path, task):
    server = cluster.serve(*task, "--clients", 4, "--out", tmp_path / "result.json")
    lenient = ["--max-epsilon", 80]
    cluster.submit(server, 42, *lenient).expect(2, "--outside join")
    outsiders = [
        cluster.submit(server, item, *lenient, "--outside", "join") for item in (4242, "no")
    ]
    finish_round(cluster, server, [3, 3], *lenient, "--outside", "join")
    for client in outsiders:
        client.expect(0, "counts for no item")
    server.expect(0, "2 of the clients took part with no item" if "--exact" in task else "")
    assert counts(tmp_path / "result.json") == Counter("33")


def test_a_client_can_refuse_a_plan_that_needs_few_of_its_clients(cluster):
    server = cluster.serve(
        "--epsilon", 1, "--domain-size", 4, "--clients", 1000, "--max-dropout", 0.94
    )
    cluster.submit(server, 1, "--min-survival", 0.5).expect(4, "only 60 of 1000 clients")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--epsilon", 1, "--clients", 10], "--min-honest"),
        (["--epsilon", 1, "--clients", 100, "--min-clients", 10], "--min-honest"),
        (["--epsilon", 3, "--clients", 100], "--max-epsilon"),
        (["--exact", "--clients", 100], "--allow-exact"),
    ],
)
def test_a_server_warns_that_default_clients_would_refuse(cluster, flags, cause):
    assert re.search(
        f"warning: .*default policy.*{cause}", cluster.serve("--domain-size", 4, *flags).log
    )
