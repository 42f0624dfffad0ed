"""Several items a client, or none, and what one client is."""

import json
import math
import re
import statistics

import pytest
from collecting import Collection
from harness import EASY, counts, data_dir, run, simulate

TABLE = "customer,product,note\n" + "".join(
    f"c{client},{product},x\n" for product in range(5) for client in range(12) if product <= client
)


def trial(tmp_path, text, *flags, name="items.csv"):
    (tmp_path / name).write_text(text)
    return run("simulate", "--items", tmp_path / name, "--out", tmp_path / "out.json", *flags)


@pytest.mark.parametrize("protocol", [["--max-dropout", 0, "--max-collusion", 0], ["--holders", 1]])
@pytest.mark.parametrize("cap", [1, 4, 32])
def test_the_noise_is_the_plans(tmp_path, protocol, cap):
    cells = 6000
    task = ["--epsilon", 1, "--domain-size", cells, "--encoding", "one-hot", "--max-items", cap]
    result = simulate(tmp_path, [0] * 12, *task, *protocol, "--all")
    plan = result["plan"]
    assert plan["max_items"] == cap
    if "decay" in plan:
        assert plan["decay"] == pytest.approx(math.exp(-1 / (2 * cap)))
        variance = 2 * plan["decay"] / (1 - plan["decay"]) ** 2
    else:
        variance = plan["variance"]
        assert variance == pytest.approx(27.84 * cap, rel=0.01)
    noise = [row["count"] for row in result["histogram"] if row["item"] != "0"]
    # Six deviations of the variance of so many Laplace draws.
    assert statistics.fmean(x * x for x in noise) == pytest.approx(variance, rel=0.18)
    assert result["histogram"][0]["stderr"] == pytest.approx(math.sqrt(variance))


def test_a_client_column_joins_rows_and_every_output_says_so(tmp_path):
    flags = ["--exact", "--domain-size", 5, "--column", "product", "--client-column", "Customer"]
    page = tmp_path / "out.html"
    done = trial(
        tmp_path, TABLE + "c3,1,again\nc99,,none\n", *flags, "--max-items", 5, "--out", page
    )
    assert counts(tmp_path / "out.json") == {"0": 12, "1": 11, "2": 10, "3": 9, "4": 8}, done.stderr
    result = json.loads((tmp_path / "out.json").read_text())
    assert result["included"] == 13
    assert "Customer" in result["client"]
    for text in done.stdout, page.read_text(), run("query", tmp_path / "out.json").stdout:
        assert "One client is all the rows with one value" in text
        assert "up to 5 different items" in text

    done = trial(tmp_path, TABLE, *flags, "--max-items", 2, "--out", page)
    assert sum(counts(tmp_path / "out.json").values()) == 23
    assert "--max-items 2 left out 27 of 50 items" in done.stdout
    assert "--max-items 5 would give the least" in done.stdout
    assert "it is not private" in done.stdout
    assert "left out" not in page.read_text() + (tmp_path / "out.json").read_text()


