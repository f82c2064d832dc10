"""Oscar's budget: how many bits he has released to each client, kept on disk so that a restart forgets nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from boqc.util.documents import encode_document, read_document
from boqc.util.errors import InputError, ProtocolError, system_cause
from boqc.util.files import MIB, write_atomically

FORMAT = "boqc-ledger"


class Ledger(Struct):
    released_bits: dict[str, Annotated[int, Meta(ge=0)]]  # by the name in the client's certificate


class BitBudget:
    """The most bits that any one client gets, over all her requests. Several servers may share one ledger."""

    def __init__(self, most_bits: int, ledger: Path) -> None:
        if most_bits < 0:
            raise InputError(f"a budget of {most_bits} bits is negative")
        self.most_bits = most_bits
        self._path = ledger.resolve()  # so that servers which name it by different links take the same lock
        with self._locked():  # a ledger that cannot be kept is found now, and not at the first request
            self._write(self._read() if ledger.exists() else Ledger({}))

    def charge(self, client: str, bits: int) -> int:
        """Write the bits down before any is released, and return how many she has left.

        A run that fails still counts.
        """
        with self._locked():
            try:
                ledger = self._read()
                left = self.most_bits - ledger.released_bits.get(client, 0)
                if bits <= left:
                    ledger.released_bits[client] = ledger.released_bits.get(client, 0) + bits
                    self._write(ledger)
                    return left - bits
            except InputError as error:  # it names his files, which is for his log and not for her
                raise LedgerError(str(error)) from None
        raise ProtocolError(f"this would release {bits:,} bits, and {client} has {max(0, left):,} left of her budget")

    def _read(self) -> Ledger:
        return read_document(self._path, FORMAT, Ledger, 16 * MIB)

    def _write(self, ledger: Ledger) -> None:
        write_atomically(self._path, encode_document(FORMAT, {"released_bits": ledger.released_bits}), private=True)
        # The content is on disk by now. The renaming must be too, or a power cut could bring the old count back.
        folder = os.open(self._path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Against other threads and other processes. The lock is on the folder, since the file is replaced."""
        import fcntl  # here, so that only a budget needs a POSIX system

        try:
            descriptor = os.open(self._path.parent, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"cannot keep the ledger {self._path}: {system_cause(error)}") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


class LedgerError(OSError):
    """The ledger cannot be read or written, so nothing is released."""
