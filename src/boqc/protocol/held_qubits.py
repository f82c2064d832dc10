"""What a cheating Bob can do to the qubits that he holds. He gets outcomes, and never an amplitude or a θ."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from boqc.mbqc.angles import Bits
from boqc.mbqc.graph import Node, node_name
from boqc.mbqc.kraus import kraus_operators, qubits_of
from boqc.mbqc.matrices import HADAMARD, Complex
from boqc.mbqc.program import Public
from boqc.util.errors import InputError

_Z_MEASUREMENT = np.array([np.diag([1, 0]), np.diag([0, 1])], np.complex128)


class QubitAccess(Protocol):
    """What a backend lets Bob do. A node goes by its position, and an ancilla by a negative number."""

    def held_nodes(self) -> list[int]:
        """Those that have arrived and are not yet measured."""

    def new_ancilla(self) -> int:
        """A further qubit, in |0⟩."""

    def operate(self, operators: Complex, qubits: list[int], where: Bits | None = None) -> NDArray[np.int64]:
        """Apply a channel, in all shots or some. Returns which of its Kraus operators acted in each."""

    def measure_along_x(self, ancilla: int) -> Bits:
        """That uses the ancilla up."""


class Interference:
    """The moments at which a backend lets Bob act. Nodes are positions. As it stands, he does nothing."""

    def after_arrival(self, access: QubitAccess, node: int) -> None: ...

    def before_entangling(self, access: QubitAccess, a: int, b: int) -> None: ...

    def after_entangling(self, access: QubitAccess, a: int, b: int) -> None: ...

    def before_measuring(self, access: QubitAccess, node: int) -> None: ...


class Ancilla:
    """The handle of a qubit of Bob's own."""


class HeldQubits:
    """The qubits that Bob holds, in all shots of a batch. A `Bob` is handed this when he may act on them.

    A qubit is named by its node, or is an ancilla from `new_ancilla`. boqc makes this object, and you need not.

    Args:
        access: The simulator's side of it.
        public: The graph and its order.
        shots: The number of shots in the batch.

    Example:
        >>> import boqc
        >>> class Dephasing(boqc.Bob):
        ...     def before_measuring(self, qubits, node):
        ...         qubits.measure(node)
        >>> boqc.run(boqc.compile_search(4), 2, bob=Dephasing(), verify=True).verdict.accepted
        False
    """

    def __init__(self, access: QubitAccess, public: Public, shots: int) -> None:
        self._access = access
        self._public = public
        self._shots = shots
        self._position = {str(node): k for node, k in public.position.items()}
        self._ancillas: dict[Ancilla, int] = {}

    @property
    def shots(self) -> int:
        """The number of shots in this batch."""
        return self._shots

    @property
    def held(self) -> tuple[Node, ...]:
        """The nodes whose qubits have arrived and are not yet measured, in measurement order."""
        return tuple(self._public.order[node] for node in self._access.held_nodes())

    def apply(self, operators: Any, *qubits: Any, where: ArrayLike | None = None) -> NDArray[np.int64]:
        """Apply a unitary or a channel to at most five qubits.

        Args:
            operators: A unitary matrix, or a list of Kraus operators. The first qubit is the most significant, as in
                `np.kron`. Qiskit's gates, operators and channels serve too, and their qubit 0 is the first.
            *qubits: Nodes that he holds, or ancillas.
            where: For each shot, whether to apply it. By default, in all.

        Returns:
            For each shot, the number of the Kraus operator that acted, as if he had measured that. It is 0 where none
            did.

        Raises:
            InputError: If the operators are no channel on so many qubits, he does not hold one of the qubits, or the
                state would be too large to simulate.
        """
        if any(np.ndim(qubit) >= 2 for qubit in qubits if isinstance(qubit, np.ndarray | list)):
            raise InputError("`apply` takes the operators first, and then the qubits")
        checked = kraus_operators(operators)
        numbers = [self._number_of(qubit) for qubit in qubits]
        if len(numbers) != qubits_of(checked) or len(set(numbers)) != len(numbers):
            raise InputError(
                f"Bob applies an operator on {qubits_of(checked)} qubit(s), "
                f"and names {len(set(numbers))} different one(s)"
            )
        return self._access.operate(checked, numbers, None if where is None else self._shots_chosen(where))

    def new_ancilla(self) -> Ancilla:
        """Take a further qubit, in the state |0⟩. He keeps it until he measures it, or the batch ends.

        Returns:
            Its handle, for `apply` and `measure`.
        """
        ancilla = Ancilla()
        self._ancillas[ancilla] = self._access.new_ancilla()
        return ancilla

    def measure(self, qubit: Any) -> Bits:
        """Measure a qubit in the basis |0⟩, |1⟩. An ancilla is then used up, and a node's qubit stays in that state.

        Args:
            qubit: An ancilla, or a node that he holds.

        Returns:
            The outcome in each shot.

        Raises:
            InputError: If he does not hold that qubit.
        """
        number = self._number_of(qubit)
        if not isinstance(qubit, Ancilla):
            return self._access.operate(_Z_MEASUREMENT, [number]).astype(np.uint8)
        del self._ancillas[qubit]
        self._access.operate(HADAMARD[None], [number])
        return self._access.measure_along_x(number)

    def _number_of(self, qubit: Any) -> int:
        if isinstance(qubit, Ancilla):
            if qubit not in self._ancillas:
                raise InputError("Bob uses an ancilla that he has measured, or that is from an earlier batch of shots")
            return self._ancillas[qubit]
        position = self._position.get(str(node_name(qubit)))
        if position is None:
            raise InputError(f"Bob acts on the node {qubit!r:.60}, which the graph does not have")
        if position not in self._access.held_nodes():
            raise InputError(
                f"Bob acts on the node {qubit!r:.60}, but does not hold it: it has not arrived, "
                "or is measured already. "
                "Look at `qubits.held`; with `schedule='whole'` all qubits arrive first"
            )
        return position

    def _shots_chosen(self, where: ArrayLike) -> Bits:
        chosen = np.asarray(where)
        if chosen.shape not in ((), (self._shots,)) or not np.isin(chosen, (0, 1)).all():
            raise InputError(f"`where` must be true or false for each of the {self._shots:,} shots of this batch")
        return np.broadcast_to(chosen, self._shots).astype(np.uint8)