def test_rows_that_repeat_a_person_draw_a_warning(tmp_path):
    flags = ["--exact", "--domain-size", 5, "--column", "product"]
    done = trial(tmp_path, TABLE, *flags)
    assert "name that column with --client-column" in done.stderr
    assert "One client is one row of the file" in done.stdout
    lines = "".join(json.dumps({"user": i // 2, "product": i % 2}) + "\n" for i in range(12))
    assert "--client-column" in trial(tmp_path, lines, *flags, name="a.jsonl").stderr
    trial(tmp_path, lines, *flags, "--client-column", "user", "--max-items", 2, name="a.jsonl")
    assert json.loads((tmp_path / "out.json").read_text())["included"] == 6


def test_a_count_column_repeats_a_row(tmp_path):
    flags = ["--exact", "--max-item-bytes", 8, "--count-column", "n"]
    trial(tmp_path, "n;item\n7;fig\n0;oak\n3,0;yew\n2;\n1;fig\n", *flags)
    assert counts(tmp_path / "out.json") == {"fig": 8, "yew": 3}
    assert json.loads((tmp_path / "out.json").read_text())["included"] == 13


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("n,item\n1.000,1\n", ["--count-column", "n"], "line 2: --count-column needs a whole"),
        ("n,item\n99999999999,1\n", ["--count-column", "n"], "the limit is 1000000 clients"),
        ("who,item\na,1\n,2\n", ["--client-column", "who"], "line 3: the row has nothing"),
        ("who,item\nNA,2\n", ["--client-column", "who", "--missing", "NA"], "the row has nothing"),
        (TABLE, ["--client-column", "customer"], "name the items' column with --column"),
        (TABLE, ["--client-column", "buyer", "--column", "product"], 'no column is named "buyer"'),
        (TABLE, ["--client-column", "2", "--column", "product"], "name the same column"),
        (TABLE, ["--client-column", "customer", "--count-column", "note"], "not both"),
        ("1\n" * 20, ["--max-items", 2, "--encoding", "power-sums"], "above 1 needs one-hot"),
        ("1\n" * 20, ["--max-items", 257], "--max-items must be from 1 to 256"),
    ],
)
def test_unclear_clients_are_refused(tmp_path, text, flags, cause):
    done = trial(tmp_path, text, "--exact", "--domain-size", 5, *flags)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize(
    "task",
    [
        ["--domain-size", 8],
        ["--domain-size", 8, "--encoding", "row-sketch", "--rows", 4, "--width", 1024],
        ["--max-item-bytes", 2],
    ],
)
def test_cheats_are_rejected_with_every_encoding(tmp_path, task):
    rows = "".join(f"{client},{item}\n" for client in range(70) for item in (1, 2, 3))
    flags = ["--epsilon", 500, "--holders", 1, "--max-items", 4, "--liars", 0.2, "--min-count", 9]
    done = trial(tmp_path, "who,item\n" + rows, *task, *flags, "--client-column", "who")
    assert "56 of 70 reports counted, 14 rejected" in done.stdout, done.stderr
    assert counts(tmp_path / "out.json") == pytest.approx({"1": 56, "2": 56, "3": 56}, abs=20)


def test_a_collections_clients_pick_and_tell_only_their_users(cluster, tmp_path):
    collection = Collection(cluster, tmp_path)
    task = ["--epsilon", 200, "--domain-size", 8, "--max-items", 2]
    policy = ["--max-epsilon", 200]
    server = collection.collect("--clients", 4, task=task)
    collection.hold(policy=policy)
    (tmp_path / "own.txt").write_text("4\n5\n6\n")
    (tmp_path / "none.txt").touch()

    def submit(*flags):
        where = ["--server", server.address, "--holder", *collection.keys]
        return cluster.start("submit", *where, *policy, *flags)

    submit("--no-item", "--item", 1).expect(2, "give one of")
    submit("--item", 1, "--item", 2, "--item", "01").expect(0)
    submit("--items", tmp_path / "own.txt").expect(0, "2 of this client's 3 different items were")
    submit("--no-item").expect(0)
    submit("--items", tmp_path / "none.txt").expect(0, "this client has no item")
    found = collection.counts()
    assert (found.pop("1"), found.pop("2"), list(found.values())) == (1, 1, [1, 1])
    assert collection.result()["included"] == 4
    assert "picked" not in server.log


@pytest.mark.parametrize(
    ("task", "unlisted"),
    [(["one-hot"], 1), (["power-sums"], 1), (["power-sums", "--distinct", 1], 3)],
)
def test_no_item_in_a_round_is_not_unlisted(cluster, tmp_path, task, unlisted):
    (tmp_path / "trees.txt").write_text("fig\noak\nyew\n")
    out = tmp_path / "out.json"
    server = cluster.serve(
        *["--exact", "--dictionary", tmp_path / "trees.txt", "--encoding", *task],
        *["--clients", 5, "--out", out],
    )
    clients = [cluster.submit(server, item) for item in ("fig", "fig", "elm")]
    clients += [
        cluster.start("submit", "--server", server.address, "--no-item", *EASY) for _ in range(2)
    ]
    assert [party.wait() for party in [*clients, server]] == [0] * 6, server.log
    assert counts(out) == {"fig": 2}
    assert json.loads(out.read_text())["unlisted"] == unlisted
    assert "with no item" in server.log


def test_min_count_tidies_the_list_and_says_that_it_hides_nothing(tmp_path):
    items = ["fig"] * 9 + ["oak"] * 3 + ["yew"]
    result = simulate(tmp_path, items, "--exact", "--max-item-bytes", 3, "--min-count", 3)
    assert [row["item"] for row in result["histogram"]] == ["fig", "oak"]
    saved = tmp_path / "simulated.json"
    assert "yew" in run("query", saved).stdout
    table = run("query", saved, "--min-count", 10).stdout
    assert "does not make exact counts private" in table
    assert "JSON still holds the whole sum" in table


def test_real_baskets_are_counted_as_well_as_by_a_curator(tmp_path):
    data = data_dir() / "retail-baskets"
    done = run(
        *["simulate", "--epsilon", 1, "--holders", 1, "--max-items", 8, "--all"],
        *["--dictionary", data / "dictionary.txt", "--items", data / "baskets.csv"],
        *["--client-column", "client"],
    )
    rows = re.findall(r"^\d{5} +(-?[\d,]+) +\d+ +([\d,]+)", done.stdout, re.MULTILINE)
    errors = [int(count.replace(",", "")) - int(true.replace(",", "")) for count, true in rows]
    assert len(errors) == 3282, done.stderr
    # The curator's deviation, and room for six deviations of this measurement.
    assert math.sqrt(statistics.fmean(x * x for x in errors)) < 1.08 * 5.276 * math.sqrt(8)
