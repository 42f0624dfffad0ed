"""Bad flags and files, and plans that a client does not accept."""

import socket

import pytest
from harness import run

TASK = ["--epsilon", 1, "--domain-size", 10]
SIMULATE = ["simulate", *TASK, "--items", "-"]
SERVE = ["serve", *TASK, "--clients", 20, "--listen", "127.0.0.1:0"]
SUBMIT = ["submit", "--server", "127.0.0.1:1", "--item", "1"]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "command"),
        (["count"], "count"),
        ([*SIMULATE, "--colour"], "--colour"),
        (["simulate", *TASK], "--items"),
        (["simulate", *TASK, "--items", "absent.txt"], "absent.txt"),
        (["simulate", "--domain-size", 10, "--items", "-"], "--epsilon"),
        (["simulate", "--epsilon", 1, "--items", "-"], "--dictionary"),
        (["simulate", "--epsilon", "nan", "--domain-size", 10, "--items", "-"], "--epsilon"),
        (["simulate", "--epsilon", 1, "--domain-size", -1, "--items", "-"], "--domain-size"),
        (["simulate", "--epsilon", 1, "--domain-size", 5, "--items", "-"], "line 6"),
        ([*SIMULATE, "--exact"], "--exact"),
        ([*SIMULATE, "--dropout", 1.5], "--dropout"),
        ([*SIMULATE, "--dropout", "nan"], "--dropout"),
        ([*SIMULATE, "--drop-at", "join"], "--drop-at"),
        ([*SIMULATE, "--max-dropout", 1], "--max-dropout"),
        ([*SIMULATE, "--encoding", "bloom"], "--encoding"),
        ([*SIMULATE, "--out", "absent/result.json"], "absent/result.json"),
        ([*SIMULATE, "--out", "result.xml"], "result.xml"),
        (["serve", *TASK], "--clients"),
        (["serve", *TASK, "--clients", 1], "clients"),
        (["serve", *TASK, "--clients", 1_000_001], "1000000"),
        (["serve", *TASK, "--clients", 20, "--listen", "7465"], "HOST:PORT"),
        ([*SERVE, "--min-clients", 21], "--min-clients"),
        ([*SERVE, "--step-timeout", 0], "--step-timeout"),
        ([*SERVE, "--out", "absent/result.json"], "absent/result.json"),
        ([*SERVE, "--rows", 64, "--width", 2**20], "--width"),
        (["serve", "--exact", "--max-item-bytes", 4097, "--clients", 9], "4096"),
        (["submit", "--item", "1"], "--server"),
        (["submit", "--server", "127.0.0.1:1"], "--item"),
        (["submit", "--server", "127.0.0.1:1", "--item-file", "absent.txt"], "absent.txt"),
        ([*SUBMIT, "--max-epsilon", 0], "--max-epsilon"),
        ([*SUBMIT, "--timeout", "soon"], "--timeout"),
    ],
)
def test_bad_input_exits_2_and_names_its_cause(tmp_path, args, cause):
    done = run(*args, stdin="".join(f"{i % 10}\n" for i in range(20)), cwd=tmp_path)
    assert done.returncode == 2, done.stderr
    assert cause in done.stderr
    assert "step closed" not in done.stderr
    assert "listening" not in done.stderr


@pytest.mark.parametrize(
    ("task", "setting"),
    [
        (["--epsilon", 3], "--max-epsilon"),
        (["--epsilon", 1, "--delta", 1e-3, "--encoding", "mean-sketch"], "--max-delta"),
        (["--epsilon", 1, "--min-clients", 8], "--min-honest"),
        (["--epsilon", 1, "--max-collusion", 0], "--min-collusion"),
        (["--exact"], "--allow-exact"),
    ],
)
def test_a_plan_outside_the_policy_is_refused_by_name_before_joining(cluster, proxy, task, setting):
    methods = []

    def watch(method, request, forward):
        methods.append(method)
        return forward(request)

    server = cluster.serve(*task, "--domain-size", 10, "--clients", 40)
    cluster.submit(proxy(server, watch), "1", policy=[]).expect(4, setting)
    assert set(methods) == {"Describe"}


def test_an_item_out_of_range_is_refused_without_being_logged(cluster):
    client = cluster.submit(cluster.serve(*TASK, "--clients", 20), "987654321")
    client.expect(2, "9")
    assert "987654321" not in client.log


def test_no_server_is_status_1():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        done = run("submit", "--server", address, "--item", "1", "--timeout", 1)
    assert done.returncode == 1
    assert f"cannot reach the server at {address}" in done.stderr
