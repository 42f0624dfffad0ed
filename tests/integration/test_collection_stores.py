"""What is left in a store, and which databases are refused."""

import grpc
import postgres
import pytest
from collecting import BOTH_STORES, Collection, stop
from harness import run
from operating import eventually, stored_rounds

WORKINGS = ["reports", "vectors", "parcels", "checks", "openings", "sum_shards", "spent_tokens"]


def left(collection):
    return [table for table in WORKINGS if collection.select(f"SELECT count(*) FROM {table}")]


@BOTH_STORES
def test_a_finished_batch_leaves_its_result_and_receipts(cluster, proxy, tmp_path, database):
    collection = Collection(cluster, tmp_path, 2, database=database)
    tokens = collection.enrol(3)
    server = collection.start("--clients", 3, "--batches", 0, "--require-token")
    first, forged, late = (collection.intercept(proxy, 1, "--token-file", t) for t in tokens)
    forged.seed = bytes(32)
    collection.call("Submit", first)
    eventually(lambda: collection.select("SELECT sum(accepted) FROM batches"))
    collection.holders[1].kill()
    collection.call("Submit", forged)
    eventually(lambda: left(collection) == WORKINGS)
    collection.hold(index=1)
    collection.submit(2, "--token-file", tokens[2]).expect(0)
    assert collection.counts() == {"1": 1, "2": 1}
    eventually(lambda: left(collection) == [])
    assert collection.select("SELECT sum(length(prints)) FROM receipts") == 3 * 12

    for report in (first, forged):
        collection.call("Submit", report)
    first.seed = bytes(32)
    for report, words in [(first, "the same key"), (late, "too late")]:
        with pytest.raises(grpc.RpcError, match=words):
            collection.call("Submit", report)
    stop(server)
    assert (left(collection), stored_rounds(collection.store)) == ([], [1])


@BOTH_STORES
def test_an_abandoned_batch_leaves_no_unchecked_report(collection):
    server = collection.start("--clients", 2)
    collection.holders[0].kill()
    collection.submit(1).expect(0)
    assert "vectors" in left(collection)
    for key in collection.vaults[0].glob("batches/*"):
        key.unlink()
    collection.hold()
    server.expect(3, "has lost its key")
    assert left(collection) == []


def refusals(collection):
    """What each command that takes a database says of this one."""
    collect = ["collect", *collection.server_flags("--clients", 1, "--listen", "127.0.0.1:0")]
    database = ["--database", collection.database]
    for command in (["results", *database], ["enrol", "--count", 1, *database], collect):
        done = run(*command)
        assert (done.returncode, done.stdout) == (2, ""), done.stderr
        yield done.stderr


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (postgres.PASSWORD, "hunter2", "password authentication failed"),
        (postgres.PASSWORD, "hunter2%zz", "must be a URL"),
        (postgres.PASSWORD, "a@127.0.0.1/hunter2", "%40"),
        ("postgresql:", "mysql:", "must be a URL"),
        ("/postgres?", "/absent?", '"absent" does not exist'),
        ("?", "?colour=red&", "must be a URL"),
        ("?", "?sslmode=perhaps&", "sslmode"),
    ],
)
def test_a_bad_url_is_explained_without_its_password(collection, new_database, right, wrong, cause):
    collection.database = new_database().replace(right, wrong)
    for words in refusals(collection):
        assert cause in words
        assert "hunter2" not in words and postgres.PASSWORD not in words


@pytest.mark.parametrize(
    "words",
    [
        "results --database postgresql://127.0.0.1:hunter2/db",
        "results postgresql://tally:hunter2@127.0.0.1:0/db",
        "serve --database postgresql://tally:hunter2@127.0.0.1:0/db",
    ],
)
def test_a_password_in_the_wrong_place_is_not_repeated(words):
    done = run(*words.split())
    assert "hunter2" not in done.stderr
    assert done.returncode == 2


def test_an_empty_database_has_no_results_and_a_newer_one_is_left_alone(collection, new_database):
    collection.database = new_database()
    empty = run("results", "--database", collection.database)
    assert empty.returncode == 2 and "is not a Hushtally store" in empty.stderr
    collection.enrol(1)
    postgres.query(collection.database, "UPDATE hushtally_schema SET version = 99")
    for words in refusals(collection):
        assert "has schema version 99" in words and "upgrade it" in words
    assert collection.select("SELECT version FROM hushtally_schema") == 99
