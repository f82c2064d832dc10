"""A circuit as Clifford gates and rotations about Z, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from boqc.compiler.circuits.gates import HADAMARD, IDENTITY, Call, Cz, Matrices, Operation, Single, Turn, phase_gates
from boqc.compiler.circuits.one_qubit import TOLERANCE, Radians, up_to_diagonal
from boqc.mbqc.program import Owner

_QUARTER_TURNS = [phase_gates(k * np.pi / 2) for k in range(4)]


class Hadamard(NamedTuple):
    qubit: int


@dataclass(slots=True)
class Rotation:
    """A phase on |1⟩: `radians` for each member of the family, plus multiples of formulas in parameters."""

    qubit: int
    radians: Radians
    quarters: int | None  # known only for a Clifford gate that all members share, at all values of the parameters
    owner: Owner = "alice"
    terms: dict[str, int] = field(default_factory=dict)

    def take(self, other: "Rotation", sign: int) -> None:
        self.radians = self.radians + sign * other.radians
        terms = self.terms | {text: self.terms.get(text, 0) + sign * times for text, times in other.terms.items()}
        self.terms = {text: times for text, times in terms.items() if times}
        self.quarters = None if self.terms else _quarters(self.radians[None])[0]
        other.clear()

    def clear(self) -> None:
        self.radians = np.zeros(1)
        self.quarters = 0
        self.terms = {}


Step = Hadamard | Rotation | Cz | Call


def wires_of(gate: Step | Operation) -> Sequence[int]:
    return gate.qubits if isinstance(gate, Call) else gate if isinstance(gate, Cz) else (gate.qubit,)


def _quarters(radians: Radians) -> list[int | None]:
    nearest = np.rint(radians[:, :1] / (np.pi / 2))
    shared = abs(np.sin((radians - nearest * np.pi / 2) / 2)).max(axis=1) < TOLERANCE
    return [int(k) % 4 if ok else None for k, ok in zip(nearest[:, 0].tolist(), shared.tolist(), strict=True)]


def as_steps(gates: Sequence[Operation]) -> list[Step]:
    singles = [gate.matrices for gate in gates if isinstance(gate, Single)] or [IDENTITY]
    members = max(map(len, singles))
    stack = np.concatenate([each if len(each) == members else each.repeat(members, axis=0) for each in singles])
    (first, second), rest = up_to_diagonal(stack, two=True)
    euler = np.stack([-first, -second, np.angle(rest[:, 1, 1] * rest[:, 0, 0].conj())])
    radians = euler.reshape(3, -1, members).transpose(1, 0, 2).reshape(-1, members)
    angles = zip(radians, _quarters(radians), strict=True)
    steps = list[Step]()
    for gate in gates:
        if isinstance(gate, Single):
            before, middle, after = (Rotation(gate.qubit, *next(angles)) for _ in range(3))
            if middle.quarters == 0:
                after.take(before, 1)
                steps.append(after)
            else:
                steps += [before, Hadamard(gate.qubit), middle, Hadamard(gate.qubit), after]
        elif isinstance(gate, Turn):
            steps.append(Rotation(gate.qubit, np.zeros(1), None, gate.owner, {gate.formula: 1}))
        else:
            steps.append(gate)
    return steps


def _spelled(steps: Sequence[Step], apart: bool) -> Iterator[Operation]:
    for step in steps:
        if isinstance(step, Hadamard):
            yield Single(step.qubit, HADAMARD)
        elif not isinstance(step, Rotation):
            yield step
        elif step.quarters is None:
            if step.terms:
                yield Turn(step.qubit, step.owner, "".join(f"{n:+}*({text})" for text, n in step.terms.items()))
            yield Single(step.qubit, phase_gates(step.radians), apart)
        elif step.quarters:
            yield Single(step.qubit, _QUARTER_TURNS[step.quarters])


class _Stretch(NamedTuple):
    """Part of a wire on which every gate is diagonal. Numbers are places in the list of gates."""

    opening: int  # the gate before it
    holds: set[int]


def as_gates(steps: Sequence[Step], qubits: int, *, apart: bool) -> list[Operation]:
    """Where rotations have gone, the CZs round them meet and cancel."""
    gates = dict[int, Operation]()
    waiting = [IDENTITY] * qubits
    stretches = [[_Stretch(-1, set())] for _ in range(qubits)]
    latest = dict[Cz, list[int]]()

    def begin(qubit: int, place: int) -> None:
        gates[place] = Single(qubit, waiting[qubit])
        waiting[qubit] = IDENTITY
        stretches[qubit].append(_Stretch(place, set()))

    def leave(qubit: int, place: int) -> None:
        stretches[qubit][-1].holds.remove(place)
        if not stretches[qubit][-1].holds and isinstance(opening := gates.get(stretches[qubit][-1].opening), Single):
            del gates[stretches[qubit].pop().opening]
            waiting[qubit] = waiting[qubit] @ opening.matrices

    place = 0
    for gate in _spelled(steps, apart):
        if isinstance(gate, Single) and not gate.apart:
            waiting[gate.qubit] = gate.matrices @ waiting[gate.qubit]
            continue
        wires = wires_of(gate)
        for wire in wires:
            if isinstance(gate, Call) or not _is_diagonal(waiting[wire]):
                begin(wire, place := place + 1)
        twins = latest.setdefault(Cz(*sorted(gate)), []) if isinstance(gate, Cz) else []
        if twins and all(twins[-1] in stretches[wire][-1].holds for wire in wires):
            del gates[twin := twins.pop()]
            for wire in wires:
                leave(wire, twin)
            continue
        gates[place := place + 1] = gate
        twins.append(place)
        for wire in wires:
            stretches[wire][-1].holds.add(place)
    return [*gates.values(), *(Single(qubit, matrices) for qubit, matrices in enumerate(waiting))]


def _is_diagonal(matrices: Matrices) -> bool:
    return matrices is IDENTITY or max(map(abs, matrices[:, 0, 1].tolist())) < TOLERANCE
