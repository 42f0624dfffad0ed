"""Python and C++ clients in the same batches of a real server, with real holders."""

import secrets
import time
from collections import Counter

import pytest
from harness import counts
from lenient import HUGE_EPSILON, LENIENT
from nacl.signing import SigningKey
from second_client.collection_keys import digest, offer_text
from second_client.collection_reports import BatchPolicy, kept_report
from second_client.errors import Refused
from second_client.keys import KeyPair
from second_client.messages import make
from strings import STRINGS, TASK, assert_found

WORDS = ["apple", "Straße", "яблуко", "🦉", "pear"]


def fresh_report(offer, x):
    return offer.report(x, secrets.token_bytes(32), secrets.token_bytes(32))


@pytest.mark.parametrize("encoding", [["one-hot"], ["row-sketch", "--rows", 8, "--width", 64]])
def test_both_are_counted(collect, tmp_path, encoding):
    (tmp_path / "words.txt").write_text("\n".join(WORDS))
    items = ["STRASSE", "яблуко", " Яблуко", "🦉"]
    batch = collect(
        2 * len(items),
        *("--epsilon", HUGE_EPSILON, "--dictionary", tmp_path / "words.txt", "--fold-case"),
        *("--encoding", *encoding),
    )
    for item in items:
        batch.python.submit(item)
        batch.cpp("--item", item, *LENIENT).expect(0)
    assert batch.verdicts() == (2 * len(items), 0)
    found = +Counter({item: round(count) for item, count in counts(batch.out).items()})
    assert found == {"strasse": 2, "яблуко": 4, "🦉": 2}


def test_strings_are_found(collect):
    batch = collect(2 * len(STRINGS), "--epsilon", HUGE_EPSILON, *TASK)
    for item in STRINGS:
        batch.python.submit(item)
        batch.cpp("--item", item, *LENIENT).expect(0)
    assert batch.verdicts() == (2 * len(STRINGS), 0)
    assert_found(batch.out, copies=2)


def test_both_work_out_the_same_epsilon_for_strings(collect):
    batch = collect(2, "--epsilon", 1, *TASK)
    offer, _ = batch.python.prepare("fig")
    epsilon, _ = offer.batch.cost()
    assert 0.99 < epsilon <= 1
    batch.cpp("--item", "fig", "--max-epsilon", epsilon - 1e-7).expect(4, "epsilon")
    batch.cpp("--item", "fig", "--max-epsilon", epsilon + 1e-7).expect(0)
    batch.python.submit(" ")
    assert batch.verdicts() == (2, 0)


def test_gaussian_noise_no_item_and_a_kept_report(collect, tmp_path):
    batch = collect(3, "--epsilon", 1, "--domain-size", 10**5, "--rows", 16, "--width", 128)
    offer, x = batch.python.prepare("7")
    assert offer.batch.plan.gaussian.variance == 446
    epsilon, _ = offer.batch.cost()
    batch.cpp("--item", 7, "--max-epsilon", epsilon - 1e-7).expect(4, "epsilon")
    batch.cpp("--item", 7, "--max-epsilon", epsilon + 1e-7).expect(0)
    batch.python.submit("seven")

    name, contents = kept_report(batch.address, offer.batch, fresh_report(offer, x))
    kept = tmp_path / "client/reports" / name
    kept.parents[1].mkdir(mode=0o700)
    kept.parent.mkdir(mode=0o700)
    kept.write_bytes(contents)
    batch.cpp("--flush", "--state-dir", tmp_path / "client").expect(0)
    assert not kept.exists()
    assert batch.verdicts() == (3, 0)


def test_repeats_count_once_and_lies_not_at_all(collect):
    batch = collect(4, "--epsilon", HUGE_EPSILON, "--domain-size", 100, "--encoding", "one-hot")
    report = batch.python.submit("5")
    batch.python.send(report)
    report.seed = bytes(32)
    with pytest.raises(Refused, match="same key"):
        batch.python.send(report)
    offer, x = batch.python.prepare("0")
    for lie in ([2, -1, *x[2:]], [1, 1, *x[2:]], [*x[:-1], 1]):
        batch.python.send(fresh_report(offer, lie))
    assert batch.verdicts() == (1, 3)
    assert +Counter(counts(batch.out)) == {"5": 1}


HONEST, OTHER = SigningKey(bytes(32)), SigningKey(bytes(range(32)))
BATCH_KEY = KeyPair.of(bytes(range(32))).public
PINNED = BatchPolicy([bytes(HONEST.verify_key)])


def offer_of(holders=(HONEST, OTHER), batch_key=BATCH_KEY, extra=b"", **changes):
    """An offer that all its holders have signed."""
    fields = {
        "name": "mixed",
        "batch_id": bytes(16),
        "domain": {"integers": 100},
        "clients": 10,
        "max_items": 1,
        "holders": [bytes(holder.verify_key) for holder in holders],
        "expires": int(time.time()) + 3600,
        "verify_key_hash": bytes(32),
        "gaussian": {"variance": 446, "delta": 1e-5},
        "row_sketch": {"rows": 16, "width": 64},
    }
    plan = make("BatchPlan", **fields | changes).SerializeToString() + extra
    text = offer_text(digest("plan", plan), batch_key)
    keys = [{"batch_key": batch_key, "signature": each.sign(text).signature} for each in holders]
    return make("BatchOffer", protocol_version=1, plan=plan, keys=keys)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"holders": [OTHER]}, "pinned holder"),
        ({"holders": [HONEST, HONEST]}, "holders are unsound"),
        ({"batch_key": bytes(32)}, "low order"),
        ({"batch_key": BATCH_KEY[:31] + bytes([BATCH_KEY[31] | 128])}, "not canonical"),
        ({"extra": b"\xf8\x07\x01"}, "another spelling"),
        ({"gaussian": None}, "no noise"),
        ({"gaussian": {"variance": 100, "delta": 1e-5}}, "epsilon"),
        ({"gaussian": {"variance": 446, "delta": 0.1}}, "delta"),
        ({"max_items": 8}, "epsilon"),
        ({"row_sketch": {"rows": 16, "width": 48}}, "power of two"),
        ({"expires": 1}, "expired"),
    ],
)
def test_a_signed_offer_may_still_be_refused(changes, cause):
    with pytest.raises(Refused, match=cause):
        PINNED.admit(offer_of(**changes))


def test_an_offer_that_the_server_has_altered_is_refused():
    PINNED.admit(offer_of())
    with pytest.raises(Refused, match="no holder is pinned"):
        BatchPolicy([]).admit(offer_of())
    offers = [offer_of() for _ in range(5)]
    offers[0].plan = offer_of(clients=11).plan
    offers[1].keys[0].batch_key = KeyPair.of(bytes(32)).public
    offers[2].keys[0].signature = offers[2].keys[1].signature
    del offers[3].keys[1]
    offers[4].protocol_version = 2
    for offer, cause in zip(offers, ["signature"] * 3 + ["one key", "version"], strict=True):
        with pytest.raises(Refused, match=cause):
            PINNED.admit(offer)
