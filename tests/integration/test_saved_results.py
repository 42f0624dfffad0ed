"""Results saved in format 1 must always open. Never make these fixtures again: add others."""

import json

import pytest
from harness import ROOT, counts, run

FIXTURES = ROOT / "tests/fixtures/result-1"
# What the clients of each round held.
TRUTH = {"fig": 120, "plum": 50, "café": 30}
EXACT = ["exact-one-hot", "power-sums", "strings"]
PRIVATE = ["one-hot", "mean-sketch", "count-sketch", "two-rounds"]


def query(*args):
    done = run("query", *args, "--out", "-")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_result_gives_its_counts(name):
    rows = query(FIXTURES / f"{name}.json")["histogram"]
    assert {row["item"]: row["count"] for row in rows} == TRUTH


@pytest.mark.parametrize("name", PRIVATE)
def test_a_private_result_gives_its_counts_and_its_guarantee(name):
    path = FIXTURES / f"{name}.json"
    saved, opened = json.loads(path.read_text()), query(path, "--item", *TRUTH)
    assert opened["included"] == saved["included"]
    assert opened["plan"]["epsilon"] == pytest.approx(saved["plan"]["epsilon"], rel=0.05)
    assert [row["item"] for row in opened["histogram"]] == list(TRUTH)
    # A decoder may improve, so the counts need only stay within their errors.
    for row in opened["histogram"]:
        assert row["count"] == pytest.approx(counts(path)[row["item"]], abs=2 * row["stderr"])


def test_results_of_different_encodings_add_up():
    added = query(*(FIXTURES / f"{name}.json" for name in EXACT), "--item", "fig")
    assert added["histogram"][0]["count"] == len(EXACT) * TRUTH["fig"]
