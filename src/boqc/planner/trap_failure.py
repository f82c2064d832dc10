"""The share of test rounds that an honest, noisy Bob fails. It depends on the graph, and on no angle."""

import math
from collections.abc import Sequence

import numpy as np

from boqc.hardware.noise import Noise, mirror_contrasts
from boqc.hardware.timeline import Counts
from boqc.mbqc.planes import pack, unpack, width
from boqc.mbqc.program import Public
from boqc.planner.estimate import Estimate
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.colouring import colouring
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.traps import parity
from boqc.simulator.pauli_errors import PauliErrors

_MAX_EXACT_WORK = 4_000_000
_MAX_EXACT_NODES = 2000
_NODE_SHOTS = 20_000_000
_SHOTS = (1000, 200_000)
_CERTAIN_FAULTS = 200  # for each colour; with so many, some trap always trips


class _Characters:
    """The Fourier transform of the distribution of errors, among the rounds in which no trap has tripped yet.

    It has an axis for each live qubit's X, and for each trap's Z. A Z on a dummy does nothing.
    """

    def __init__(self, noise: Noise, traps: set[int]) -> None:
        self._noise = noise
        self._traps = traps
        self.values = np.ones(())
        self._axes = list[tuple[int, str]]()

    def _at(self, fixed: dict[tuple[int, str], int]) -> tuple[int | slice, ...]:
        return tuple(fixed.get(axis, slice(None)) for axis in self._axes)

    def add(self, node: int) -> None:
        for pauli in "xz" if node in self._traps else "x":
            self.values = np.stack([self.values] * 2)
            self._axes.insert(0, (node, pauli))

    def wait_for_link(self) -> None:
        grids: Sequence[Counts] = np.indices(self.values.shape, sparse=True)
        spanned = sum(grid for grid, (_, pauli) in zip(grids, self._axes, strict=True) if pauli == "z")
        self.values = self.values * self._noise.coherence_after_attempts(spanned)

    def depolarise(self, nodes: Sequence[int], rate: float) -> None:
        unaffected = self._at({(node, pauli): 0 for node in nodes for pauli in "xz"})
        before = self.values
        self.values = self.values * math.exp(-rate)
        self.values[unaffected] = before[unaffected]

    def cz(self, a: int, b: int) -> None:
        for trap, dummy in ((a, b), (b, a)):
            if trap in self._traps:
                low, high = (self._at({(trap, "z"): 1, (dummy, "x"): bit}) for bit in (0, 1))
                self.values[low], self.values[high] = self.values[high].copy(), self.values[low].copy()

    def measure(self, node: int, contrast: float, mirrored: float) -> None:
        none, z, both = (self.values[self._at({(node, "x"): x, (node, "z"): z})] for x, z in ((0, 0), (0, 1), (1, 1)))
        passed = (none + contrast * ((1 + mirrored) * z + (1 - mirrored) * both) / 2) / 2
        self.values = np.array(passed if node in self._traps else none)
        self._axes = [axis for axis in self._axes if axis[0] != node]


def failed_fraction(public: Public, noise: Noise, scheme: Scheme, *, on_chip: bool = False) -> Estimate:
    """`public` is the graph as it is tested. On a chip, some dummies are read too."""
    if scheme.name == "colouring" and not on_chip:
        return _by_colour(public, noise)
    if not (faults := -noise.log_faultless()):
        return Estimate.exactly(0)
    shots = int(np.clip(_NODE_SHOTS // len(public.order) // (1 + faults), *_SHOTS))
    rng = np.random.default_rng(0)
    traps = scheme.draw(public, np.zeros(width(shots), np.uint8), RandomStream.from_seed(0))
    flips = np.array(list(map(pack, PauliErrors(noise, shots, rng).flips(public))))
    wrong = [flips & traps.alone, parity(flips & traps.sets)]
    if on_chip:  # drawn apart, which can only overstate the share
        misread = sum(noise.misread) / 2
        read = {node for targets in public.corrections[0] for node in targets}
        errors = PauliErrors(noise, shots, rng).at_measurements()
        wrong += [
            pack(x | (rng.random(shots) < misread))[None] & traps.dummies[k]
            for k, (x, _) in enumerate(errors)
            if k in read
        ]
    return Estimate.sampled(float(unpack(np.bitwise_or.reduce(np.concatenate(wrong)), shots).mean()), shots)


def _by_colour(public: Public, noise: Noise) -> Estimate:
    """Exact for a narrow graph, and else sampled. Each round draws its colour uniformly."""
    colours = colouring(public)
    count = max(colours) + 1
    nodes = len(colours)
    faults = -noise.log_faultless()
    if not faults or faults > _CERTAIN_FAULTS * count:
        return Estimate.exactly(float(faults > 0))
    if nodes << 2 * public.live_qubits <= _MAX_EXACT_WORK and nodes <= _MAX_EXACT_NODES:
        return Estimate.exactly(1 - sum(_passed(public, noise, colour) for colour in range(count)) / count)
    shots = int(np.clip(_NODE_SHOTS // nodes, *_SHOTS))
    tripped = np.zeros((count, shots), np.uint8)
    for colour, flips in zip(colours, PauliErrors(noise, shots, np.random.default_rng(0)).flips(public), strict=True):
        tripped[colour] |= flips
    return Estimate.sampled(float(tripped.mean()), shots)


def _passed(public: Public, noise: Noise, colour: int) -> float:
    errors = _Characters(noise, {node for node, own in enumerate(colouring(public)) if own == colour})
    mirrors = mirror_contrasts(public)
    for node in noise.play(errors):
        errors.measure(node, noise.contrasts[node], mirrors[node])
    return float(errors.values)
