"""--distinct auto: a private count of the different items, and then a round sized by it."""

import json
from collections import Counter

import grpc
import pytest
import wire
from harness import run, simulate
from proxy import Cut

TASK = ["--distinct", "auto", "--epsilon", 8, "--domain-size", 50_000]
POLICY = ["--max-epsilon", 8, "--min-honest", 2]


def assert_near(result, items):
    truth = Counter(map(str, items))
    rows = {row["item"]: row for row in result["histogram"]}
    for item, count in truth.items():
        assert abs(rows[item]["count"] - count) <= 7 * rows[item]["stderr"]


def is_second_join(method, request):
    return method == "Join" and request.previous_handle


class Recorder:
    """A hook that keeps one client's joins and uploads, after `alter` has seen each reply."""

    def __init__(self, alter=lambda reply: None):
        self._alter = alter
        self.joins = {}
        self.uploads = {}

    def __call__(self, method, request, forward):
        if method in ("Join", "Upload"):
            kept = self.joins if method == "Join" else self.uploads
            kept[request.seat.round_id] = request
        reply = forward(request)
        if isinstance(reply, wire.pb.Progress):
            self._alter(reply)
        return reply


def test_simulate_loses_clients_in_both_rounds(tmp_path):
    items = [7, 7, 7, 49_999, 49_999, 0] * 50
    result = simulate(tmp_path, items, *TASK, "--dropout", 0.1)
    plan, excluded = result["plan"], set(result["simulation"]["excluded"])
    assert (plan["clients"], result["included"], len(excluded)) == (285, 270, 30)
    # 5% of the first round's 300, not of the second's 285.
    assert plan["min_survivors"] - plan["honest_clients"] == 15
    assert 7.9 < plan["epsilon"] <= 8 and plan["delta"] == 1e-5
    assert_near(result, [item for i, item in enumerate(items) if i not in excluded])

    done = run("query", tmp_path / "simulated.json", "--item", 7, "--out", tmp_path / "7.json")
    assert done.returncode == 0, done.stderr
    again = json.loads((tmp_path / "7.json").read_text())["histogram"][0]
    assert again["count"] == pytest.approx(result["histogram"][0]["count"], abs=again["stderr"])


@pytest.mark.parametrize(("step", "included"), [("share", 54), ("unmask", 57)])
def test_simulate_loses_clients_at_other_steps(tmp_path, step, included):
    result = simulate(tmp_path, [3] * 60, *TASK, "--dropout", 0.1, "--drop-at", step)
    assert result["included"] == included == 60 - len(result["simulation"]["excluded"])
    assert_near(result, [3] * included)


def test_the_second_round_may_need_the_dictionary(cluster, tmp_path):
    (tmp_path / "pets.txt").write_text("cat\ndog\nfish\n")
    server = cluster.serve(
        *["--distinct", "auto", "--epsilon", 8, "--dictionary", tmp_path / "pets.txt"],
        *["--clients", 4, "--all", "--out", tmp_path / "result.json"],
    )
    items = ["cat", "cat", "cat", "dog"]
    for client in [cluster.submit(server, item, policy=POLICY) for item in items]:
        client.expect(0, "one-hot")
    server.expect(0, "costs more than it saves")
    assert_near(json.loads((tmp_path / "result.json").read_text()), items)


def test_real_clients_use_fresh_keys_and_drop_out_of_both_rounds(cluster, proxy, tmp_path):
    server = cluster.serve(
        *[*TASK, "--clients", 12, "--max-dropout", 0.25, "--max-collusion", 0.09],
        *["--step-timeout", 6, "--all", "--out", tmp_path / "result.json"],
    )
    second_seats = set()

    def lose_second_upload(method, request, forward):
        if is_second_join(method, request):
            second_seats.add(request.seat.handle)
        if method == "Upload" and request.seat.handle in second_seats:
            raise Cut
        return forward(request)

    def lose_second_join(method, request, forward):
        if is_second_join(method, request):
            raise Cut
        return forward(request)

    recorder = Recorder()
    early = cluster.submit(server, 1, "--drop-at", "upload", policy=POLICY)
    for hook in (lose_second_join, lose_second_upload):
        cluster.submit(proxy(server, hook), 1, policy=POLICY)
    stayers = [cluster.submit(proxy(server, recorder), 2, policy=POLICY)]
    stayers += [cluster.submit(server, 2, policy=POLICY) for _ in range(8)]
    for client in stayers:
        client.expect(0, "counted")
    early.expect(3)
    server.expect(0)

    result = json.loads((tmp_path / "result.json").read_text())
    plan = result["plan"]
    assert (plan["clients"], result["included"]) == (10, 9)
    assert plan["min_survivors"] - plan["honest_clients"] == 1  # 9% of 12, though not of 10.
    assert_near(result, [2] * 9)
    first, second = recorder.joins.values()
    assert second.previous_handle == first.seat.handle != second.seat.handle
    keys = {key for join in (first, second) for key in (join.keys.masking, join.keys.sealing)}
    assert len(keys) == 4
    uploaded = sum(len(upload.masked_vector) for upload in recorder.uploads.values())
    assert uploaded == plan["vector_bytes"]


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        # Either round alone is within these.
        (["--max-epsilon", 7.5], "epsilon is 8, above --max-epsilon 7.5"),
        (["--max-epsilon", 8, "--max-delta", 1e-6], "above --max-delta"),
    ],
)
def test_a_client_checks_the_total_before_it_joins(cluster, proxy, limit, cause):
    recorder = Recorder()
    server = cluster.serve(*TASK, "--clients", 20)
    cluster.submit(proxy(server, recorder), 1, policy=limit).expect(4, cause)
    assert not recorder.joins


