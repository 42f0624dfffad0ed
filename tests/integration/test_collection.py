"""A collection from the holders' identities to its histogram."""

import base64
import re
import shutil
import stat
from collections import Counter

import pytest
from collecting import BOTH_STORES, EPSILON, NAME, Collection, identity, stop
from operating import enrol


def test_an_identity_is_made_once_and_its_file_is_its_backup(tmp_path):
    key = identity(tmp_path / "holder")
    assert re.fullmatch(r"\S+", key)
    assert identity(tmp_path / "holder") == key != identity(tmp_path / "other")
    assert stat.S_IMODE((tmp_path / "holder/identity").stat().st_mode) == 0o600
    (tmp_path / "restored").mkdir()
    shutil.copy(tmp_path / "holder/identity", tmp_path / "restored")
    assert identity(tmp_path / "restored") == key


@BOTH_STORES
@pytest.mark.parametrize("holders", [1, 2, 3])
def test_clients_that_never_meet_are_counted(cluster, tmp_path, database, holders):
    collection = Collection(cluster, tmp_path, holders, database=database)
    server = collection.start("--clients", 3)
    collection.submit(5).expect(0, "stored")
    collection.submit(5, keys=collection.keys[-1:]).expect(0)
    collection.submit(2, keys=collection.keys[::-1]).expect(0)
    server.expect(0)
    result = collection.result()
    assert collection.counts() == {"5": 2, "2": 1}
    assert (result["included"], result["rejected"], result["plan"]["holders"]) == (3, 0, holders)
    for holder in collection.holders:
        holder.wait_for("released for 3 reports; its key is erased")
        stop(holder)


def test_the_parties_can_start_in_any_order(cluster, tmp_path):
    collection = Collection(cluster, tmp_path, 2)
    stop(collection.collect("--clients", 1))
    client, holder = collection.submit(4), collection.hold()
    for party in (client, holder):
        party.wait_for(f"waiting for the server at {collection.server.address}")
    server = collection.collect("--clients", 1, listen=collection.server.address)
    client.wait_for(f"no batch is on offer until {collection.keys[1]}")
    collection.hold(index=1)
    client.expect(0)
    server.expect(0)
    assert collection.counts() == {"4": 1}


def test_flags_from_a_file_and_the_environment(cluster, tmp_path):
    collection = Collection(cluster, tmp_path, 2)
    config = tmp_path / "hushtally.toml"
    config.write_text(
        f'name = "{NAME}"\nmax-epsilon = {EPSILON}\n[collect]\nholder = {collection.keys}\n'
        f'epsilon = {EPSILON}\ndomain-size = 8\nclients = 1\ngrace = 0\nstate-dir = "state"\n'
    )
    server = cluster.serve("--config", config, "--out", "1.json", command="collect", cwd=tmp_path)
    environment = {"HUSHTALLY_CONFIG": str(config), "HUSHTALLY_SERVER": server.address}
    for vault in collection.vaults:
        cluster.start("hold", "--state-dir", vault, env=environment)
    environment["HUSHTALLY_HOLDER"] = ",".join(collection.keys)
    cluster.start("submit", "--item", 6, env=environment).expect(0)
    assert collection.counts() == {"6": 1}


def test_an_item_outside_the_domain_is_reported_as_no_item(collection):
    server = collection.start("--clients", 5)
    for item in (8, "seven"):
        collection.submit(item).expect(0, "counts for no item")
    collection.load([3, -1, "seven"]).expect(0, "could not hold 2 items")
    server.expect(0)
    assert (collection.result()["included"], collection.counts()) == (5, {"3": 1})
    assert "no item" not in server.log + collection.holders[0].log


@BOTH_STORES
def test_load_fills_one_batch_after_another_through_a_sketch(collection):
    task = ["--epsilon", EPSILON, "--domain-size", 5000, "--rows", 8, "--width", 256]
    server = collection.start("--clients", 100, "--batches", 2, task=task)
    collection.load(200 * [4999]).expect(0, "stored 200 reports")
    server.expect(0)
    for number in (1, 2):
        assert collection.result(number)["plan"]["encoding"] == "row-sketch"
        assert collection.result(number)["included"] == 100
        assert collection.counts(number)["4999"] == pytest.approx(100, abs=5)


def test_no_item_or_secret_is_logged_or_kept_in_the_clear(collection, cluster, proxy, tmp_path):
    dictionary = tmp_path / "dictionary.txt"
    dictionary.write_text("quince\nmedlar\ncafé\n")
    items = ["quince", "CAFE\u0301 ", "loquat"]
    tokens = enrol(collection.state, 3)
    secrets = []

    def overhear(method, request, forward):
        reply = forward(request)
        if method == "LogIn":
            secrets.append(reply.session)
        if method == "GetWork" and reply.HasField("open"):
            secrets.append(reply.open.verify_key)
        if method == "Submit":
            secrets.append(request.seed)
        return reply

    task = ["--epsilon", EPSILON, "--dictionary", dictionary, "--fold-case"]
    server = collection.collect("--clients", 3, "--require-token", task=task)
    tap = proxy(server, overhear)
    holder = collection.hold(server=tap)
    clients = [
        collection.submit(item, "--token-file", token, server=tap)
        for item, token in zip(items, tokens, strict=True)
    ]
    for process in [*clients, server]:
        process.expect(0)
    stop(holder)
    assert collection.counts() == Counter(["quince", "café"])
    assert collection.result()["unlisted"] == 1

    # An item in the wrong place is not repeated either.
    slip = cluster.start("submit", "--server", server.address, "--item", 0, "--holder", "loquat")
    slip.expect(2, "is no holder's key")
    assert len(secrets) >= 5
    words = ["quince", "café", "CAFE", "loquat", *(token.read_text().strip() for token in tokens)]
    words.append((collection.vaults[0] / "identity").read_text().split()[-1])
    words += [text for s in secrets for text in (s.hex(), base64.b64encode(s).decode())]
    logs = "".join(process.log for process in [server, holder, slip, *clients])
    assert [word for word in words if word in logs] == []
    for path in [*collection.state.rglob("*"), *collection.vaults[0].rglob("*")]:
        assert path.is_dir() or b"loquat" not in path.read_bytes()
