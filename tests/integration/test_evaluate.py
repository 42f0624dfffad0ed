"""hushtally evaluate, and private one-hot on real data."""

import csv
import json
import math
from collections import Counter

import pytest
from harness import data_dir, run, simulate

SMALL = ["--clients", 2000, "--domain-size", 5000, "--runs", 3]
NO_ALLOWANCES = ["--max-dropout", 0, "--max-collusion", 0]


def evaluate(folder, *args):
    done = run("evaluate", "--out", folder / "errors.csv", *args)
    assert done.returncode == 0, done.stderr
    with (folder / "errors.csv").open(newline="") as file:
        return list(csv.DictReader(file)), done.stdout


@pytest.mark.parametrize("method", ["threshold", "simplex", "none"])
def test_six_mechanisms_rank_as_theory_says(tmp_path, method):
    rows, printed = evaluate(tmp_path, *SMALL, "--data", "geometric", "--post-processing", method)
    assert ",".join(rows[0]) == "data,mechanism,clients,epsilon,linf,l2,upload_bytes"
    l2 = {row["mechanism"]: float(row["l2"]) for row in rows}
    local = [l2.pop("randomized-response"), l2.pop("hadamard-response")]
    assert set(l2) == {"count-sketch", "mean-sketch", "central-gaussian", "central-laplace"}
    assert 2 * max(l2.values()) < min(local)
    assert "replacing one client's item" in printed


def test_a_row_for_each_point_and_cap(tmp_path):
    rows, _ = evaluate(
        tmp_path,
        *["--data", "zipf", "geometric", "--clients", 500, 900, "--epsilon", 1, 2.5],
        *["--mechanism", "mean-sketch", "central-laplace", "--max-vector-bytes", 400, 800],
        *["--domain-size", 1000, "--runs", 1],
    )
    assert len(rows) == 2 * 2 * 2 * 3
    assert {row["epsilon"] for row in rows} == {"1", "2.5"}
    sizes = [int(row["upload_bytes"]) for row in rows[:3]]
    assert sizes[2] == 2 and 200 < sizes[0] <= 400 < sizes[1] <= 800


def test_a_file_of_ones_own(tmp_path):
    data = tmp_path / "pets, 2024.csv"
    data.write_text("owner,pet\n" + "x,cat\ny,dog\nz,cat\n" * 100)
    flags = ["--data", data, "--column", "pet"]
    rows, printed = evaluate(tmp_path, *flags, "--mechanism", "central-laplace")
    assert [(row["data"], row["clients"]) for row in rows] == [(str(data), "300")]
    assert "a domain of 2 items" in printed

    for more, cause in [
        (["--out", data], "would replace the input"),
        (["--out", tmp_path / "x.csv", "--clients", 301], "the 300 items"),
    ]:
        done = run("evaluate", *flags, *more)
        assert done.returncode == 2 and cause in done.stderr
    assert data.read_text().startswith("owner,pet")


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--clients", 1),
        ("--epsilon", 0),
        ("--delta", 1),
        ("--runs", 0),
        ("--domain-size", 1),
        ("--domain-size", 10**9),
        ("--mechanism", "oracle"),
        ("--distinct", "few"),
        ("--distinct", 0),
        ("--post-processing", "clamp"),
        ("--max-vector-bytes", 3),
    ],
)
def test_a_bad_flag_is_named(tmp_path, flag, value):
    done = run("evaluate", "--out", tmp_path / "errors.csv", flag, value)
    assert done.returncode == 2 and flag in done.stderr
    assert not list(tmp_path.iterdir())


def test_flight_destinations_get_one_hot_with_a_curators_noise(tmp_path):
    folder = data_dir() / "flight-destinations"
    task = ["--dictionary", folder / "dictionary.txt", "--epsilon", 1, *NO_ALLOWANCES]
    assert (
        json.loads(run("plan", *task, "--clients", 10000, "--json").stdout)["encoding"] == "one-hot"
    )

    items = (folder / "items.txt").read_text().splitlines()[:1000]
    rows = simulate(tmp_path, items, *task, "--all")["histogram"]
    laplace = math.sqrt(2 * math.exp(-0.5)) / (1 - math.exp(-0.5))
    assert rows[0]["stderr"] == pytest.approx(laplace, rel=1e-3)
    # 305 counts pin the noise only loosely; the unit tests do it to 2.5%.
    truth = Counter(items)
    squares = [(row["count"] - truth[row["item"]]) ** 2 for row in rows]
    assert math.sqrt(sum(squares) / len(squares)) == pytest.approx(laplace, rel=0.4)


def test_distinct_sizes_the_sketch(tmp_path):
    flags = ["--data", "geometric", "--epsilon", 8, "--mechanism", "mean-sketch", *SMALL]
    default, told, found = (
        int(evaluate(tmp_path, *flags, *more)[0][0]["upload_bytes"])
        for more in ([], ["--distinct", 40], ["--distinct", "auto"])
    )
    assert max(told, found) < default / 2
