"""Raw calls with reports that no client would send."""

import random

import grpc
import pytest
import wire
from collecting import BOTH_STORES
from grpc import StatusCode

PRIME = 2**24 - 3


def altered(report, **fields):
    copy = type(report)()
    copy.CopyFrom(report)
    for name, value in fields.items():
        setattr(copy, name, value)
    return copy


def refusal(collection, method, request):
    with pytest.raises(grpc.RpcError) as raised:
        collection.call(method, request)
    return raised.value.code(), raised.value.details()


@BOTH_STORES
def test_a_malformed_report_is_refused_and_takes_no_place(collection, proxy):
    server = collection.start("--clients", 1)
    good = collection.intercept(proxy, 3)
    prime, most = PRIME.to_bytes(3, "little"), b"\xff\xff\xff"
    for fields, cause in [
        ({"cells": good.cells[:-3]}, "cells"),
        ({"cells": good.cells + b"\0"}, "cells"),
        ({"cells": b""}, "cells"),
        ({"cells": bytes(2**20)}, "cells"),
        ({"cells": prime + good.cells[3:]}, "cells"),
        ({"cells": good.cells[:-3] + most}, "cells"),
        ({"proof": good.proof[3:]}, "proof"),
        ({"proof": good.proof[:-3] + prime}, "proof"),
        ({"key": good.key[1:]}, "key"),
        ({"seed": b""}, "seed"),
        ({"batch_id": good.batch_id + b"\0"}, "batch_id"),
    ]:
        code, words = refusal(collection, "Submit", altered(good, **fields))
        assert code == StatusCode.INVALID_ARGUMENT and cause in words, words

    code, words = refusal(collection, "Submit", altered(good, batch_id=bytes(16)))
    assert code == StatusCode.NOT_FOUND and "batch is unknown" in words
    code, words = refusal(collection, "Submit", altered(good, cells=bytes(2**22)))
    assert code == StatusCode.RESOURCE_EXHAUSTED and "larger than max" in words

    collection.call("Submit", good)
    server.expect(0)
    assert (collection.counts(), collection.result()["rejected"]) == ({"3": 1}, 0)


@BOTH_STORES
def test_garbage_in_any_call_is_refused(collection):
    server = collection.start("--clients", 1)
    noise = random.Random(1)
    for method in wire.SERVICES["Collector"].methods_by_name:
        unparsed = refusal(collection, method, b"\xff" * 20)
        assert unparsed == (StatusCode.INVALID_ARGUMENT, "the message cannot be parsed")
        for size in (0, 1, 33, 1000, 300_000):
            code, words = refusal(collection, method, noise.randbytes(size))
            assert words and code not in (StatusCode.UNAVAILABLE, StatusCode.UNKNOWN), method
    collection.submit(3).expect(0)
    server.expect(0)
    assert collection.counts() == {"3": 1}


@BOTH_STORES
def test_a_false_report_of_the_right_shape_is_stored_and_rejected(collection, proxy):
    server = collection.start("--clients", 4)
    good, other = (collection.intercept(proxy, item) for item in (3, 4))
    for _ in range(2):
        collection.call("Submit", good)
    code, words = refusal(collection, "Submit", altered(other, key=good.key))
    assert code == StatusCode.ALREADY_EXISTS and "the same key" in words

    first = (int.from_bytes(other.cells[:3], "little") + 1000) % PRIME
    collection.call("Submit", altered(other, cells=first.to_bytes(3, "little") + other.cells[3:]))
    # A key of low order, and the true key spelt in another way.
    collection.call("Submit", altered(good, key=bytes(32)))
    collection.call("Submit", altered(good, key=good.key[:-1] + bytes([good.key[-1] | 0x80])))
    server.expect(0)
    assert (collection.counts(), collection.result()["rejected"]) == ({"3": 1}, 3)
