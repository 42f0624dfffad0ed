"""A batch's result in each of its forms, and added to others."""

import csv
import json
import re

import pytest
from collecting import EPSILON, STORES, Collection
from harness import Cluster, counts, run, simulate
from operating import store_flags


@pytest.fixture(scope="module", params=STORES)
def finished(request, tmp_path_factory):
    """A collection that has had two batches."""
    database = request.getfixturevalue("new_database")() if request.param == "postgres" else None
    folder, cluster = tmp_path_factory.mktemp("collection"), Cluster()
    (folder / "dictionary.txt").write_text("fig\nplum\n<b>yew</b>\n")
    task = ["--epsilon", EPSILON, "--dictionary", folder / "dictionary.txt"]
    files = ["--out", folder / "{round}.csv", "--out", folder / "{round}.html"]
    try:
        collection = Collection(cluster, folder, 2, database=database)
        server = collection.start("--clients", 4, "--batches", 2, *files, task=task)
        collection.load(["fig", "fig", "fig", "<b>yew</b>"]).expect(0)
        collection.result(1)
        collection.load(["fig", "plum", "plum", "sloe"]).expect(0)
        server.expect(0)
        (folder / "table.txt").write_text(server.stdout)
    finally:
        cluster.close()
    return collection


@pytest.fixture
def folder(finished):
    """Has the files of those batches, and the server's table."""
    return finished.folder


def output(*args):
    done = run(*args)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_table_and_the_csv(folder):
    table = (folder / "table.txt").read_text()
    assert re.findall(r"(?m)^(fig|plum) +(\d+)", table) == [
        ("fig", "3"),
        ("plum", "2"),
        ("fig", "1"),
    ]
    with (folder / "1.csv").open() as file:
        heads, *rows = csv.reader(file)
    assert heads == ["item", "count", "stderr"]
    assert [row[:2] for row in rows] == [["fig", "3"], ["<b>yew</b>", "1"]]


def test_the_json_has_the_plan_that_was_forecast(folder):
    result = json.loads((folder / "2.json").read_text())
    task = ["--epsilon", EPSILON, "--dictionary", folder / "dictionary.txt", "--clients", 4]
    assert result["plan"] == json.loads(output("plan", *task, "--holders", 2, "--json"))
    assert {"holders", "max_items", "decay", "report_bytes"} <= set(result["plan"])
    assert [result[name] for name in ("round", "included", "rejected", "unlisted")] == [2, 4, 0, 1]


def test_the_report_states_the_guarantee_of_a_collection(folder):
    page = (folder / "1.html").read_text()
    for words in ("one of the key holders", "even if the server lied", "is not hidden", "proof"):
        assert words in page
    for words in ("followed the protocol", "Each client added", "<b>yew"):
        assert words not in page


def test_results_lists_and_exports_batches(finished, folder, tmp_path):
    store = store_flags(finished.store)
    listing = output("results", *store).splitlines()[1:]
    assert [line.split()[2:] for line in listing] == 2 * [["one-hot", "4", "4"]]
    for name in ("1.json", "1.csv", "1.html"):
        output("results", *store, "--round", 1, "--out", tmp_path / name)
        assert (tmp_path / name).read_text() == (folder / name).read_text()


def test_query_adds_batches_and_takes_each_once(folder, tmp_path):
    total = tmp_path / "total.json"
    output("query", folder / "1.json", folder / "2.json", "--out", total)
    assert counts(total) == {"fig": 4, "plum": 2, "<b>yew</b>": 1}
    assert json.loads(total.read_text())["included"] == 8
    assert run("query", total, folder / "1.json").returncode == 2


def test_query_adds_a_round_and_states_both_guarantees(folder, tmp_path):
    simulate(tmp_path, ["fig", "plum"], "--exact", "--dictionary", folder / "dictionary.txt")
    outs = ["--out", tmp_path / "total.json", "--out", tmp_path / "total.html"]
    output("query", folder / "1.json", tmp_path / "simulated.json", "--item", "fig", "plum", *outs)
    assert counts(tmp_path / "total.json") == {"fig": 4, "plum": 1}
    assert "epsilon" not in json.loads((tmp_path / "total.json").read_text())["plan"]
    page = (tmp_path / "total.html").read_text()
    for words in ("For rounds, this holds", "For batches, this holds", "no differential privacy"):
        assert words in page
