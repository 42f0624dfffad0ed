"""One attempt at a round, with no network: docs/protocol.md, "What a client does"."""

from collections.abc import Sequence
from secrets import token_bytes

from . import keys, shares, vectors
from .errors import require
from .items import Item
from .messages import Message, make, parse
from .plans import Policy

VERSION = 1


class Participant:
    """Each method answers one step, and may be called once, in this order."""

    def __init__(self, offer: Message, picks: Sequence[Item], policy: Policy) -> None:
        self._offer, self._picks, self._policy = offer, picks, policy
        self._masking = keys.KeyPair.of(token_bytes(32))
        self._sealing = keys.KeyPair.of(token_bytes(32))
        self._seed = token_bytes(32)
        self.seat = make("Seat", round_id=offer.plan.round_id, handle=token_bytes(32))

    def join(self, token: str, previous_handle: bytes) -> Message:
        return make(
            "JoinRequest",
            protocol_version=VERSION,
            seat=self.seat,
            keys=make("PublicKeys", masking=self._masking.public, sealing=self._sealing.public),
            token=token,
            previous_handle=previous_handle,
            sends_receipt=True,
        )

    def share(self, roster: Message) -> Message:
        offered, others = self._offer.plan, roster.neighbours
        self.plan = plan = parse("Plan", roster.plan)
        require(
            (plan.round_id, plan.domain) == (offered.round_id, offered.domain)
            and plan.WhichOneof("encoding") == offered.WhichOneof("encoding")
            and plan.one_hot_of_several.max_items == offered.one_hot_of_several.max_items,
            "the plan is not the one offered",
        )
        self._encoding = self._policy.admit(plan)
        self._require_one_each(others)
        public = {self._masking.public, self._sealing.public}
        public.update(key for other in others for key in (other.masking, other.sealing))
        require(len(public) == 2 * len(others) + 2, "a public key is repeated")

        self._context = context = keys.context_of(plan.round_id, roster.plan)
        self._pair_masks = [self._masking.pair_mask(other.masking, context) for other in others]
        self._seal_keys = [self._sealing.seal_keys(other.sealing, context) for other in others]
        of_key, of_seed = (
            [secret, *(token_bytes(32) for _ in range(plan.threshold - 1))]
            for secret in (self._masking.private, self._seed)
        )
        sealed = [
            shares.seal(shares.Shares(shares.share(of_key, s), shares.share(of_seed, s)), sending)
            for s, (sending, _) in enumerate(self._seal_keys)
        ]
        commitment = keys.seed_commitment(self._seed, context)
        return make(
            "ShareRequest", seat=self.seat, sealed_shares=sealed, seed_commitment=commitment
        )

    def receipt(self, inbox: Message) -> Message:
        self._require_one_each(inbox.sealed_shares)
        self._shared = [bool(sealed) for sealed in inbox.sealed_shares]
        self._held = [
            shares.unseal(sealed, receiving)
            for sealed, (_, receiving) in zip(inbox.sealed_shares, self._seal_keys, strict=True)
        ]
        self._require_enough_shares()
        unopened = [s for s, shared in enumerate(self._shared) if shared and not self._held[s]]
        receipt = make("Receipt", unopened=unopened)
        return make("PollRequest", seat=self.seat, step="STEP_SHARE", receipt=receipt)

    def upload(self, dropped: Sequence[int]) -> Message:
        for slot in dropped:
            require(slot < self.plan.neighbours, "there is no such neighbour")
            self._shared[slot], self._held[slot] = False, None
        self._require_enough_shares()
        cells, modulus = self._encoding.encode(self._picks), self._encoding.modulus
        pairs = zip(self._pair_masks, self._shared, strict=True)
        masks = [(key, sign * shared) for (key, sign), shared in pairs]
        own = (keys.self_mask_key(self._seed, self._context), 1)
        return make(
            "UploadRequest",
            seat=self.seat,
            masked_vector=vectors.upload(cells, modulus, [own, *masks]),
            mask_checks=vectors.mask_checks(len(cells), modulus, masks),
        )

    def unmask(self, survivors: Message) -> Message:
        uploaded = list(survivors.uploaded)
        self._require_one_each(uploaded)
        require(uploaded.count(True) >= self.plan.threshold, "too few neighbours uploaded")
        most = self.plan.clients - uploaded.count(False)
        require(self.plan.min_survivors <= survivors.uploads <= most, "the uploads do not add up")
        request = make("UnmaskRequest", seat=self.seat)
        for survived, shared, held in zip(uploaded, self._shared, self._held, strict=True):
            require(shared or not survived, "a neighbour uploaded without sharing")
            entry = request.shares.add()
            if held and survived:
                entry.seed = held.seed
            elif held:
                entry.key = held.key
        return request

    def _require_enough_shares(self) -> None:
        require(sum(map(bool, self._held)) >= self.plan.threshold, "too few shares open")
        spare = self.plan.clients - self.plan.min_survivors
        require(self._shared.count(False) <= spare, "too few neighbours shared")

    def _require_one_each(self, entries: Sequence[object]) -> None:
        require(len(entries) == self.plan.neighbours, "a list does not match the neighbours")
