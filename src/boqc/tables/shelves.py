"""Encrypted records on three shelves, such that whoever knows a record's key needs one slot of each.

The three slots XOR to the record, as in the XOR filter of Graf and Lemire (2020), so no slot ever overflows. Each slot
bears a seal, which tells a damaged reading from an absent key.
"""

import hashlib
import hmac
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from msgspec import Meta, MsgspecError, Struct, msgpack
from numpy.typing import NDArray

from boqc.util.errors import ProtocolError

SHELVES = 3
MAX_ADDRESS_BITS = 15
# Slots for each record, with which a salt seldom fails.
_LOAD = 1.25
_SPARE_SLOTS = 8
_TAG_BYTES = 16
_SEAL_BYTES = 8
_KEY_BYTES = 32
_NONCE = bytes(12)  # each key encrypts one record, once
_END = b"\x80"
Key = tuple[str, ...]


class ShelfLayout(Struct, frozen=True):
    """What Oscar tells Alice. Bob learns the two sizes, and never the salt."""

    salt: Annotated[bytes, Meta(min_length=_KEY_BYTES, max_length=_KEY_BYTES)]
    address_bits: Annotated[int, Meta(ge=1, le=MAX_ADDRESS_BITS)]
    slot_bytes: Annotated[int, Meta(gt=_TAG_BYTES + _SEAL_BYTES, le=2**28)]


class RecordAddress(NamedTuple):
    addresses: tuple[int, ...]
    secret: bytes


def sizes_for(records: int, longest: int) -> tuple[int, int]:
    """The address bits, and the bytes of a slot."""
    slots = int(_LOAD * records + _SPARE_SLOTS) // SHELVES
    return slots.bit_length(), longest + len(_END) + _TAG_BYTES + _SEAL_BYTES


def encoded(texts: Iterable[str]) -> bytes:
    """Any text at all, even what a shell passed on undecoded."""
    return msgpack.encode([text.encode(errors="surrogatepass") for text in texts])


def decoded(record: bytes) -> tuple[str, ...]:
    try:
        return tuple(part.decode(errors="surrogatepass") for part in msgpack.decode(record, type=list[bytes]))
    except (MsgspecError, UnicodeError):
        raise ProtocolError("oscar's record is not a row of text") from None


def address_of(layout: ShelfLayout, key: Key, occurrence: int) -> RecordAddress:
    digest = hashlib.shake_256(msgpack.encode((layout.salt, encoded(key), occurrence))).digest(_KEY_BYTES + 4 * SHELVES)
    numbers = (int.from_bytes(digest[start : start + 4]) for start in range(_KEY_BYTES, len(digest), 4))
    return RecordAddress(tuple(number % 2**layout.address_bits for number in numbers), digest[:_KEY_BYTES])


def _seal(layout: ShelfLayout, shelf: int, address: int, content: bytes) -> bytes:
    return hashlib.blake2s(
        bytes([shelf]) + address.to_bytes(4) + content, key=layout.salt, digest_size=_SEAL_BYTES
    ).digest()


def _peeled(slots_of: list[list[int]], slots: int) -> list[tuple[int, int]] | None:
    """Records, each with a slot that no later one uses; None if there is no such order."""
    users = [0] * slots
    mixed = [0] * slots
    for record, own in enumerate(slots_of):
        for slot in own:
            users[slot], mixed[slot] = users[slot] + 1, mixed[slot] ^ record
    lonely = [slot for slot in range(slots) if users[slot] == 1]
    order = []
    for slot in lonely:  # grows as it is read
        if users[slot] == 1:
            order.append((record := mixed[slot], slot))
            for other in slots_of[record]:
                users[other], mixed[other] = users[other] - 1, mixed[other] ^ record
                lonely += [other] * (users[other] == 1)
    return order if len(order) == len(slots_of) else None


def shelve(
    keys: Sequence[Key], records: Sequence[bytes], room: int, random: Callable[[int], bytes]
) -> tuple[ShelfLayout, NDArray[np.uint8]]:
    """Slots for `room` records, shaped (shelves, addresses, bytes). A repeated key is numbered by its occurrence."""
    seen = Counter[Key]()
    occurrences = []
    order = None
    for key in keys:
        occurrences.append(seen[key])
        seen[key] += 1
    while order is None:
        layout = ShelfLayout(random(_KEY_BYTES), *sizes_for(room, max(map(len, records))))
        size = 1 << layout.address_bits
        places = [address_of(layout, *pair) for pair in zip(keys, occurrences, strict=True)]
        slots_of = [[shelf * size + address for shelf, address in enumerate(place.addresses)] for place in places]
        order = _peeled(slots_of, SHELVES * size)
    length = layout.slot_bytes - _SEAL_BYTES
    filling = random(SHELVES * size * length)
    slots = [int.from_bytes(filling[start : start + length]) for start in range(0, len(filling), length)]
    for record, own in reversed(order):
        padded = (records[record] + _END).ljust(length - _TAG_BYTES, b"\0")
        wanted = int.from_bytes(AESGCM(places[record].secret).encrypt(_NONCE, padded, None))
        for slot in slots_of[record]:
            wanted ^= slots[slot]
        slots[own] ^= wanted
    contents = (slot.to_bytes(length) for slot in slots)
    sealed = b"".join(content + _seal(layout, *divmod(k, size), content) for k, content in enumerate(contents))
    return layout, np.frombuffer(sealed, np.uint8).reshape(SHELVES, size, -1)


def open_record(layout: ShelfLayout, place: RecordAddress, slots: NDArray[np.uint8]) -> bytes | None:
    """From the slot read on each shelf; None if no record has that key."""
    for shelf, (address, slot) in enumerate(zip(place.addresses, map(bytes, slots), strict=True)):
        if not hmac.compare_digest(slot[-_SEAL_BYTES:], _seal(layout, shelf, address, slot[:-_SEAL_BYTES])):
            raise ProtocolError("what was read is corrupted, so no answer is given: Bob cheated, or is noisy")
    try:
        padded = AESGCM(place.secret).decrypt(_NONCE, bytes(np.bitwise_xor.reduce(slots[:, :-_SEAL_BYTES])), None)
    except InvalidTag:
        return None
    return padded.rstrip(b"\0").removesuffix(_END)
