"""Python and C++ clients with several items, with none, and with numbers."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import wire
from harness import EASY, PATIENCE, counts
from lenient import HUGE_EPSILON, LENIENT
from second_client import bins
from second_client.plans import Policy, encoding_of
from second_client.session import Session
from strings import TASK

VECTORS = json.loads((Path(__file__).parents[1] / "fixtures/bins-vectors.json").read_text())
ANY_PLAN = Policy(max_epsilon=HUGE_EPSILON + 1, min_honest=2, allow_exact=True)
# The second has more lines than `K`, but not more different items.
BASKETS = [["apple", "fig", "pear"], ["Fig", "fig ", "FIG", "quince", "sloe"], []]
BINS = ["--bins=-1.5,0,10", "--max-items", 2]
NUMBERS = [
    ["1e1", "+010.", ".1E+2", "\u221215e\u22121"],
    ["-0.0", "9.99999999999999999999", "-1.50000000000000000001"],
    ["100e-1", "-1e-9999"],
    ["10"],
]


def flags(basket):
    return [f"--item={item}" for item in basket] or ["--no-item"]


def found(out):
    return +Counter({item: round(count) for item, count in counts(out).items()})


@pytest.fixture
def fruit(tmp_path):
    (tmp_path / "fruit.txt").write_text("apple\nfig\npear\n")
    return ["--dictionary", tmp_path / "fruit.txt", "--fold-case"]


@pytest.fixture
def in_round(cluster, tmp_path):
    """in_round(baskets, *task) has a client of each kind send each, and gives the result's path."""

    def play(baskets, *task):
        out = tmp_path / "result.json"
        server = cluster.serve(
            *task, "--clients", 2 * len(baskets), "--step-timeout", PATIENCE, "--out", out
        )
        submit = ["submit", "--server", server.address, *EASY, *LENIENT]
        others = [cluster.start(*submit, *flags(basket)) for basket in baskets]
        with ThreadPoolExecutor(len(baskets)) as pool:
            sessions = [Session(server.address, ANY_PLAN, timeout=PATIENCE) for _ in baskets]
            list(pool.map(lambda session, basket: session.submit(*basket), sessions, baskets))
        for process in [*others, server]:
            process.expect(0)
        return out

    return play


@pytest.fixture
def in_batch(collect):
    """The same for a batch."""

    def play(baskets, *task):
        batch = collect(2 * len(baskets), "--epsilon", HUGE_EPSILON, *task)
        for basket in baskets:
            batch.python.submit(*basket)
            batch.cpp(*flags(basket), *LENIENT).expect(0)
        assert batch.verdicts() == (2 * len(baskets), 0)
        return batch.out

    return play


def test_the_vectors_of_bins():
    for row in VECTORS["numbers"]:
        assert bins.bin_of(row["text"], row["edges"]) == row["bin"], row
    for row in VECTORS["edges"]:
        assert bins.are_sound(row["edges"]) == row["sound"], row


def test_several_items_in_a_round(in_round, fruit):
    out = in_round(BASKETS, "--exact", "--max-items", 3, *fruit)
    assert counts(out) == {"apple": 2, "fig": 4, "pear": 2}
    assert json.loads(out.read_text())["unlisted"] == 2


@pytest.mark.parametrize("encoding", [["one-hot"], ["row-sketch", "--rows", 4, "--width", 1024]])
def test_several_items_in_a_batch(in_batch, fruit, encoding):
    out = in_batch(BASKETS, "--max-items", 3, *fruit, "--encoding", *encoding)
    assert found(out) == {"apple": 2, "fig": 4, "pear": 2}


def test_strings_that_are_cut_alike_are_one_item(in_batch):
    baskets = [["pears", "pearl", "pearly", "fig"]] * 3
    assert found(in_batch(baskets, "--max-items", 2, *TASK)) == {"pear": 6, "fig": 6}


def test_a_client_with_too_many_items_counts_for_max_items(in_round):
    out = in_round([list("01234")] * 2, "--exact", "--domain-size", 5, "--max-items", 2)
    assert sum(counts(out).values()) == 8


def test_numbers_on_an_edge_in_a_round(in_round):
    assert list(counts(in_round(NUMBERS, "--exact", *BINS)).values()) == [2, 4, 2, 6]


def test_numbers_on_an_edge_in_a_batch(in_batch):
    out = in_batch([*NUMBERS, ["NA", "1,5", "5"]], *BINS)
    assert list(found(out).values()) == [2, 4, 4, 6]


@pytest.mark.parametrize("encoding", ["one-hot", "power-sums"])
def test_no_item_is_not_unlisted(in_round, fruit, encoding):
    out = in_round([["fig"], ["quince"], [], []], "--exact", "--encoding", encoding, *fruit)
    assert counts(out) == {"fig": 2}
    assert json.loads(out.read_text())["unlisted"] == 2


@pytest.mark.parametrize("has_dictionary", [True, False])
def test_no_item_uses_no_capacity(in_round, fruit, has_dictionary):
    domain = fruit if has_dictionary else ["--max-item-bytes", 8]
    task = ["--exact", "--encoding", "power-sums", "--distinct", 1, *domain]
    assert counts(in_round([["fig"], []], *task)) == {"fig": 2}


def test_both_work_out_the_same_epsilon(cluster):
    server = cluster.serve("--epsilon", 1, "--clients", 200, "--domain-size", 9, "--max-items", 4)
    offer = wire.call(server.address, "Describe", wire.pb.DescribeRequest(protocol_version=1))
    epsilon, _ = encoding_of(offer.plan).cost()
    assert 0.99 < epsilon <= 1
    cluster.submit(server, 1, "--max-epsilon", epsilon - 1e-7).expect(4, "epsilon")
