"""Cryptographic random streams: AES-256 in counter mode."""

import hashlib
import io
import math
import secrets
from collections.abc import Callable
from typing import Self

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from boqc.mbqc.planes import Planes

KEY_BYTES = 32
_ZEROS = memoryview(bytes(1 << 16))


def seed_of_call(seed: int | None, call: int) -> int | None:
    """For a seeded object that is used many times: the seed itself in call 0, and an unrelated one later."""
    if seed is None or call == 0:
        return seed
    return int.from_bytes(hashlib.sha256(f"boqc simulation {seed}, call {call}".encode()).digest())


class RandomStream:
    """The same key gives the same values, which is how two clients expand a shared seed."""

    def __init__(self, key: bytes) -> None:
        self._cipher = Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()

    @classmethod
    def from_seed(cls, seed: int | None) -> Self:
        """Keyed by the operating system, or, for a reproducible simulation, by a guessable number."""
        if seed is None:
            return cls(secrets.token_bytes(KEY_BYTES))
        return cls(hashlib.sha256(f"boqc simulation {seed}".encode()).digest())

    def octets(self, count: int) -> NDArray[np.uint8]:
        stream = np.empty(count + 16, np.uint8)  # the cipher wants a block of slack
        for start in range(0, count, len(_ZEROS)):
            self._cipher.update_into(_ZEROS[: count - start], stream[start:].data)
        return stream[:count]

    def key(self) -> bytes:
        return self.octets(KEY_BYTES).tobytes()

    def fork(self) -> "RandomStream":
        return RandomStream(self.key())

    def set_aside(self, count: int) -> "RandomStream":
        """A stream from which `count` bytes will be drawn later, a few at a time."""
        return self.fork()

    def planes(self, *shape: int) -> Planes:
        return self.octets(math.prod(shape)).reshape(shape)

    def generator(self) -> np.random.Generator:
        """For what nature or a cheat draws. It is quick, and not for secrets."""
        return np.random.default_rng(int.from_bytes(self.key()))

    def uniform(self, count: int) -> NDArray[np.float64]:
        """Numbers in [0, 1)."""
        return (self.octets(8 * count).view(np.uint64) >> np.uint64(11)) * 2.0**-53

    def below(self, bound: int, count: int) -> NDArray[np.int64]:
        """Integers in [0, bound), with a bias below bound / 2⁵³."""
        return (self.uniform(count) * bound).astype(np.int64)


class SystemRandom(RandomStream):
    """Every byte straight from the operating system, with nothing expanded from a key."""

    def __init__(self) -> None:
        pass

    def octets(self, count: int) -> NDArray[np.uint8]:
        return np.frombuffer(bytearray(secrets.token_bytes(count)), np.uint8)

    def fork(self) -> RandomStream:
        return self


class Relayed(RandomStream):
    """Bytes from somewhere else, such as the other client."""

    def __init__(self, source: Callable[[int], bytes]) -> None:
        self._source = source

    def octets(self, count: int) -> NDArray[np.uint8]:
        return np.frombuffer(bytearray(self._source(count)), np.uint8)

    def set_aside(self, count: int) -> RandomStream:
        """All are fetched now, since a fork would expand them from a key."""
        return Relayed(io.BytesIO(self._source(count)).read)
