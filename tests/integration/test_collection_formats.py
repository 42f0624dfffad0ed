"""What a collection has stored must always open. Never make these fixtures again: add others."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from collecting import EPSILON, Collection, kept_reports, stop
from harness import ROOT, run
from operating import EXACT, enrol, finish_round, spent, stored_rounds

FIXTURES = ROOT / "tests/fixtures"


def opened(*args):
    done = run(*args, "--out", "-")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def stored_results(state):
    return [opened("results", "--state-dir", state, "--round", n) for n in stored_rounds(state)]


def schema(state):
    with closing(sqlite3.connect(state / "hushtally.db")) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("encoding", ["one-hot", "row-sketch"])
def test_a_saved_batch_gives_its_counts_and_its_guarantee(encoding):
    path = FIXTURES / f"batch-result-1/{encoding}.json"
    saved = json.loads(path.read_text())
    rows = saved["histogram"]
    assert len(rows) >= 3
    result = opened("query", path, "--item", *(row["item"] for row in rows))
    assert (result["included"], result["rejected"]) == (190, 10)
    assert result["plan"] == pytest.approx(saved["plan"], rel=0.05)
    # A decoder may improve, so the counts need only stay within their errors.
    for row, again in zip(rows, result["histogram"], strict=True):
        assert again["count"] == pytest.approx(row["count"], abs=2 * row["stderr"])


def test_a_collection_carries_on_from_its_three_folders(cluster, tmp_path):
    """The first batch is published. The second has a plum that is accepted, a fig that waits for
    the holder, and room for the café that a client has kept. The folders were made with the clock
    set to the year 2100, so that the batch does not expire."""
    for fixture, name in [
        ("server-state-2", "state"),
        ("holder-state-1", "holder-0"),
        ("kept-report-1", "client"),
    ]:
        shutil.copytree(FIXTURES / fixture, tmp_path / name)
    collection, client = Collection(cluster, tmp_path), tmp_path / "client"
    (first,) = stored_results(collection.state)
    assert {row["item"]: row["count"] for row in first["histogram"]} == {"fig": 2, "plum": 1}

    # The open batch keeps its own task and dictionary.
    server = collection.collect("--clients", 3, "--batches", 2, "--require-token")
    server.wait_for("has 2 of 3 reports")
    collection.submit("fig", "--token-file", collection.state / "spent").expect(4, "already")
    collection.flush(client, "--token-file", client / "token").expect(0, "a kept report is stored")
    collection.hold()
    server.expect(0)
    assert collection.counts(2) == {"plum": 1, "fig": 1, "café": 1}
    assert (kept_reports(client), spent(client)) == ([], EPSILON)


def test_collect_migrates_schema_one_with_its_rounds_and_tokens(collection, cluster):
    state = shutil.copytree(FIXTURES / "server-state-1", collection.state)
    tokens = enrol(state, 2)
    rounds = stored_results(state)
    assert (schema(state), len(rounds)) == (1, 3)

    server = collection.start("--clients", 1, "--require-token")
    collection.submit(0, "--token-file", state / "revoked").expect(4, "has been revoked")
    collection.submit(5, "--token-file", tokens[0]).expect(0)
    server.expect(0)
    stop(collection.holders[0])
    assert schema(state) == 3
    assert stored_results(state) == [*rounds, collection.result(4)]
    assert collection.counts(4) == {"5": 1}

    server = cluster.serve(*EXACT, "--clients", 2, "--state-dir", state)
    finish_round(cluster, server, [0, 1])
    server.expect(0)
    assert (schema(state), stored_rounds(state)) == (3, [1, 2, 3, 4, 5])
