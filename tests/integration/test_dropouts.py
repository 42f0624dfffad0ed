"""Real processes that die or freeze in mid-round."""

import signal
from collections import Counter

import pytest
from harness import counts, run, simulate
from proxy import Gate

ITEMS = [str(i * i % 7) for i in range(10)]
# Of ten clients two may drop out, and a secret needs a majority of the shares.
TASK = ["--exact", "--domain-size", 7, "--clients", 10, "--max-dropout", 0.2]
STEP = ["--step-timeout", 8]
STOPS = {"killed": signal.SIGKILL, "frozen": signal.SIGSTOP}


def start_round(cluster, proxy, out, lost, method, stop, hook=None):
    """The first `lost` clients are stopped as they try `method`. Returns the other processes."""
    server = cluster.serve(*TASK, *STEP, "--out", out)
    gates = [Gate(method) for _ in range(lost)]
    victims = [
        cluster.submit(proxy(server, gate), item) for gate, item in zip(gates, ITEMS, strict=False)
    ]
    route = proxy(server, hook) if hook else server
    others = [cluster.submit(route, item) for item in ITEMS[lost:]]
    for gate, victim in zip(gates, victims, strict=True):
        gate.wait()
        victim.signal(stop)
    return server, victims, gates, others


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("method", ["Share", "Upload", "Unmask"])
def test_the_sum_is_exactly_that_of_those_who_uploaded(cluster, proxy, tmp_path, method, stop):
    out = tmp_path / "result.json"
    server, _, _, others = start_round(cluster, proxy, out, 2, method, STOPS[stop])
    for client in others:
        client.expect(0, "counted")
    server.expect(0)
    assert counts(out) == Counter(ITEMS if method == "Unmask" else ITEMS[2:])


@pytest.mark.parametrize(("method", "stop"), [("Share", "killed"), ("Upload", "frozen")])
def test_one_dropout_too_many_aborts_before_any_share_is_asked_for(
    cluster, proxy, tmp_path, method, stop
):
    seen = set()

    def watch(method, request, forward):
        reply = forward(request)
        seen.add(method)
        if hasattr(reply, "survivors") and reply.HasField("survivors"):
            seen.add("survivors")
        return reply

    out = tmp_path / "result.json"
    server, _, _, others = start_round(cluster, proxy, out, 3, method, STOPS[stop], watch)
    server.expect(3, "only 7 of 10")
    for client in others:
        client.expect(3, "too many dropped out")
    assert "Share" in seen
    assert not seen & {"Unmask", "survivors"}
    assert list(tmp_path.iterdir()) == []
    assert server.stdout == ""


def test_losses_at_unmasking_may_pass_the_allowance(cluster, proxy, tmp_path):
    out = tmp_path / "result.json"
    server, *_ = start_round(cluster, proxy, out, 3, "Unmask", signal.SIGKILL)
    server.expect(0)
    assert counts(out) == Counter(ITEMS)


def test_losses_at_unmasking_abort_when_a_secret_lacks_shares(cluster, proxy, tmp_path):
    out = tmp_path / "result.json"
    server, _, _, others = start_round(cluster, proxy, out, 6, "Unmask", signal.SIGKILL)
    server.expect(3, "cannot be rebuilt")
    for client in others:
        client.expect(3, "cannot be rebuilt")
    assert not out.exists()


def test_a_client_that_thaws_too_late_is_told_and_not_counted(cluster, proxy, tmp_path):
    out = tmp_path / "result.json"
    unmasking = Gate("Unmask")
    server, [late], [gate], _ = start_round(
        cluster, proxy, out, 1, "Upload", signal.SIGSTOP, unmasking
    )
    unmasking.wait()
    gate.open()
    late.signal(signal.SIGCONT)
    late.expect(3, "it missed the upload step")
    unmasking.open()
    server.expect(0)
    assert counts(out) == Counter(ITEMS[1:])


def test_the_server_stops_with_half_of_its_clients_gone(cluster, proxy, tmp_path):
    out = tmp_path / "result.json"
    server, _, _, others = start_round(cluster, proxy, out, 5, "Upload", signal.SIGSTOP)
    for client in others:
        client.wait_for("uploading")
    server.signal(signal.SIGTERM)
    server.expect(3, "stopped")
    assert not out.exists()


def test_joining_closes_at_its_timeout_with_those_who_came(cluster, tmp_path):
    out = tmp_path / "result.json"
    server = cluster.serve(*TASK, "--min-clients", 3, "--join-timeout", 10, "--out", out)
    for client in [cluster.submit(server, item) for item in ITEMS[:4]]:
        client.expect(0)
    server.expect(0)
    assert counts(out) == Counter(ITEMS[:4])


def test_too_few_clients_abort_the_round(cluster):
    server = cluster.serve(*TASK, "--join-timeout", 5)
    client = cluster.submit(server, "1")
    server.expect(3, "only 1 joined in time, and 10 are needed")
    client.expect(3, "too few clients")


@pytest.mark.parametrize("step", ["share", "upload", "unmask", "any"])
def test_simulate_counts_exactly_those_it_does_not_exclude(tmp_path, step):
    items = [str(i * i % 31) for i in range(120)]
    result = simulate(
        tmp_path, items, "--exact", "--domain-size", 31, "--dropout", 0.1, "--drop-at", step
    )
    excluded = set(result["simulation"]["excluded"])
    assert len(excluded) in {"unmask": [0], "any": range(13)}.get(step, [12])
    assert result["included"] == 120 - len(excluded)
    kept = Counter(item for i, item in enumerate(items) if i not in excluded)
    assert counts(tmp_path / "simulated.json") == kept


def test_the_seed_picks_who_drops_and_not_the_noise(tmp_path):
    flags = ["--epsilon", 1, "--domain-size", 50, "--dropout", 0.1, "--seed", 7, "--all"]
    first, second = (simulate(tmp_path, ["1"] * 40, *flags) for _ in range(2))
    assert first["simulation"]["excluded"] == second["simulation"]["excluded"]
    assert first["histogram"] != second["histogram"]


def test_simulate_aborts_past_the_allowance(tmp_path):
    out = tmp_path / "result.json"
    flags = ["--exact", "--domain-size", 2, "--items", "-", "--dropout", 0.15, "--out", out]
    done = run("simulate", *flags, stdin="1\n" * 20)
    assert done.returncode == 3
    assert "only 17 of 20" in done.stderr
    assert not out.exists()
