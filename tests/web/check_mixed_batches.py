"""Every kind of client reports to one batch, and the counts show that they agree on the cells."""

import json
import subprocess
from types import SimpleNamespace

import pytest
from collecting import Collection
from harness import PATIENCE, ROOT
from pages import MAX_EPSILON, node, serve_http

# scripts/test-web installs the wheel here.
PYTHON = ROOT / "build/web/python/bin/python"
WORDS = ["strasse", "café", "οδοσ", "a word of more than sixteen bytes"]


def from_chromium(world, baskets):
    tab = world.new_tab()
    for items in baskets:
        assert "value" in (outcome := tab.call("submit", items, world.options)), outcome


def from_node(world, baskets):
    script = f"""import {{ submit }} from "hushtally";
        for (const items of {json.dumps(baskets)}) await submit(items, {json.dumps(world.options)});
        console.log(0);"""
    node(world.project, script)


def from_python(world, baskets):
    collection = world.collection
    options = {"server": collection.server.address, "holders": collection.keys}
    script = f"""import hushtally\nfor items in {baskets!r}:
        hushtally.submit(items, max_epsilon={MAX_EPSILON}, **{options!r})"""
    subprocess.run([PYTHON, "-c", script], timeout=PATIENCE, check=True)


def from_the_command(world, baskets):
    collection = world.collection
    for items in baskets:
        given = [word for item in items for word in ("--item", item)] or ["--no-item"]
        flags = ["--server", collection.server.address, "--holder", *collection.keys]
        collection.cluster.start("submit", *flags, "--max-epsilon", MAX_EPSILON, *given).expect(0)


# To add a kind of client, add a function that sends one report for each basket.
CLIENTS = [from_chromium, from_node, from_python, from_the_command]

SPELLINGS = [[" Straße\u0085", "CAFE\u0301"], ["ΟΔΟΣ", "STRASSE", "strasse"], [WORDS[3]], []]
LISTED = {"strasse": 2, "café": 1, "οδοσ": 1, WORDS[3]: 1}
DICTIONARY = ["--dictionary", "words.txt", "--fold-case"]
# The task, its encoding, each client's baskets, and the counts that those make.
CASES = {
    "dictionary": (DICTIONARY, "one-hot", [*SPELLINGS, ["other", "another"]], LISTED),
    "bins": (
        ["--bins", "0,0.3,10"],
        "one-hot",
        [[0.3, 9.5, 10], ["1e-9", "NA"], ["−1"]],
        {"(-inf, 0)": 1, "[0, 0.3)": 1, "[0.3, 10)": 1, "[10, inf)": 1},
    ),
    "row-sketch": (
        [*DICTIONARY, "--encoding", "row-sketch", "--rows", 8, "--width", 512],
        "row-sketch",
        SPELLINGS,
        LISTED,
    ),
    "prefix-sketch": (
        ["--max-item-bytes", 8, "--fold-case"],
        "prefix-sketch",
        SPELLINGS,
        {"strasse": 2, "café": 1, "οδοσ": 1, "a word o": 1},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_all_clients_are_counted_alike(case, cluster, tmp_path, project, origin, new_tab):
    task, encoding, baskets, wanted = CASES[case]
    (tmp_path / "words.txt").write_text("\n".join(WORDS))
    task = [tmp_path / word if word == "words.txt" else word for word in task]
    collection = Collection(cluster, tmp_path, holders=2)
    reports = len(CLIENTS) * len(baskets)
    # At this epsilon there is next to no noise.
    task = [*task, "--max-items", 2, "--epsilon", MAX_EPSILON, "--delta", 0]
    options = serve_http(collection, origin, "--clients", reports, task=task)

    world = SimpleNamespace(
        collection=collection, options=options, project=project, new_tab=new_tab
    )
    for send in CLIENTS:
        send(world, baskets)

    result = collection.result()
    assert result["plan"]["encoding"] == encoding
    assert (result["included"], result["rejected"]) == (reports, 0)
    wanted = {item: count * len(CLIENTS) for item, count in wanted.items()}
    assert collection.counts() == pytest.approx(wanted, abs=0.5)
