"""A client's budget and the rest of its state directory."""

import pytest
from operating import EXACT, PRIVATE, enrol, finish_round, spent


def test_past_the_budget_a_client_does_not_join(cluster, tmp_path):
    server = cluster.serve(*PRIVATE, "--clients", 2, "--rounds", 0)
    budget = ["--state-dir", tmp_path, "--budget", 2.5]
    for _ in range(2):
        client = cluster.submit(server, 0, *budget)
        finish_round(cluster, server, [1])
        client.expect(0)
    refused = cluster.submit(server, 0, *budget)
    refused.expect(4, "the budget does not cover")
    assert "joining" not in refused.log
    assert spent(tmp_path) == pytest.approx(2, rel=0.01)
    # An upload that the account does not see would make it wrong.
    cluster.submit(server, 0, "--state-dir", tmp_path).expect(2, "give --budget")


def test_delta_has_a_budget_too(cluster, tmp_path):
    server = cluster.serve(*PRIVATE, "--encoding", "mean-sketch", "--clients", 20)
    budget = ["--state-dir", tmp_path, "--budget", 10, "--budget-delta", 1e-6]
    cluster.submit(server, 0, *budget).expect(4, "costs delta")


def test_no_budget_covers_an_exact_round(cluster, tmp_path):
    server = cluster.serve(*EXACT, "--clients", 2)
    cluster.submit(server, 0, "--state-dir", tmp_path, "--budget", 100).expect(4, "exact")


def test_a_budget_needs_its_flags(cluster):
    server = cluster.serve(*PRIVATE, "--clients", 2)
    cluster.submit(server, 0, "--budget", 1).expect(2, "--state-dir")
    cluster.submit(server, 0, "--budget-delta", 1e-4).expect(2, "needs --budget")


def test_spending_is_recorded_before_the_upload(cluster, proxy, tmp_path):
    seen = {}

    def look(method, request, forward):
        seen.setdefault(method, spent(tmp_path))
        return forward(request)

    server = cluster.serve(*PRIVATE, "--clients", 2)
    client = cluster.submit(proxy(server, look), 0, "--state-dir", tmp_path, "--budget", 1)
    finish_round(cluster, server, [1])
    client.expect(0)
    assert seen["Share"] == 0
    assert seen["Upload"] == pytest.approx(1, rel=0.01)


def test_both_rounds_of_one_count_are_charged(cluster, tmp_path):
    state = tmp_path / "state"
    tokens = [["--token-file", file] for file in enrol(state, 2)]
    flags = ["--distinct", "auto", "--clients", 2, "--state-dir", state, "--require-token"]
    server = cluster.serve(*PRIVATE, *flags)
    budget = ["--state-dir", tmp_path / "client", "--budget"]
    # Enough for the first round alone.
    cluster.submit(server, 0, *tokens[0], *budget, 0.9).expect(4, "the budget does not cover")
    client = cluster.submit(server, 0, *tokens[0], *budget, 1)
    finish_round(cluster, server, [1], *tokens[1])
    client.expect(0)
    assert spent(tmp_path / "client") == pytest.approx(1, rel=0.01)


def test_rivals_cannot_overspend(cluster, tmp_path):
    # All six pass the check at joining, as nothing has been spent by then.
    server = cluster.serve(*PRIVATE, "--clients", 6, "--max-dropout", 0.34)
    rivals = [cluster.submit(server, 0, "--state-dir", tmp_path, "--budget", 4.5) for _ in range(6)]
    for rival in rivals:
        rival.wait()
    assert sum("uploading" in rival.log for rival in rivals) == 4
    assert sum(rival.wait() == 4 and "budget" in rival.log for rival in rivals) == 2
    assert spent(tmp_path) == pytest.approx(4, rel=0.01)


def test_a_dictionary_is_fetched_once(cluster, proxy, tmp_path):
    methods = []

    def record(method, request, forward):
        methods.append(method)
        return forward(request)

    (tmp_path / "trees").write_text("ash\nelm\noak\n")
    task = ["--exact", "--dictionary", tmp_path / "trees", "--clients", 2, "--rounds", 2]
    server = cluster.serve(*task)
    for _ in range(2):
        client = cluster.submit(proxy(server, record), "oak", "--state-dir", tmp_path / "state")
        finish_round(cluster, server, ["elm"])
        client.expect(0)
    assert methods.count("GetDictionary") == 1
