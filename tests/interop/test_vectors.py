"""The Python client against the test vectors of docs/protocol.md."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from google.protobuf import text_format
from second_client import items, keys, plans, shares, vectors
from second_client.errors import BadItem, Refused
from second_client.messages import make, parse

VECTORS = json.loads((Path(__file__).parents[1] / "fixtures/protocol-1.json").read_text())
unhex = bytes.fromhex


def from_text(name, text):
    return text_format.Parse(text, make(name))


def test_items():
    for row in VECTORS["items"]:
        try:
            item = items.canonical(row["text"], from_text("Domain", row["domain"])).hex()
        except BadItem:
            item = None
        assert item == row["canonical"], row


def test_dictionary_and_encodings():
    given = VECTORS["dictionary"]
    named = make("Domain", dictionary={"digest": unhex(given["digest"]), "size": 4}).dictionary
    dictionary = items.read_dictionary(unhex(given["bytes"]), named)
    assert dictionary == sorted(item.encode() for item in given["items"])
    for row in VECTORS["encodings"]:
        plan = from_text("Plan", row["plan"])
        encoding = plans.encoding_of(plan)
        listed = dictionary if plan.domain.HasField("dictionary") else None
        item = items.locate(row["item"], plan.domain, listed, encoding.cuts)
        # Over several draws, so that the distinct sketch's random bit shows.
        draws = [
            encoding.encode([item]) for _ in range(32 if plan.HasField("distinct_sketch") else 1)
        ]
        assert [max(cell) % encoding.modulus for cell in zip(*draws, strict=True)] == row["cells"]
        assert encoding.modulus == row["modulus"]
        assert vectors.upload_bytes(encoding.cells, encoding.modulus) == row["upload_bytes"]


def test_masks():
    for row in VECTORS["masks"]:
        assert vectors.mask(unhex(row["key"]), len(row["cells"]), row["modulus"]) == row["cells"]
        assert vectors.pack(row["cells"], row["modulus"]).hex() == row["packed"]


def test_graphs_are_safe_and_the_sparsest():
    def safe(row, **changes):
        return plans.graph_is_safe(make("Plan", **row | changes))

    for row in VECTORS["graphs"]:
        k, t = row["neighbours"], row["threshold"]
        assert safe(row)
        if k < row["clients"] - 1:
            assert not safe(row, threshold=t + 1)
            assert not any(safe(row, neighbours=k - 2, threshold=each) for each in range(1, t + 1))


def test_refused_keys():
    for key in VECTORS["refused_keys"]:
        with pytest.raises(Refused):
            keys.KeyPair.of(bytes(range(32))).agree(unhex(key))


def test_shares():
    row = VECTORS["shares"]
    coefficients = list(map(unhex, row["coefficients"]))
    assert [shares.share(coefficients, slot).hex() for slot in row["slots"]] == row["shares"]


def test_pair():
    row = VECTORS["pair"]
    numbers = ("item", "pair_mask_sign")
    given = SimpleNamespace(**{name: unhex(row[name]) for name in row if name not in numbers})
    for name in ("masking", "sealing", "other_masking", "other_sealing"):
        assert keys.KeyPair.of(unhex(row[name])).public.hex() == row[f"{name}_public"]
    plan = parse("Plan", given.plan_bytes)
    context = keys.context_of(plan.round_id, given.plan_bytes)
    assert keys.seed_commitment(given.seed, context) == given.seed_commitment
    assert keys.self_mask_key(given.seed, context) == given.self_mask_key
    pair = keys.KeyPair.of(given.masking).pair_mask(given.other_masking_public, context)
    assert pair == (given.pair_mask_key, row["pair_mask_sign"])

    sending, _ = keys.KeyPair.of(given.sealing).seal_keys(given.other_sealing_public, context)
    _, receiving = keys.KeyPair.of(given.other_sealing).seal_keys(given.sealing_public, context)
    assert sending == receiving == given.seal_key
    secrets = shares.Shares(given.masking, given.seed)
    assert shares.seal(secrets, sending) == given.sealed_share
    assert shares.unseal(given.sealed_share, receiving) == secrets

    encoding = plans.encoding_of(plan)
    cells = encoding.encode([items.locate(row["item"], plan.domain, None)])
    masks = [(given.self_mask_key, 1), pair]
    assert vectors.upload(cells, encoding.modulus, masks) == given.masked_vector
