"""docs/protocol.md, "Shares"."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from nacl import bindings, exceptions

_FIELD = 1 << 16 | 1 << 12 | 1 << 3 | 1 << 1 | 1
_ELEMENTS = struct.Struct("<16H")
_NONCE = bytes(12)


class Shares(NamedTuple):
    key: bytes
    seed: bytes


def _multiply(a: int, b: int) -> int:
    product = 0
    while b:
        if b & 1:
            product ^= a
        a <<= 1
        if a >> 16:
            a ^= _FIELD
        b >>= 1
    return product


def share(coefficients: Sequence[bytes], slot: int) -> bytes:
    """Each coefficient is 32 bytes, for sixteen polynomials at once. The first is the secret."""
    values = [0] * 16
    for coefficient in reversed(coefficients):
        terms = _ELEMENTS.unpack(coefficient)
        values = [_multiply(v, slot + 1) ^ term for v, term in zip(values, terms, strict=True)]
    return _ELEMENTS.pack(*values)


def seal(shares: Shares, key: bytes) -> bytes:
    plain = shares.key + shares.seed
    return bindings.crypto_aead_chacha20poly1305_ietf_encrypt(plain, None, _NONCE, key)


def unseal(sealed: bytes, key: bytes) -> Shares | None:
    if len(sealed) != 80:
        return None
    try:
        plain = bindings.crypto_aead_chacha20poly1305_ietf_decrypt(sealed, None, _NONCE, key)
    except exceptions.CryptoError:
        return None
    return Shares(plain[:32], plain[32:])
