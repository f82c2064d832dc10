"""Runs of commuting T gates, rebuilt from fewer. That takes CZs, so the result is only a candidate.

The axes of such a run are products of a few independent Paulis, and so can be read as parities. `parities` finds fewer
of them. Qiskit then builds a circuit for the new rotations, and a Clifford circuit makes up the difference.
"""

import random
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import stim
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_greedy
from qiskit.synthesis.evolution import synth_pauli_network_rustiq

from boqc.compiler.circuits.gates import Call, Cz
from boqc.compiler.circuits.parities import dependencies, fewer_parities
from boqc.compiler.circuits.pauli_frame import Frame, Pauli, new_tags
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step, as_steps, wires_of
from boqc.compiler.circuits.unitary import TOLERANCE
from boqc.compiler.interop.qiskit.translation import translated
from boqc.util.gf2 import Echelon, bits_of
from boqc.util.progress import Progress

_FEWEST_T_GATES = 8
_MOST_T_GATES = 300  # in a run; the search takes the cube of their number
_MOST_QUBITS = 64
_LETTERS = {(0, 0): "I", (1, 0): "X", (0, 1): "Z", (1, 1): "Y"}  # by the bits x and z


class _PauliPhase(NamedTuple):
    """A phase of so many eighths of a turn, on the states where the axis has the eigenvalue −1."""

    axis: Pauli
    eighths: int


class _CommutingRun(NamedTuple):
    """The slice of steps from `start` to `stop`, and its T gates with their axes as seen from its start."""

    start: int
    stop: int
    t_gates: list[_PauliPhase]


_Polynomial = list[tuple[int, int]]
"""Pairs of a parity, and the eighths of a turn that it gets."""


def resynthesised(steps: Sequence[Step], qubits: int, effort: int, progress: Progress) -> list[Step]:
    """The circuit in which each run is replaced by the best of `effort` descents, if that has fewer T gates."""
    result: list[Step] = []
    done = 0
    for start, stop, t_gates in _runs(steps, qubits):
        run = steps[start:stop]
        wires = sorted({wire for step in run for wire in wires_of(step)})
        if len(t_gates) < _FEWEST_T_GATES or len(wires) > _MOST_QUBITS:
            continue
        progress(start / len(steps), f"reducing {len(t_gates)} T gates")
        axes, cliffords = _fewer_t_gates(t_gates, qubits, effort)
        if len(axes) < len(t_gates):
            result += steps[done:start]
            result += _rebuilt(run, wires, axes, cliffords)
            done = stop
    return [*result, *steps[done:]]


def _runs(steps: Sequence[Step], qubits: int) -> Iterator[_CommutingRun]:
    """Cut the circuit into runs of Clifford gates and of T gates that commute with each other."""
    frame = Frame(0)
    tags = new_tags()
    t_gates: list[_PauliPhase] = []
    start = 0
    stop = 0
    for place, step in enumerate(steps):
        if _is_clifford(step):
            if t_gates:
                frame.apply(step)
            continue
        eighths = _eighths(step)
        if not isinstance(step, Rotation) or not eighths:  # a call, or a rotation by another angle
            if t_gates:
                yield _CommutingRun(start, stop, t_gates)
                t_gates = []
            continue
        if t_gates and (frame.z_is_tagged(step.qubit) or len(t_gates) == _MOST_T_GATES):
            yield _CommutingRun(start, stop, t_gates)
            t_gates = []
        if not t_gates:
            frame = Frame(qubits)
            start = place
        t_gates.append(_PauliPhase(frame.z_axis(step.qubit), eighths))
        frame.mark_z_rotation(step.qubit, next(tags))
        stop = place + 1
    if t_gates:
        yield _CommutingRun(start, stop, t_gates)


def _is_clifford(step: Step) -> bool:
    if isinstance(step, Rotation):
        return step.quarters is not None
    return not isinstance(step, Call)


def _eighths(step: Step) -> int | None:
    """The angle in eighths of a turn, if the step is a rotation by a whole number of them."""
    if not isinstance(step, Rotation) or step.terms:
        return None
    eighths = float(step.radians) * 4 / np.pi
    return round(eighths) if abs(eighths - round(eighths)) < TOLERANCE else None


def _fewer_t_gates(t_gates: list[_PauliPhase], qubits: int, effort: int) -> tuple[list[Pauli], list[_PauliPhase]]:
    """The axes of the new T gates, and the Clifford rotations that make up the difference."""
    generators, polynomial = _as_polynomial(t_gates, qubits)
    old = [parity for parity, _ in polynomial]
    descents = (fewer_parities(old, len(generators), random.Random(seed)) for seed in range(effort))
    new = min(descents, key=len)
    difference = polynomial + [(parity, -1) for parity in new]
    axes = [_product(generators, parity) for parity in new]
    cliffords = []
    for parity, eighths in _in_clifford_terms(difference, len(generators)):
        cliffords.append(_PauliPhase(_product(generators, parity), eighths))
    return axes, cliffords


