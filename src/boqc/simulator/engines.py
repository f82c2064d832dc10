"""The one plain circuit that some shots share, on the engine that suits it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import Angles
from boqc.mbqc.ideal import branch_probabilities
from boqc.mbqc.planes import Planes, pack, pack_angles, width
from boqc.simulator.circuit import WireCircuit
from boqc.simulator.cohort import Cohort
from boqc.simulator.tape import Excerpt, Tape
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.native.threads import thread_count

Sampler = Callable[[int, np.random.Generator], Planes]
"""For so many shots, the outcomes of the last layer."""
WIDE = 22  # wires, from which a state vector is the last resort
# In amplitudes, up to which NumPy is done before kernels are loaded.
_SMALL_WORK = 8_000_000
_STEP_WORK = 2000
# For Clifft.
_MOST_ROTATIONS = 256
_MOST_ACTIVE = 20
_SHOTS_FOR_A_STATE = 64
_CELLS = 1 << 16
_FEW_VALUES = 1 << 10


def is_small(circuit: WireCircuit) -> bool:
    return len(circuit.public.order) * ((1 << circuit.slots) + _STEP_WORK) <= _SMALL_WORK


def sampler_for(circuit: WireCircuit, angles: Angles, shots: int) -> Sampler | None:
    """None if a state for each shot is the better way."""
    public = circuit.public
    last = range(circuit.last_layer, len(circuit.public.order))
    if is_small(circuit):
        return partial(
            _from_factors, [(list(range(len(last))), _Urn(branch_probabilities(public, angles, [*last][::-1])))]
        )
    rotations = np.count_nonzero(angles % max(1, 2**public.angle_bits // 4))
    if not rotations:
        import stim

        text = stim.Circuit(_text(circuit, angles))
        return lambda count, rng: _planes(text.compile_sampler(seed=int(rng.integers(2**63))).sample(count))
    if circuit.slots > WIDE and rotations <= _MOST_ROTATIONS and find_spec("clifft"):
        import clifft

        compiled = clifft.compile(_text(circuit, angles))
        if (
            active := compiled.peak_active_width
        ) <= _MOST_ACTIVE and shots << active < _SHOTS_FOR_A_STATE << circuit.slots:
            return lambda count, rng: _planes(
                clifft.sample(compiled, count, int(rng.integers(2**63)), thread_count()).measurements
            )
    if (shots == 1 or shots << public.live_qubits <= 1 << circuit.slots) and public.live_qubits <= MAX_LIVE_QUBITS:
        return None
    none = np.zeros((len(angles), 1), np.uint8)
    turns = pack_angles(angles[:, None], public.angle_bits)
    place = {circuit.steps[step][0]: k for k, step in enumerate(last)}
    with suppress(InputError):  # the last qubits may fit one by one, and not all at once
        cohort = Cohort(
            circuit, Excerpt(Tape(0 * turns, turns, none, ~none, none), np.arange(1)), np.random.default_rng(0)
        )
        return partial(
            _from_factors, [([place[k] for k in slots], _Urn(weights)) for slots, weights in cohort.factors()]
        )
    return None


def _text(circuit: WireCircuit, angles: Angles) -> str:
    """In Stim's language, which Clifft extends by rotations."""
    starts = [slot for pairs in circuit.admissions.values() for node, slot in pairs if node not in circuit.is_dummy]
    lines = [f"H {' '.join(map(str, starts))}"] * bool(starts)
    half_turn = 2 ** (circuit.public.angle_bits - 1)
    for (slot, others), angle in zip(circuit.steps, angles.tolist(), strict=True):
        lines += [f"CZ {slot} {other}" for other in others]
        gate = {0.5: "S_DAG", 0.25: "T_DAG"}.get(angle / half_turn, f"R_Z({-angle / half_turn!r})")
        lines += [f"{gate} {slot}"] * bool(angle) + [f"H {slot}"]
    return "\n".join([*lines, *(f"M {slot}" for slot, _ in circuit.steps[circuit.last_layer :])])


def _planes(by_shot: NDArray[Any]) -> Planes:
    return pack(np.ascontiguousarray(by_shot.T))


class _Urn:
    """Draws values by their weights. A table settles most draws from 16 bits; the rest take a search."""

    def __init__(self, weights: NDArray[Any]) -> None:
        self._table: NDArray[Any] | None = None
        self._ends = np.cumsum(weights, dtype=np.float64)
        self._ends /= self._ends[-1]

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        if len(self._ends) > _FEW_VALUES or count < _CELLS // 4:
            spots = rng.random(count)
            spots.sort()  # so that the search reads memory in order
            return rng.permutation(np.searchsorted(self._ends, spots, side="right").astype(np.uint32))
        if self._table is None:
            cells = np.searchsorted(self._ends, np.arange(_CELLS + 1) / _CELLS, side="right")
            self._table = np.where(cells[:-1] == cells[1:], cells[1:], len(self._ends)).astype(
                np.min_scalar_type(len(self._ends))
            )
        dice = rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)[:count]
        values = self._table.take(dice)
        unsettled = np.flatnonzero(values == len(self._ends))
        spots = (dice[unsettled] + rng.random(len(unsettled)) * (1 - 2.0**-30)) / _CELLS
        values[unsettled] = np.searchsorted(self._ends, spots, side="right")
        return np.asarray(values)


def _from_factors(factors: list[tuple[list[int], _Urn]], count: int, rng: np.random.Generator) -> Planes:
    planes = np.empty((sum(len(rows) for rows, _ in factors), width(count)), np.uint8)
    for rows, urn in factors:
        values = urn.draw(count, rng)
        for bit, row in enumerate(rows):
            planes[row] = pack((values & 1 << bit) > 0)
    return planes
