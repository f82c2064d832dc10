"""Which physical qubit holds a node. A qubit is used again once its node has been measured."""

import heapq


class QubitPool:
    """Hands out qubits, numbered from 0. `size` is how many have ever been needed at once.

    >>> pool = QubitPool()
    >>> first, second = pool.take(), pool.take()
    >>> pool.release(first)
    >>> pool.take(), pool.size
    (0, 2)
    """

    def __init__(self) -> None:
        self.size = 0
        self._free: list[int] = []

    @property
    def has_free(self) -> bool:
        """Whether `take` would need no new qubit."""
        return bool(self._free)

    def take(self) -> int:
        """The free qubit with the lowest number, or else a new one."""
        if self._free:
            return heapq.heappop(self._free)
        self.size += 1
        return self.size - 1

    def release(self, qubit: int) -> None:
        heapq.heappush(self._free, qubit)
