"""Bins, and the quantiles that follow from them."""

import json

import pytest
from harness import counts, run, simulate

BINS = ["--bins", "-1.5,0,10"]
NAMES = ["(-inf, -1.5)", "[-1.5, 0)", "[0, 10)", "[10, inf)"]


def read(tmp_path, name, text, *flags):
    (tmp_path / name).write_text(text)
    out = ["--out", tmp_path / "out.json"]
    return run("simulate", "--exact", *BINS, "--items", tmp_path / name, *out, *flags)


@pytest.mark.parametrize("kind", [["--exact"], ["--epsilon", 100, "--holders", 2]])
def test_all_bins_are_listed_in_order_and_a_missing_value_is_no_item(tmp_path, kind):
    items = ["-1.50", "-0.0", "9.99999999999999999999", "1e1", "10", "+12", "NA", "none"]
    result = simulate(tmp_path, items, *BINS, *kind, "--out", tmp_path / "page.html")
    assert [(row["item"], row["count"]) for row in result["histogram"]] == list(
        zip(NAMES, [0, 1, 2, 3], strict=True)
    )
    assert result["included"] == 8
    page = (tmp_path / "page.html").read_text()
    assert sorted(NAMES, key=page.index) == NAMES


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "id;t\n1;-1,500\n2;\n3;9,5\n4;10\n5;NA\n"),
        ("a.csv", 'id,t\n1,"-1,5"\n2,\n3,"9,500"\n4,10\n5,NA\n'),
        ("a.tsv", "id\tt\n1\t-1,5\n2\n3\t9,5\n4\t10\n5\t#N/A\n"),
        ("a.csv", "t\n-1,5\n?\n9,5\n10\nNaN\n"),
        ("a.jsonl", '{"t":-1.5}\n{"t":null}\n{"t":"9.5"}\n{"t":1e1}\n{}\n'),
    ],
)
def test_numbers_are_read_as_people_save_them(tmp_path, name, text):
    done = read(tmp_path, name, text, "--column", "t")
    assert "no item is counted for 2 rows" in done.stderr
    assert counts(tmp_path / "out.json") == dict(zip(NAMES, [0, 1, 1, 1], strict=True))
    assert "5 of 5 clients" in done.stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('id,t\n1,"1,234"\n', "line 2: the number's comma may be a decimal one"),
        ("id;t\n1;1.234\n2;3,5\n", "line 3: some numbers have a comma and some a point"),
        ("id,t\n1,2\n2,12 kg\n", "line 3: the item is not a number"),
        ("id,t\n1,NA\n", "it has no number"),
    ],
)
def test_a_number_that_could_be_misread_is_refused(tmp_path, text, cause):
    done = read(tmp_path, "a.csv", text, "--column", "t")
    assert done.returncode == 2
    assert cause in done.stderr


def test_quantiles_come_from_results_added_up(tmp_path):
    saved = []
    for index, kind in enumerate([["--exact"], ["--epsilon", 100, "--holders", 1]]):
        simulate(tmp_path, range(10 * index, 10 * index + 10), "--bins", "0:18:4", *kind)
        saved.append((tmp_path / "simulated.json").rename(tmp_path / f"{index}.json"))
    asked = ["--quantile", 0.5, 0.95, "--min-count", 3]
    result = json.loads(run("query", *saved, *asked, "--out", "-").stdout)
    assert result["quantiles"] == [
        {"q": 0.5, "value": pytest.approx(10), "low": 8, "high": 12},
        {"q": 0.95, "value": None, "low": 18, "high": None},
    ]
    assert len(result["histogram"]) == 4
    assert (
        "(the median) is about 10.0; its 95% interval is 8 to 12"
        in run("query", *saved, *asked).stdout
    )
    one = json.loads(run("query", *saved, "--item", 17.5, "--out", "-").stdout)["histogram"]
    assert [(row["item"], row["count"]) for row in one] == [("[16, 18)", 2)]

    assert "above 0 and below 1" in run("query", *saved, "--quantile", 50).stderr
    simulate(tmp_path, range(10), "--exact", "--domain-size", 10)
    other = tmp_path / "simulated.json"
    assert "counted with --bins" in run("query", other, "--quantile", 0.5).stderr
    assert "different --bins" in run("query", other, *saved).stderr
