"""Runs of commuting T gates, rebuilt from fewer. That takes CZs, so the result is only a candidate."""

import random
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations

import numpy as np
import stim
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_greedy
from qiskit.synthesis.evolution import synth_pauli_network_rustiq

from boqc.compiler.circuits.gates import Call, Cz
from boqc.compiler.circuits.merging import Frame, Pauli, new_tags
from boqc.compiler.circuits.one_qubit import TOLERANCE
from boqc.compiler.circuits.parities import dependencies, fewer_parities
from boqc.compiler.circuits.rotations import Hadamard, Rotation, Step, as_steps, wires_of
from boqc.compiler.interop.qiskit.translation import translated
from boqc.util.gf2 import Echelon, bits_of
from boqc.util.progress import Progress

# T gates in a run; the search takes the cube of their number.
_FEWEST = 8
_MOST = 300
_MOST_QUBITS = 64
Term = tuple[Pauli, int]
"""A phase of so many eighths of a turn where the product is −1."""


def _eighths(rotation: Rotation) -> int | None:
    eighths = float(rotation.radians[0]) * 4 / np.pi
    return round(eighths) if not rotation.terms and abs(eighths - round(eighths)) < TOLERANCE else None


def _runs(steps: Sequence[Step], qubits: int) -> Iterator[tuple[int, int, list[Term]]]:
    """Where each starts and stops, and its rotations as seen from its start."""
    frame = Frame(0)
    tags = new_tags()
    terms = list[Term]()
    start = 0
    stop = 0
    for place, step in enumerate([*steps, Call(())]):
        if not isinstance(step, Call) and (not isinstance(step, Rotation) or step.quarters is not None):
            if terms:
                frame.apply(step)
            continue
        eighths = None if isinstance(step, Call) else _eighths(step)
        if terms and (isinstance(step, Call) or not eighths or frame.zs[step.qubit].tags or len(terms) == _MOST):
            yield start, stop, terms
            terms = []
        if eighths and isinstance(step, Rotation):
            if not terms:
                frame = Frame(qubits)
                start = place
            terms.append((frame.zs[step.qubit], eighths))
            frame.mark(step.qubit, next(tags))
            stop = place + 1


def _fewer(terms: list[Term], qubits: int, effort: int) -> tuple[list[Pauli], list[Term]]:
    """The axes of T gates, and the Clifford rotations that make up the difference."""
    span = Echelon()
    generators = list[Pauli]()
    phases = list[tuple[int, int]]()

    def product(parity: int) -> Pauli:
        return reduce(Pauli.times, (generators[k] for k in bits_of(parity)), Pauli(0, 0, 0))

    for axis, eighths in terms:
        own = 1 << len(generators)
        if found := dependencies([(axis.x << qubits | axis.z) << len(terms) | own], span, len(terms)):
            phases.append((found[0] ^ own, eighths if product(found[0] ^ own).phase == axis.phase else -eighths))
        else:
            generators.append(axis)
            phases.append((own, eighths))
    old = [parity for parity, _ in phases]
    units = [1 << k for k in range(len(generators))]
    new = min((fewer_parities(old, len(units), random.Random(seed)) for seed in range(effort)), key=len)
    phases += [(parity, -1) for parity in new]

    def missing(bits: int) -> int:
        return sum(eighths for parity, eighths in phases if (parity & bits).bit_count() % 2)

    linear = {unit: missing(unit) for unit in units}
    pairs = [(a, b) for a, b in combinations(units, 2) if (missing(a | b) - linear[a] - linear[b]) % 8]
    rest = [*linear.items(), *(term for a, b in pairs for term in ((a, 2), (b, 2), (a | b, -2)))]
    return list(map(product, new)), [(product(parity), eighths) for parity, eighths in rest]


def _written(axis: Pauli, wires: Sequence[int]) -> tuple[str, int]:
    """Its letters on these wires, and its sign."""
    letters = "".join("IXZY"[(axis.x >> wire & 1) + 2 * (axis.z >> wire & 1)] for wire in wires)
    return letters, 1 - (axis.phase - letters.count("Y")) % 4


def _clifford(steps: Sequence[Step], wires: Sequence[int]) -> stim.Circuit:
    lines = [f"I {len(wires) - 1}"]
    for step in steps:
        if isinstance(step, Cz):
            lines.append(f"CZ {wires.index(step.a)} {wires.index(step.b)}")
        elif isinstance(step, Hadamard):
            lines.append(f"H {wires.index(step.qubit)}")
        elif isinstance(step, Rotation):
            lines += [f"S {wires.index(step.qubit)}"] * (step.quarters or 0)
    return stim.Circuit("\n".join(lines))


def _rebuilt(run: Sequence[Step], wires: list[int], axes: list[Pauli], rest: list[Term]) -> list[Step]:
    everywhere = list(range(len(wires)))
    correction = stim.Circuit()
    rotations = [(letters, everywhere, sign * np.pi / 4) for letters, sign in (_written(a, wires) for a in axes)]
    network = synth_pauli_network_rustiq(
        len(wires), rotations, preserve_order=False, upto_clifford=True, upto_phase=True
    )
    steps = as_steps(translated(network, 0, {}, wires))
    for axis, eighths in rest:
        letters, sign = _written(axis, wires)
        targets = "*".join(f"{letter}{k}" for k, letter in enumerate(letters) if letter != "I")
        correction += stim.Circuit(f"SPP {targets}") * (sign * eighths // 2 % 4)
    remainder = (_clifford(steps, wires).inverse() + correction + _clifford(run, wires)).to_tableau()
    xx, xz, zx, zz, x_signs, z_signs = remainder.to_numpy()
    table = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    return steps + as_steps(translated(synth_clifford_greedy(Clifford(table)), 0, {}, wires))


def resynthesised(steps: Sequence[Step], qubits: int, effort: int, progress: Progress) -> list[Step]:
    """Each run takes the best of `effort` descents."""
    done = 0
    result = list[Step]()
    for start, stop, terms in _runs(steps, qubits):
        run = steps[start:stop]
        wires = sorted({wire for step in run for wire in wires_of(step)})
        if len(terms) >= _FEWEST and len(wires) <= _MOST_QUBITS:
            progress(start / len(steps), f"reducing {len(terms)} T gates")
            axes, rest = _fewer(terms, qubits, effort)
            if len(axes) < len(terms):
                result += [*steps[done:start], *_rebuilt(run, wires, axes, rest)]
                done = stop
    return [*result, *steps[done:]]