def test_a_budget_must_cover_both_rounds_and_is_charged_for_both(cluster, proxy, tmp_path):
    server = cluster.serve(*TASK, "--clients", 2, "--rounds", 2)
    recorder = Recorder()
    door = proxy(server, recorder)

    def submit(budget):
        return cluster.submit(door, 1, "--state-dir", tmp_path, "--budget", budget, policy=POLICY)

    submit(7.5).expect(4, "it costs epsilon 8")
    assert not recorder.joins
    for client in [submit(8), cluster.submit(server, 1, policy=POLICY)]:
        client.expect(0)
    # Had either round gone uncharged, this would cover both again.
    submit(15.5).expect(4, "the budget does not cover")
    assert len(recorder.joins) == 2


def spend_more(plan):
    plan.mean_sketch.theta += plan.mean_sketch.theta // 50


def raise_delta(plan):
    plan.delta *= 2


def drop_the_noise(plan):
    plan.delta = 0
    plan.one_hot.decay = 0


def change_domain(plan):
    plan.domain.integers += 1


def forget_colluders(plan):
    plan.max_colluders = 0
    plan.mean_sketch.theta //= 2


def grow_vector(plan):
    plan.mean_sketch.width *= 256
    plan.mean_sketch.theta //= 256


BROKEN_PROMISES = {
    spend_more: "spends more than",
    raise_delta: "spends more than",
    drop_the_noise: "spends more than",
    change_domain: "changed the domain",
    forget_colluders: "fewer colluders",
    grow_vector: "bytes that the first committed to",
}


def in_the_offer(change):
    def alter(progress):
        if progress.outcome.HasField("next"):
            change(progress.outcome.next.plan)

    return alter


def in_the_roster(change):
    def alter(progress):
        plan = wire.pb.Offer().plan
        plan.ParseFromString(progress.roster.plan)
        if plan.HasField("mean_sketch"):
            change(plan)
            progress.roster.plan = plan.SerializeToString()

    return alter


def test_clients_hold_the_second_round_to_the_firsts_promise(cluster, proxy):
    # This policy would accept each of the altered plans on its own.
    lax = ["--max-epsilon", 99, "--max-delta", 0.1, "--min-collusion", 0, "--min-honest", 1]
    server = cluster.serve(*TASK, "--clients", 6, "--max-collusion", 0.2)
    cases = []
    for change, cause in BROKEN_PROMISES.items():
        recorder = Recorder(in_the_offer(change))
        client = cluster.submit(proxy(server, recorder), 1, "--allow-exact", policy=lax)
        cases.append((client, recorder, cause))
    for client, recorder, cause in cases:
        client.expect(4, cause)
        assert len(recorder.joins) == 1


def test_the_promise_binds_the_final_plan_as_well_as_the_offer(cluster, proxy, tmp_path):
    server = cluster.serve(*TASK, "--clients", 3, "--out", tmp_path / "result.json")
    recorder = Recorder(in_the_roster(spend_more))
    others = [cluster.submit(server, 1, policy=POLICY) for _ in range(2)]
    cluster.submit(proxy(server, recorder), 1, policy=POLICY).expect(4, "spends more than")
    assert (len(recorder.joins), len(recorder.uploads)) == (2, 1)
    for process in [server, *others]:
        process.expect(3, "too many dropped out")
    assert not (tmp_path / "result.json").exists()


def test_the_second_round_is_closed_to_newcomers(cluster, proxy):
    server = cluster.serve(*TASK, "--clients", 3)
    refusals = []

    def try_a_stranger_first(method, request, forward):
        if is_second_join(method, request):
            stranger = wire.pb.JoinRequest()
            stranger.CopyFrom(request)
            stranger.seat.handle = stranger.previous_handle = bytes(32)
            with pytest.raises(grpc.RpcError) as refusal:
                forward(stranger)
            refusals.append(refusal.value.details())
        return forward(request)

    doors = [server, server, proxy(server, try_a_stranger_first)]
    for client in [cluster.submit(door, 1, policy=POLICY) for door in doors]:
        client.expect(0)
    assert "only for clients that finished the first" in refusals[0]
