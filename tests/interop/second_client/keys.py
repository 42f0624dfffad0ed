"""docs/protocol.md, "Notation" and "Keys"."""

import hashlib
from dataclasses import dataclass

from nacl import bindings, exceptions

from .errors import Refused, require


def digest(purpose: str, data: bytes, key: bytes = b"") -> bytes:
    """The page's H."""
    message = b"hushtally/1/" + purpose.encode() + b"\0" + data
    return hashlib.blake2b(message, key=key, digest_size=32).digest()


def number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def context_of(round_id: bytes, plan: bytes) -> bytes:
    return round_id + digest("plan", plan)


def self_mask_key(seed: bytes, context: bytes) -> bytes:
    return digest("self-mask", context, seed)


def seed_commitment(seed: bytes, context: bytes) -> bytes:
    return digest("seed-commitment", context, seed)


@dataclass(frozen=True, repr=False)
class KeyPair:
    private: bytes
    public: bytes

    @classmethod
    def of(cls, private: bytes) -> "KeyPair":
        return cls(private, bindings.crypto_scalarmult_base(private))

    def agree(self, other: bytes) -> bytes:
        require(len(other) == 32 and number(other) < 2**255 - 19, "a public key is not canonical")
        try:
            return bindings.crypto_scalarmult(self.private, other)
        except exceptions.RuntimeError:
            raise Refused("a public key has low order") from None

    def pair_mask(self, other: bytes, context: bytes) -> tuple[bytes, int]:
        """The mask's key, and the sign with which this side applies it."""
        lower, higher = sorted([self.public, other])
        key = digest("pair-mask", context + lower + higher, self.agree(other))
        return key, 1 if self.public == lower else -1

    def seal_keys(self, other: bytes, context: bytes) -> tuple[bytes, bytes]:
        """The keys for what this side sends, and for what it receives."""
        shared = self.agree(other)
        return (
            digest("seal", context + self.public + other, shared),
            digest("seal", context + other + self.public, shared),
        )