def _as_polynomial(t_gates: list[_PauliPhase], qubits: int) -> tuple[list[Pauli], _Polynomial]:
    """Independent axes among those of the T gates, and each gate's axis as a parity of them."""
    span = Echelon()
    notes = len(t_gates)
    generators: list[Pauli] = []
    polynomial: _Polynomial = []
    for axis, eighths in t_gates:
        own_note = 1 << len(generators)
        vector = (axis.x << qubits) | axis.z
        found = dependencies([(vector << notes) | own_note], span, notes)
        if found:
            parity = found[0] ^ own_note
            has_same_sign = _product(generators, parity).phase == axis.phase
            polynomial.append((parity, eighths if has_same_sign else -eighths))
        else:
            generators.append(axis)
            polynomial.append((own_note, eighths))
    return generators, polynomial


def _product(generators: Sequence[Pauli], parity: int) -> Pauli:
    product = Pauli(0, 0, 0)
    for place in bits_of(parity):
        product = product.times(generators[place])
    return product


def _in_clifford_terms(polynomial: _Polynomial, width: int) -> _Polynomial:
    """Rewrite a polynomial that is known to be Clifford as phases on single bits, and CZs on pairs of them."""

    def value_at(bits: int) -> int:
        return sum(eighths for parity, eighths in polynomial if (parity & bits).bit_count() % 2)

    units = [1 << bit for bit in range(width)]
    linear = {unit: value_at(unit) for unit in units}
    terms = list(linear.items())
    for a, b in combinations(units, 2):
        has_cz = (value_at(a | b) - linear[a] - linear[b]) % 8 != 0
        if has_cz:
            terms += [(a, 2), (b, 2), (a | b, -2)]
    return terms


def _rebuilt(run: Sequence[Step], wires: list[int], axes: list[Pauli], cliffords: list[_PauliPhase]) -> list[Step]:
    """Steps with the effect of the run: T gates about the new axes, and then one Clifford circuit."""
    places = list(range(len(wires)))
    rotations = []
    for axis in axes:
        letters, sign = _letters_and_sign(axis, wires)
        rotations.append((letters, places, sign * np.pi / 4))
    network = synth_pauli_network_rustiq(
        len(wires), rotations, preserve_order=False, upto_clifford=True, upto_phase=True
    )
    steps = as_steps(translated(network, 0, {}, wires))

    # Undo the network's own Clifford gates, make up the difference, and apply the Clifford gates of the old run.
    remainder = _clifford_part(steps, wires).inverse()
    for axis, eighths in cliffords:
        letters, sign = _letters_and_sign(axis, wires)
        targets = "*".join(f"{letter}{place}" for place, letter in enumerate(letters) if letter != "I")
        quarter_turns = sign * eighths // 2 % 4
        remainder += stim.Circuit(f"SPP {targets}") * quarter_turns
    remainder += _clifford_part(run, wires)
    return steps + as_steps(translated(_as_qiskit_circuit(remainder), 0, {}, wires))


def _letters_and_sign(axis: Pauli, wires: Sequence[int]) -> tuple[str, int]:
    """The axis as a sign times a string such as "XIY", with a letter for each of these wires."""
    letters = "".join(_LETTERS[(axis.x >> wire) & 1, (axis.z >> wire) & 1] for wire in wires)
    power_of_i = (axis.phase - letters.count("Y")) % 4  # Y is i·X·Z
    return letters, 1 if power_of_i == 0 else -1


def _clifford_part(steps: Sequence[Step], wires: Sequence[int]) -> stim.Circuit:
    """The Clifford gates among the steps, with `wires[k]` as qubit k."""
    lines = [f"I {len(wires) - 1}"]  # which fixes the number of qubits
    for step in steps:
        if isinstance(step, Cz):
            lines.append(f"CZ {wires.index(step.a)} {wires.index(step.b)}")
        elif isinstance(step, Hadamard):
            lines.append(f"H {wires.index(step.qubit)}")
        elif isinstance(step, Rotation) and step.quarters:
            lines += [f"S {wires.index(step.qubit)}"] * step.quarters
    return stim.Circuit("\n".join(lines))


def _as_qiskit_circuit(clifford: stim.Circuit) -> Any:
    """A short Qiskit circuit with the same tableau."""
    xx, xz, zx, zz, x_signs, z_signs = clifford.to_tableau().to_numpy()
    table = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    return synth_clifford_greedy(Clifford(table))
