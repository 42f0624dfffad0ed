"""Takes a participant through a round over plain-text gRPC, so on loopback only."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace

import grpc

from . import items
from .errors import NotCounted, Refused, Stop, require
from .messages import Message, make, parse
from .participant import VERSION, Participant
from .plans import Policy

_TRANSIENT = {"UNAVAILABLE", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"}
_REFUSALS = {"INVALID_ARGUMENT", "PERMISSION_DENIED", "UNAUTHENTICATED"}


class _RoundGone(NotCounted):
    pass


class _Ended(Exception):
    def __init__(self, outcome: Message) -> None:
        self.outcome = outcome


class Session:
    """`drop_at` names a step ("share", "upload" or "unmask") before which the client leaves."""

    def __init__(
        self, address: str, policy: Policy, token: str = "", drop_at: str = "", timeout: float = 600
    ) -> None:
        self._channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
        self._policy, self._token, self._drop_at = policy, token, drop_at
        self._deadline = time.monotonic() + timeout
        self._hold = 0.0
        self._uploaded = False

    def submit(self, *texts: str) -> None:
        """Returns if the client was counted, and raises a Stop otherwise."""
        with self._channel:
            request, earlier = make("DescribeRequest", protocol_version=VERSION), None
            while True:
                offer = self._call("Describe", request, "Offer")
                domain = offer.plan.domain
                same = earlier is None or domain == earlier
                require(same or domain.HasField("dictionary"), "the domain has changed")
                earlier = domain
                try:
                    return self._take_part(offer, texts)
                except _RoundGone:
                    if self._uploaded:
                        raise

    def _take_part(self, offer: Message, texts: Sequence[str]) -> None:
        first, outcome = self._round(offer, texts, self._policy, b"")
        if not first.plan.HasField("distinct_sketch"):
            return
        second, limits = outcome.next.plan, first.plan.distinct_sketch
        require(second.domain == first.plan.domain, "the second round has another domain")
        require(not second.HasField("distinct_sketch"), "the second round asks for a third")
        # The accountant is too loose to confirm next_epsilon, so the policy's remainder stands in.
        unspent = self._policy.max_epsilon - self._policy.admit(first.plan).cost()[0]
        policy = replace(
            self._policy,
            max_epsilon=limits.next_epsilon + unspent,
            max_delta=limits.next_delta,
            max_vector_bytes=limits.next_max_vector_bytes,
            min_colluders=first.plan.max_colluders,
            allow_exact=False,
        )
        self._round(outcome.next, texts, policy, first.seat.handle)

    def _round(
        self, offer: Message, texts: Sequence[str], policy: Policy, previous_handle: bytes
    ) -> tuple[Participant, Message]:
        require(offer.protocol_version == VERSION, "the server has another protocol version")
        self._hold = offer.hold_ms / 1000
        domain, dictionary = offer.plan.domain, None
        encoding = policy.admit(offer.plan)
        if encoding.needs_dictionary and domain.HasField("dictionary"):
            dictionary = self._dictionary(domain.dictionary)
        held = items.different(texts, domain, dictionary, encoding.cuts, sets_aside=False)
        if not held and math.isinf(encoding.cost()[0]) and not offer.takes_no_item:
            require(domain.HasField("dictionary"), "the round takes no client without an item")
            held = [items.Item(b"", domain.dictionary.size)]
        me = Participant(offer, items.pick(held, encoding.max_items), policy)
        try:
            roster = self._step("Join", me.join(self._token, previous_handle), "roster")
            inbox = self._step("Share", me.share(roster), "inbox")
            receipt = me.receipt(inbox)
            dropped = self._step("Poll", receipt, "dropped").slots if inbox.wants_receipt else []
            survivors = self._step("Upload", me.upload(dropped), "survivors")
            outcome = self._step("Unmask", me.unmask(survivors), "outcome")
        except _Ended as ended:
            outcome = ended.outcome
        except Stop:
            self._leave(me)
            raise
        if outcome.acknowledge:
            self._leave(me)
        if outcome.kind != outcome.KIND_COUNTED:
            raise NotCounted(outcome.reason)
        return me, outcome

    def _dictionary(self, named: Message) -> list[bytes]:
        data = b""
        while True:
            request = make("DictionaryRequest", digest=named.digest, offset=len(data))
            part = self._call("GetDictionary", request, "DictionaryPart")
            require(part.data and part.total_bytes <= 2**28, "the dictionary is out of range")
            data += part.data
            if len(data) >= part.total_bytes:
                return items.read_dictionary(data, named)

    def _step(self, method: str, request: Message, expected: str) -> Message:
        if method.lower() == self._drop_at:
            raise NotCounted(f"dropped out before {self._drop_at}")
        self._uploaded |= method == "Upload"
        progress = self._call(method, request, "Progress")
        poll = request
        if method != "Poll":
            poll = make("PollRequest", seat=request.seat, step=f"STEP_{method.upper()}")
        while progress.HasField("waiting"):
            progress = self._call("Poll", poll, "Progress")
        if progress.HasField(expected):
            return getattr(progress, expected)
        require(progress.HasField("outcome"), "the server answered out of turn")
        raise _Ended(progress.outcome)

    def _leave(self, me: Participant) -> None:
        """A courtesy, so it is tried once."""
        with contextlib.suppress(grpc.RpcError):
            self._send("Leave", make("LeaveRequest", seat=me.seat))

    def _call(self, method: str, request: Message, reply: str) -> Message:
        while time.monotonic() < self._deadline:
            try:
                return parse(reply, self._send(method, request))
            except grpc.RpcError as error:
                code = error.code().name
                if code not in _TRANSIENT:
                    known = {"NOT_FOUND": _RoundGone, "ABORTED": NotCounted}.get(code, Stop)
                    raise (Refused if code in _REFUSALS else known)(error.details()) from None
            time.sleep(0.2)
        raise Stop("the server did not answer in time")

    def _send(self, method: str, request: Message) -> bytes:
        call = self._channel.unary_unary(f"/hushtally.v1.Aggregator/{method}")
        return bytes(call(request.SerializeToString(), timeout=self._hold + 30))
