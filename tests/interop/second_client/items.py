"""docs/protocol.md, "Items"."""

import secrets
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .bins import bin_of
from .errors import BadItem, require
from .keys import digest, number
from .messages import Message
from .prefixes import cut

MAX_BYTES = 4096
# str.strip() would take U+001C to U+001F as well, which are not White_Space.
_WHITE_SPACE = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)


class Item(NamedTuple):
    text: bytes
    # None for a string, and for a dictionary that the encoding does not need.
    place: int | None


def canonical(text: str, domain: Message, cuts: bool = False) -> bytes:
    """`cuts` is for an encoding that takes strings longer than the domain's."""
    if domain.fold_case:
        text = unicodedata.normalize("NFD", text).casefold()
    try:
        item = unicodedata.normalize("NFC", text).strip(_WHITE_SPACE).encode()
    except UnicodeEncodeError:
        raise BadItem("the item is not UTF-8") from None
    limit = MAX_BYTES if cuts else domain.max_item_bytes or MAX_BYTES
    if not 0 < len(item) <= limit:
        raise BadItem(f"an item must have 1 to {limit} bytes")
    if not domain.integers:
        return item
    if not item.isdigit() or int(item) >= domain.integers:
        raise BadItem(f"the item must be a number below {domain.integers}")
    return b"%d" % int(item)


def read_dictionary(data: bytes, named: Message) -> list[bytes]:
    require(digest("dictionary", data) == named.digest, "the dictionary has another digest")
    return split_dictionary(data, named.size)


def split_dictionary(data: bytes, size: int) -> list[bytes]:
    entries, at = [], 0
    while at < len(data):
        end = at + 2 + number(data[at : at + 2])
        entries.append(data[at + 2 : end])
        at = end
    require(at == len(data) and entries == sorted(set(entries)), "the dictionary is malformed")
    require(len(entries) == size, "the dictionary has another size")
    return entries


def locate(
    text: str, domain: Message, dictionary: Sequence[bytes] | None, cuts: bool = False
) -> Item:
    item = canonical(text, domain, cuts)
    if domain.integers:
        return Item(item, int(item))
    if domain.HasField("bins"):
        place = bin_of(item.decode(), domain.bins.edges)
        if place is None:
            raise BadItem("the item is not a number")
        return Item(item, place)
    if dictionary is None:
        return Item(item, None)
    return Item(item, dictionary.index(item) if item in dictionary else len(dictionary))


def one_hot_cells(domain: Message) -> int:
    if domain.HasField("bins"):
        return len(domain.bins.edges) + 1
    return int(domain.integers or domain.dictionary.size + 1)


def different(
    texts: Sequence[str],
    domain: Message,
    dictionary: Sequence[bytes] | None,
    cuts: bool,
    sets_aside: bool,
) -> list[Item]:
    """Each item once. Unless `sets_aside`, one that the domain cannot hold raises BadItem."""
    found: dict[object, Item] = {}
    for text in texts:
        try:
            item = locate(text, domain, dictionary, cuts)
        except BadItem:
            if sets_aside:
                continue
            raise
        if domain.HasField("bins"):
            found[item.place] = item
        else:
            found[cut(item.text, domain.max_item_bytes) if cuts else item.text] = item
    return list(found.values())


def pick(held: Sequence[Item], most: int) -> list[Item]:
    return secrets.SystemRandom().sample(held, min(most, len(held)))
