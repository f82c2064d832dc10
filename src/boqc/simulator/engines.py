"""Sampling the one plain circuit that a group of shots shares, on the engine that suits it.

NumPy        a small circuit, which is done before any kernel would have loaded
Stim         a Clifford circuit, at any width
Clifft       a wide circuit with few other rotations, if that package is installed
our kernels  any other, as one state vector, on which a repeated block may be one diagonal gate
"""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.mbqc.ideal import branch_probabilities
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, pack, width
from boqc.protocol.backend import Dummies
from boqc.simulator import repeated_blocks
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.cohort import Cohort
from boqc.simulator.tape import Excerpt, Tape
from boqc.simulator.urn import Urn
from boqc.util.memory import MAX_LIVE_QUBITS, StateTooLarge
from boqc.util.native.threads import thread_count

Sampler = Callable[[int, np.random.Generator], Planes]
"""Gives the outcomes of the last layer, for so many shots."""
WIDE = 22  # wires, from which a state vector is the last resort

# In amplitudes that are updated.
_SMALL_WORK = 8_000_000
_PYTHONS_WORK_FOR_A_STEP = 2000

# Clifft holds a state vector for its "active" qubits, once for each shot.
_MOST_ROTATIONS = 256
_MOST_ACTIVE_QUBITS = 20
_SHOTS_FOR_A_STATE = 64  # it wins while all its shots together are less work than so many full states


def is_small(circuit: WireCircuit) -> bool:
    return len(circuit.public.order) * ((1 << circuit.wires) + _PYTHONS_WORK_FOR_A_STEP) <= _SMALL_WORK


def sampler_for(circuit: WireCircuit, angles: Angles, shots: int) -> Sampler | None:
    """For about so many shots of the circuit with these angles. None if a state for each shot is the better way."""
    if is_small(circuit):
        return _by_numpy(circuit, angles)
    quarter_turn = max(1, 2**circuit.public.angle_bits // 4)
    rotations = np.count_nonzero(angles % quarter_turn)
    if not rotations:
        return _by_stim(circuit, angles)
    suits_clifft = circuit.wires > WIDE and rotations <= _MOST_ROTATIONS and find_spec("clifft")
    if suits_clifft and (sampler := _by_clifft(circuit, angles, shots)):
        return sampler
    if repeated_blocks.is_promising(circuit) and (sampler := _by_blocks(circuit, angles)):
        return sampler
    # A shot of its own frees each wire as it is measured, while the shared state holds all the last ones at once.
    live_qubits = circuit.public.live_qubits
    if live_qubits <= MAX_LIVE_QUBITS and (shots == 1 or shots << live_qubits <= 1 << circuit.wires):
        return None
    try:
        return _by_kernels(circuit, angles)
    except StateTooLarge:
        return None


def _last_layer(circuit: WireCircuit) -> range:
    return range(circuit.last_layer, len(circuit.public.order))


def _by_numpy(circuit: WireCircuit, angles: Angles) -> Sampler:
    outputs = _last_layer(circuit)
    weights = branch_probabilities(circuit.public, angles, list(reversed(outputs)))
    return partial(_from_factors, [(list(range(len(outputs))), Urn(weights))])


def _by_kernels(circuit: WireCircuit, angles: Angles) -> Sampler:
    """Play one shot with no masks, in which every outcome before the last layer is 0."""
    zeros = np.zeros((len(angles), 1), np.uint8)
    delta = PackedAngles.pack(angles[:, None], circuit.public.angle_bits)
    theta = PackedAngles(np.zeros_like(delta.planes))
    tape = Tape(theta, Dummies(where=~zeros, values=zeros), delta, outcomes=zeros)
    cohort = Cohort(circuit, Excerpt(tape, np.arange(1)), np.random.default_rng(0))
    row_of_wire = {wire: row for row, wire in enumerate(circuit.last_wires)}
    factors = [([row_of_wire[wire] for wire in wires], Urn(weights)) for wires, weights in cohort.factors()]
    return partial(_from_factors, factors)


def _by_blocks(circuit: WireCircuit, angles: Angles) -> Sampler | None:
    weights = repeated_blocks.final_weights(circuit, angles)
    if weights is None:
        return None
    rows_by_wire = np.argsort(circuit.last_wires).tolist()
    return partial(_from_factors, [(rows_by_wire, Urn(weights))])


def _from_factors(factors: list[tuple[list[int], Urn]], count: int, rng: np.random.Generator) -> Planes:
    """Each factor is an urn of numbers, and the rows of the result that their bits go to, the lowest bit first."""
    planes = np.empty((sum(len(rows) for rows, _ in factors), width(count)), np.uint8)
    for rows, urn in factors:
        values = urn.draw(count, rng)
        for bit, row in enumerate(rows):
            planes[row] = pack((values & (1 << bit)) > 0)
    return planes


def _by_stim(circuit: WireCircuit, angles: Angles) -> Sampler:
    import stim

    parsed = stim.Circuit(_in_stims_language(circuit, angles))

    def sample(count: int, rng: np.random.Generator) -> Planes:
        return _as_planes(parsed.compile_sampler(seed=int(rng.integers(2**63))).sample(count))

    return sample


def _by_clifft(circuit: WireCircuit, angles: Angles, shots: int) -> Sampler | None:
    import clifft

    compiled = clifft.compile(_in_stims_language(circuit, angles))
    active = compiled.peak_active_width
    if active > _MOST_ACTIVE_QUBITS or shots << active >= _SHOTS_FOR_A_STATE << circuit.wires:
        return None

    def sample(count: int, rng: np.random.Generator) -> Planes:
        return _as_planes(clifft.sample(compiled, count, int(rng.integers(2**63)), thread_count()).measurements)

    return sample


def _in_stims_language(circuit: WireCircuit, angles: Angles) -> str:
    """Clifft reads the same language, with rotations added."""
    lines = []
    if in_plus := [wire for node, wire in circuit.wire_starts if node not in circuit.dummy_nodes]:
        lines.append(f"H {' '.join(map(str, in_plus))}")
    half_turn = 2 ** (circuit.public.angle_bits - 1)
    for (wire, partners), angle in zip(circuit.steps(), angles.tolist(), strict=True):
        lines += [f"CZ {wire} {partner}" for partner in partners]
        if angle:
            lines.append(f"{_rotation_back(angle / half_turn)} {wire}")
        lines.append(f"H {wire}")
    lines += [f"M {wire}" for wire in circuit.last_wires]
    return "\n".join(lines)


def _rotation_back(half_turns: float) -> str:
    return {0.5: "S_DAG", 0.25: "T_DAG"}.get(half_turns, f"R_Z({-half_turns!r})")


def _as_planes(by_shot: NDArray[Any]) -> Planes:
    return pack(np.ascontiguousarray(by_shot.T))
