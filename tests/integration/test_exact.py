"""Exact histograms by power sums, through the real command."""

import json
import math
import random
import re
from collections import Counter

import pytest
from harness import PATIENCE, counts, data_dir, run, simulate

D = 2**32
INTEGERS = ["--exact", "--domain-size", D]


def plan(*task):
    done = run("plan", "--json", *task)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def exact_round(folder, items, *task):
    """Simulates a round, checks every count, and returns the result."""
    result = simulate(folder, items, *task)
    excluded = set(result["simulation"]["excluded"])
    expected = Counter(str(item) for at, item in enumerate(items) if at not in excluded)
    assert counts(folder / "simulated.json") == expected
    assert result["plan"]["encoding"] == "power-sums"
    assert result["included"] == len(items) - len(excluded)
    return result


def test_a_thousand_clients_come_near_the_lower_bound(tmp_path):
    items = random.Random(1).sample(range(D), 1000)
    result = exact_round(tmp_path, items, *INTEGERS, "--dropout", 0.1, "--seed", 1)
    assert result["included"] == 900
    bound = math.log2(math.comb(D + 999, 1000)) / 8
    assert result["plan"]["lower_bound_bytes"] == math.ceil(bound)
    assert result["plan"]["vector_bytes"] <= 1.45 * bound


@pytest.mark.parametrize("items", [[0, D - 1] * 15, [0] * 30, [D - 1] * 30])
def test_the_first_and_last_items(tmp_path, items):
    exact_round(tmp_path, items, *INTEGERS, "--dropout", 0.1)


def test_the_largest_domain(tmp_path):
    items = [0, 2**60 - 1, *random.Random(2).sample(range(2**60), 48)]
    exact_round(tmp_path, items, "--exact", "--domain-size", 2**60)
    done = run("plan", "--exact", "--domain-size", 2**60 + 1, "--clients", 100)
    assert done.returncode == 2 and "2^60" in done.stderr


def test_size_follows_distinct_and_not_clients(tmp_path):
    items = [0, D - 1, *random.Random(3).sample(range(1, D - 1), 18)] * 3
    result = exact_round(tmp_path, items, *INTEGERS, "--distinct", 20)
    huge = plan(*INTEGERS, "--distinct", 20, "--clients", 10**6)
    assert result["plan"]["vector_bytes"] == huge["vector_bytes"] <= 256


@pytest.mark.parametrize("size", [10, 1000, 2000, 5000, 100_000])
def test_auto_takes_the_fewer_bytes(size):
    task = ["--exact", "--domain-size", size, "--clients", 1000]
    both = [plan(*task, "--encoding", name)["vector_bytes"] for name in ("one-hot", "power-sums")]
    assert plan(*task)["vector_bytes"] == min(both)


def test_plan_shows_the_bounds():
    text = run("plan", *INTEGERS, "--clients", 1000).stdout
    for words in ("lower bound", "d log n", "log d"):
        assert words in " ".join(text.split())


def test_strings_come_back_byte_for_byte(tmp_path):
    prefix = "https://example.org/" + "a/" * 21
    full = [prefix + "xy", prefix + "xz", "🦉" * 16, "я" * 32]
    assert {len(item.encode()) for item in full} == {64}
    items = [*full, prefix, prefix + "x", "👩‍👩‍👧", "a\x01", "a", '=1,"2"'] * 3
    exact_round(tmp_path, items, "--exact", "--max-item-bytes", 64, "--dropout", 0.1)


@pytest.mark.parametrize(("name", "longest"), [("gov-urls", 224), ("ukrainian-words", 32)])
def test_real_strings(tmp_path, name, longest):
    items = (data_dir() / name / "items.txt").read_text().splitlines()[:200]
    task = ["--exact", "--max-item-bytes", longest]
    result = exact_round(tmp_path, items, *task)
    assert result["plan"]["vector_bytes"] <= 1.15 * len(items) * (longest + 16)


def test_a_long_item_is_refused_before_its_client_joins(cluster, proxy, tmp_path):
    out = tmp_path / "out.json"
    server = cluster.serve("--exact", "--max-item-bytes", 8, "--clients", 2, "--out", out)
    calls = []

    def record(method, request, forward):
        calls.append(method)
        return forward(request)

    cluster.submit(proxy(server, record), "🦉🦉!").expect(2, "too long")
    assert set(calls) == {"Describe"}
    for client in [cluster.submit(server, "🦉🦉") for _ in range(2)]:
        client.expect(0)
    server.expect(0)
    assert counts(out) == {"🦉🦉": 2}


def test_a_dictionary_is_fetched_once_and_other_items_count_together(cluster, proxy, tmp_path):
    fetches = []

    def record(method, request, forward):
        if method == "GetDictionary":
            fetches.append(request.digest)
        return forward(request)

    words, out = tmp_path / "words.txt", tmp_path / "out.json"
    task = ["--exact", "--encoding", "power-sums", "--dictionary", words, "--distinct", 1]
    for text, fetched in [("a\nb\n", 1), ("b\na\n", 1), ("a\nb\nc\n", 2)]:
        words.write_text(text)
        server = cluster.serve(*task, "--clients", 3, "--out", out)
        clients = [cluster.submit(proxy(server, record), "b", "--state-dir", tmp_path / "state")]
        clients += [cluster.submit(server, item) for item in "xy"]
        for process in [*clients, server]:
            process.expect(0)
        assert (counts(out), json.loads(out.read_text())["unlisted"]) == ({"b": 1}, 2)
        assert len(fetches) == len(set(fetches)) == fetched


@pytest.mark.parametrize("domain", [["--domain-size", D], ["--max-item-bytes", 8]])
@pytest.mark.parametrize("held", [6, 30])
def test_too_many_distinct_items_abort(tmp_path, domain, held):
    out = tmp_path / "out.json"
    items = "".join(f"{i % held}\n" for i in range(30))
    done = run(
        "simulate", "--exact", *domain, "--distinct", 5, "--items", "-", "--out", out, stdin=items
    )
    assert done.returncode == 3 and "more distinct items than --distinct 5" in done.stderr
    assert not out.exists() and not done.stdout


# Four clients with strings of 8 bytes send 4 powers, 2 x 4 limbs, a tag and a check cell.
@pytest.mark.parametrize("cell", [0, 5, 12, 13], ids=["power", "limb", "tag", "check"])
def test_a_corrupted_upload_aborts(cluster, proxy, tmp_path, cell):
    out = tmp_path / "out.json"
    task = ["--exact", "--max-item-bytes", 8, "--clients", 4]
    server = cluster.serve(*task, "--step-timeout", PATIENCE, "--out", out)

    def flip_a_bit(method, request, forward):
        if method == "Upload":
            vector = bytearray(request.masked_vector)
            vector[61 * cell // 8] ^= 1 << 61 * cell % 8
            request.masked_vector = bytes(vector)
        return forward(request)

    clients = [cluster.submit(server, item) for item in "aab"]
    clients.append(cluster.submit(proxy(server, flip_a_bit), "c"))
    for process in [server, *clients]:
        process.expect(3)
    assert re.search("corrupted|cancel", server.log), server.log
    assert not out.exists() and not server.stdout
