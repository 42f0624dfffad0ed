"""Both sketches through real rounds. Counts are held to seven standard errors."""

import json
from collections import Counter

import pytest
from harness import run, simulate


def assert_near(result, truth):
    rows = {row["item"]: row for row in result["histogram"]}
    for item, count in truth.items():
        assert abs(rows[item]["count"] - count) < 7 * rows[item]["stderr"] < count


@pytest.mark.parametrize("encoding", ["mean-sketch", "count-sketch"])
def test_a_word_outside_the_dictionary_can_be_asked_for_later(tmp_path, encoding):
    words = tmp_path / "words.txt"
    words.write_text("".join(f"word{i}\n" for i in range(1000)))
    items = ["word1", "word2", "stranger", "word1"] * 50
    task = ["--dictionary", words, "--epsilon", 5, "--encoding", encoding]
    result = simulate(tmp_path, items, *task, "--dropout", 0.1)
    excluded = set(result["simulation"]["excluded"])
    truth = Counter(item for place, item in enumerate(items) if place not in excluded)
    assert_near(result, {item: truth[item] for item in ("word1", "word2")})

    asked = tmp_path / "asked.json"
    done = run("query", tmp_path / "simulated.json", "--item", "stranger", "--out", asked)
    assert done.returncode == 0, done.stderr
    assert_near(json.loads(asked.read_text()), {"stranger": truth["stranger"]})


def test_a_distinct_far_too_low_warns_and_costs_only_accuracy(tmp_path):
    items = [0] * 60 + list(range(1, 86)) * 4
    out = tmp_path / "result.json"
    task = ["--domain-size", 100_000, "--epsilon", 15, "--distinct", 1]
    done = run("simulate", *task, "--items", "-", "--out", out, stdin="\n".join(map(str, items)))
    assert done.returncode == 0, done.stderr
    assert "overloaded" in done.stdout + done.stderr
    result = json.loads(out.read_text())
    assert result["plan"]["epsilon"] <= 15
    assert_near(result, {"0": 60})
    # The coins alone would give about 0.6.
    assert result["histogram"][0]["stderr"] > 1
