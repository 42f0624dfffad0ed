"""Reports to a collection over plain-text gRPC, so on loopback only."""

import secrets
import time

import grpc

from . import items
from .collection_keys import digest
from .collection_plans import Batch
from .collection_reports import VERSION, BatchPolicy, Offer
from .errors import NotCounted, Refused, Stop, require
from .messages import Message, make, parse

_TRANSIENT = {"UNAVAILABLE", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"}
_REFUSALS = {"ALREADY_EXISTS", "INVALID_ARGUMENT", "PERMISSION_DENIED", "UNIMPLEMENTED"}


class _BatchGone(NotCounted):
    pass


class Reporter:
    def __init__(
        self, address: str, policy: BatchPolicy, token: str = "", timeout: float = 600
    ) -> None:
        self._address, self._policy, self._token = address, policy, token
        self._deadline = time.monotonic() + timeout

    def submit(self, *texts: str) -> Message:
        """Returns the report once it is stored, and raises a Stop otherwise."""
        offer, x = self.prepare(*texts)
        report = offer.report(x, secrets.token_bytes(32), secrets.token_bytes(32))
        self.send(report)
        return report

    def fetch_offer(self) -> Message:
        request = make("OfferRequest", protocol_version=VERSION, token=self._token)
        return self._call("GetOffer", request, "BatchOffer")

    def prepare(self, *texts: str) -> tuple[Offer, list[int]]:
        """An offer within the policy, and the picks' cells under it."""
        while True:
            offer = self._policy.admit(self.fetch_offer())
            batch = offer.batch
            try:
                dictionary = self._dictionary(batch) if batch.needs_dictionary else None
            except _BatchGone:
                continue
            held = items.different(
                texts, batch.plan.domain, dictionary, batch.cuts, sets_aside=True
            )
            return offer, batch.encode(items.pick(held, batch.plan.max_items))

    def send(self, report: Message) -> None:
        request = make("Report", token=self._token)
        request.MergeFrom(report)
        self._call("Submit", request, "Stored")

    def _dictionary(self, batch: Batch) -> list[bytes]:
        data, named = b"", batch.plan.domain.dictionary
        while True:
            request = make("BatchDictionaryRequest", batch_id=batch.plan.batch_id, offset=len(data))
            part = self._call("GetDictionary", request, "DictionaryPart")
            require(part.data and part.total_bytes <= 2**28, "the dictionary is out of range")
            data += part.data
            if len(data) >= part.total_bytes:
                break
        require(digest("dictionary", data) == named.digest, "the dictionary has another digest")
        return items.split_dictionary(data, named.size)

    def _call(self, method: str, request: Message, reply: str) -> Message:
        with grpc.insecure_channel(self._address, [("grpc.enable_http_proxy", 0)]) as channel:
            call = channel.unary_unary(f"/hushtally.v1.Collector/{method}")
            while time.monotonic() < self._deadline:
                try:
                    return parse(reply, call(request.SerializeToString(), timeout=30))
                except grpc.RpcError as error:
                    code = error.code().name
                    if code not in _TRANSIENT:
                        known = {"NOT_FOUND": _BatchGone, "ABORTED": NotCounted}.get(code, Stop)
                        raise (Refused if code in _REFUSALS else known)(error.details()) from None
                time.sleep(0.2)
        raise Stop("the server did not answer in time")
