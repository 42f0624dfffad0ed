"""hushtally query, on results that real rounds saved."""

import json
import math

import pytest
from harness import run, simulate

FRUIT = ["apple"] * 24 + ["pear"] * 10 + ["kiwi"] * 6
TASKS = {
    "monday": "--epsilon 20 --encoding mean-sketch",
    "tuesday": "--epsilon 10 --encoding count-sketch",
    "one_hot": "--epsilon 10 --encoding one-hot",
    "exact": "--exact",
    "sums": "--exact --encoding power-sums",
    "folded": "--exact --fold-case",
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Gives the path of a result. The rounds' dictionary lacks kiwi."""
    folder = tmp_path_factory.mktemp("saved")
    (folder / "fruit.txt").write_text("apple\npear\nplum\n")

    def path_of(name):
        path = folder / f"{name}.json"
        if not path.exists():
            simulate(folder, FRUIT, "--dictionary", folder / "fruit.txt", *TASKS[name].split())
            (folder / "simulated.json").rename(path)
        return path

    return path_of


def query(out, *args, stdin=None):
    done = run("query", *args, "--out", out, stdin=stdin)
    assert done.returncode == 0, done.stderr
    result = json.loads(out.read_text())
    return result, {row["item"]: row for row in result["histogram"]}


def test_a_result_alone_comes_back_as_it_was(saved, tmp_path):
    for name in ("monday", "one_hot", "sums"):
        before = json.loads(saved(name).read_text())
        after, rows = query(tmp_path / "again.json", saved(name))
        assert (after["plan"], after.get("unlisted")) == (before["plan"], before.get("unlisted"))
        assert list(rows.values()) == [pytest.approx(row) for row in before["histogram"]]


def test_cohorts_of_any_encoding_add_up(saved, tmp_path):
    paths = [saved(name) for name in ("monday", "tuesday", "one_hot")]
    parts = [query(tmp_path / "part.json", path, "--all")[1] for path in paths]
    total, rows = query(tmp_path / "total.json", *paths, "--all")
    assert (total["included"], len(total["plans"])) == (120, 3)
    assert 19.9 < total["plan"]["epsilon"] < 20
    assert set(rows) == {"apple", "pear", "plum"}
    for item, row in rows.items():
        assert row["count"] == pytest.approx(sum(part[item]["count"] for part in parts))
        assert row["stderr"] == pytest.approx(math.hypot(*(part[item]["stderr"] for part in parts)))
        assert abs(row["count"] - 3 * FRUIT.count(item)) < 7 * row["stderr"]


def test_a_total_is_a_result_too(saved, tmp_path):
    both = tmp_path / "both.json"
    result, rows = query(both, saved("exact"), saved("sums"))
    assert (rows["apple"]["count"], rows["pear"]["count"], result["unlisted"]) == (48, 20, 12)
    result, rows = query(tmp_path / "three.json", both, saved("monday"), "--item", "apple")
    assert result["included"] == 120
    assert abs(rows["apple"]["count"] - 72) < 7 * rows["apple"]["stderr"]

    done = run("query", saved("monday"), both, saved("sums"))
    assert done.returncode == 2
    assert f"{both} and {saved('sums')} hold the same round" in done.stderr


def test_sketches_answer_for_another_dictionary(saved, tmp_path):
    paths = [saved("monday"), saved("tuesday")]
    _, rows = query(tmp_path / "new.json", *paths, "--dictionary", "-", stdin="kiwi\nfig\n")
    assert abs(rows["kiwi"]["count"] - 12) < 7 * rows["kiwi"]["stderr"]
    assert "apple" not in rows


@pytest.mark.parametrize(
    ("names", "flags", "cause"),
    [
        ([], [], "name a saved result"),
        (["monday", "exact"], ["--item", "kiwi"], 'exact.json cannot count "kiwi"'),
        (["exact", "folded"], [], "only one has --fold-case"),
        (["exact"], ["--item", "apple", "--dictionary", "-"], "not both"),
        (["exact"], ["no-such.json"], "no-such.json"),
        (["exact"], [__file__], "test_query.py"),
    ],
)
def test_refusals_name_the_cause(saved, names, flags, cause):
    done = run("query", *map(saved, names), *flags, stdin="")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
