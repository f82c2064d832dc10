"""The state of a link's pairs, as the Pauli errors on the qubit that Bob holds.

A pair that is a mixture of the four Bell states is a perfect pair with an X, a Y or a Z on Bob's half. Once the client
has measured hers, that error is on his prepared qubit.
"""

from typing import NamedTuple, Self


class PauliWeights(NamedTuple):
    """The probability of each error."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    @classmethod
    def werner(cls, fidelity: float) -> Self:
        each = (1 - fidelity) / 3
        return cls(each, each, each)

    @property
    def fidelity(self) -> float:
        return 1 - self.x - self.y - self.z

    @property
    def is_werner(self) -> bool:
        return self.x == self.y == self.z

    @property
    def of_a_dummy(self) -> float:
        """The probability that |0⟩ or |1⟩ arrives flipped. A Z does it no harm."""
        return self.x + self.y

    @property
    def on_the_equator(self) -> float:
        """The infidelity of |+_θ⟩, averaged over θ."""
        return self.z + (self.x + self.y) / 2

    def then(self, other: "PauliWeights") -> "PauliWeights":
        """The errors of this and of another, independent source together."""
        return PauliWeights(
            self.fidelity * other.x + self.x * other.fidelity + self.y * other.z + self.z * other.y,
            self.fidelity * other.y + self.y * other.fidelity + self.x * other.z + self.z * other.x,
            self.fidelity * other.z + self.z * other.fidelity + self.x * other.y + self.y * other.x,
        )

    def without(self, other: "PauliWeights") -> "PauliWeights":
        """The errors that give these, together with another source. Where that alone is worse, one is negative."""
        # Each source shrinks each axis of the Bloch sphere by a factor, and the factors multiply.
        along_x, along_y, along_z = (
            mine / theirs if theirs else 1.0 for mine, theirs in zip(self._shrinking, other._shrinking, strict=True)
        )
        return PauliWeights(
            (1 + along_x - along_y - along_z) / 4,
            (1 - along_x + along_y - along_z) / 4,
            (1 - along_x - along_y + along_z) / 4,
        )

    @property
    def _shrinking(self) -> tuple[float, float, float]:
        return 1 - 2 * (self.y + self.z), 1 - 2 * (self.x + self.z), 1 - 2 * (self.x + self.y)
