"""Encrypted records on three shelves, such that whoever knows a record's key needs one slot of each.

The three slots XOR to the record, as in the XOR filter of Graf and Lemire (2020), so no slot ever overflows. Each slot
bears a seal, which tells a damaged reading from an absent key.
"""

import hashlib
import hmac
from collections import Counter, deque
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
_ADDRESS_BYTES = 4
_END = b"\x80"  # marks where a record ends and its padding starts
Key = tuple[str, ...]


class ShelfLayout(Struct, frozen=True):
    """What Oscar tells Alice. Bob learns the two sizes, and never the salt."""

    salt: Annotated[bytes, Meta(min_length=_KEY_BYTES, max_length=_KEY_BYTES)]
    address_bits: Annotated[int, Meta(ge=1, le=MAX_ADDRESS_BITS)]
    slot_bytes: Annotated[int, Meta(gt=_TAG_BYTES + _SEAL_BYTES, le=2**28)]


class RecordAddress(NamedTuple):
    """A record's slot on each shelf, and the secret with which it is encrypted."""

    addresses: tuple[int, ...]
    secret: bytes


SALT_BITS = 2
"""What a salt can tell of the keys. It is drawn again until they fit, and at least one salt in four does."""


def sizes_for(records: int, longest: int) -> tuple[int, int]:
    """Return the address bits and the bytes of a slot, for so many records of which the longest has so many bytes."""
    slots = int(_LOAD * records + _SPARE_SLOTS) // SHELVES
    return slots.bit_length(), longest + len(_END) + _TAG_BYTES + _SEAL_BYTES


def encoded(texts: Iterable[str]) -> bytes:
    """Turn any texts into a record, even those that a shell passed on undecoded."""
    return msgpack.encode([text.encode(errors="surrogatepass") for text in texts])


def decoded(record: bytes) -> tuple[str, ...]:
    try:
        return tuple(part.decode(errors="surrogatepass") for part in msgpack.decode(record, type=list[bytes]))
    except (MsgspecError, UnicodeError):
        raise ProtocolError("oscar's record is not a row of text") from None


def address_of(layout: ShelfLayout, key: Key, occurrence: int) -> RecordAddress:
    """Hash a key, and its number among the repeats of that key, to the record's slots and secret."""
    message = msgpack.encode((layout.salt, encoded(key), occurrence))
    digest = hashlib.shake_256(message).digest(_KEY_BYTES + _ADDRESS_BYTES * SHELVES)
    starts = range(_KEY_BYTES, len(digest), _ADDRESS_BYTES)
    numbers = [int.from_bytes(digest[start : start + _ADDRESS_BYTES]) for start in starts]
    addresses = tuple(number % 2**layout.address_bits for number in numbers)
    return RecordAddress(addresses, digest[:_KEY_BYTES])


def _seal(layout: ShelfLayout, shelf: int, address: int, content: bytes) -> bytes:
    """Authenticate a slot's content together with its place."""
    message = bytes([shelf]) + address.to_bytes(_ADDRESS_BYTES) + content
    return hashlib.blake2s(message, key=layout.salt, digest_size=_SEAL_BYTES).digest()


def _peeled(slots_of: list[list[int]], slots: int) -> list[tuple[int, int]] | None:
    """Order the records so that each has a slot that no later one uses, or return None if that is impossible.

    The result pairs each record with that slot. Filled in reverse, no record disturbs one that is already in place.
    """
    users = [0] * slots
    xor_of_users = [0] * slots  # which is the user, once only one is left
    for record, own in enumerate(slots_of):
        for slot in own:
            users[slot] += 1
            xor_of_users[slot] ^= record
    lonely = deque(slot for slot in range(slots) if users[slot] == 1)
    order = []
    while lonely:
        slot = lonely.popleft()
        if users[slot] != 1:
            continue
        record = xor_of_users[slot]
        order.append((record, slot))
        for other in slots_of[record]:
            users[other] -= 1
            xor_of_users[other] ^= record
            if users[other] == 1:
                lonely.append(other)
    return order if len(order) == len(slots_of) else None


def shelve(
    keys: Sequence[Key], records: Sequence[bytes], room: int, random: Callable[[int], bytes]
) -> tuple[ShelfLayout, NDArray[np.uint8]]:
    """Store records in slots that have room for `room` of them. A repeated key is numbered by its occurrence.

    Return the layout, and the slots in the shape (shelves, addresses, bytes).
    """
    seen = Counter[Key]()
    occurrences = []
    for key in keys:
        occurrences.append(seen[key])
        seen[key] += 1
    order = None
    while order is None:  # an unlucky salt leaves no order, and another is drawn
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
    sealed = []
    for k, slot in enumerate(slots):
        shelf, address = divmod(k, size)
        content = slot.to_bytes(length)
        sealed.append(content + _seal(layout, shelf, address, content))
    return layout, np.frombuffer(b"".join(sealed), np.uint8).reshape(SHELVES, size, -1)


def open_record(layout: ShelfLayout, place: RecordAddress, slots: NDArray[np.uint8]) -> bytes | None:
    """Recover a record from the slot that was read on each shelf, or return None if no record has that key."""
    for shelf, (address, slot) in enumerate(zip(place.addresses, map(bytes, slots), strict=True)):
        if not hmac.compare_digest(slot[-_SEAL_BYTES:], _seal(layout, shelf, address, slot[:-_SEAL_BYTES])):
            raise ProtocolError("what was read is corrupted, so no answer is given: Bob cheated, or is noisy")
    encrypted = bytes(np.bitwise_xor.reduce(slots[:, :-_SEAL_BYTES]))
    try:
        padded = AESGCM(place.secret).decrypt(_NONCE, encrypted, None)
    except InvalidTag:
        return None
    return padded.rstrip(b"\0").removesuffix(_END)
