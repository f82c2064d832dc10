"""Slots and offers on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from msgspec import to_builtins

from boqc.mbqc.slot import Offer, Slot, validate_offer, validate_slot
from boqc.util.documents import encode_document, read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically

T = TypeVar("T")
SLOT_FORMAT = "boqc-slot"
OFFER_FORMAT = "boqc-offer"
_MAX_BYTES = 64 * MIB


def load_slot(path: PathLike) -> Slot:
    """Read the slot that Oscar has published.

    Args:
        path: A file that `save_slot` or `boqc offer --slot` wrote.

    Returns:
        The slot, for `compile_circuit`.

    Raises:
        InputError: If the file cannot be read, or holds no valid slot. The message names the key.

    Example:
        >>> import boqc, tempfile
        >>> offer = boqc.make_offer([boqc.phase_oracle([0, 1])], any_diagonal=True)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_slot(offer.slot, f"{folder}/slot.json")
        ...     boqc.load_slot(f"{folder}/slot.json").qubits
        1
    """
    return _read(path, SLOT_FORMAT, Slot, validate_slot)


def save_slot(slot: Slot, path: PathLike) -> None:
    """Write a slot to a JSON file, which anyone may see.

    Args:
        slot: The `slot` of an offer.
        path: Where to. A file that is there is replaced only by a complete one.

    Raises:
        InputError: If the slot is not valid, or the file cannot be written.

    Example:
        >>> import boqc, tempfile
        >>> offer = boqc.make_offer([boqc.phase_oracle([0, 1])], any_diagonal=True)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_slot(offer.slot, f"{folder}/slot.json")
    """
    validate_slot(slot)
    write_atomically(path, encode_document(SLOT_FORMAT, to_builtins(slot)))


def load_offer(path: PathLike) -> Offer:
    """Read Oscar's offer.

    Args:
        path: A file that `save_offer` or `boqc offer` wrote.

    Returns:
        The offer, for `run`.

    Raises:
        InputError: If the file cannot be read, or its angles do not fit its slot.

    Example:
        >>> import boqc, tempfile
        >>> offer = boqc.make_offer([boqc.phase_oracle([0, 1])], any_diagonal=True)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_offer(offer, f"{folder}/offer.json")
        ...     boqc.load_offer(f"{folder}/offer.json") == offer
        True
    """
    return _read(path, OFFER_FORMAT, Offer, validate_offer)


def save_offer(offer: Offer, path: PathLike) -> None:
    """Write an offer to a JSON file. It holds Oscar's angles, so only its owner can read it, except on Windows.

    Args:
        offer: A result of `make_offer`.
        path: Where to. A file that is there is replaced only by a complete one.

    Raises:
        InputError: If the offer is not valid, or the file cannot be written.

    Example:
        >>> import boqc, tempfile
        >>> offer = boqc.make_offer([boqc.phase_oracle([0, 1])], any_diagonal=True)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_offer(offer, f"{folder}/offer.json")
    """
    validate_offer(offer)
    write_atomically(path, encode_document(OFFER_FORMAT, to_builtins(offer)), private=True)


def _read(path: PathLike, kind: str, schema: type[T], validate: Callable[[T], None]) -> T:
    content = read_document(path, kind, schema, _MAX_BYTES)
    try:
        validate(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return content
