"""The fraction of the test rounds that an honest but noisy Bob fails. It depends on the graph, and on no angle."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from boqc.hardware.channels import PauliChannel
from boqc.hardware.noise import LinkNoise, Noise, mirror_contrasts
from boqc.hardware.pauli_weights import PauliWeights
from boqc.mbqc.colouring import colouring
from boqc.mbqc.planes import Planes, any_of, pack, parity, unpack, width
from boqc.mbqc.program import Public
from boqc.planner.estimate import Estimate
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.traps import Traps
from boqc.simulator.pauli_errors import PauliErrors

_MAX_EXACT_WORK = 4_000_000
_MAX_EXACT_NODES = 2000
_NODE_SHOTS = 20_000_000
_FEWEST_SHOTS = 1000
_MOST_SHOTS = 200_000
_CERTAIN_FAULTS = 200  # for each colour; with so many, some trap always fails
_Axis = tuple[int, str]


def failed_fraction(public: Public, noise: Noise, scheme: Scheme, *, on_chip: bool = False) -> Estimate:
    """`public` is the graph as it is tested. On a chip, some dummies are read and checked too."""
    if scheme.name == "colouring" and not on_chip:
        return _by_colour(public, noise)
    faults = -noise.log_faultless()
    if not faults:
        return Estimate.exactly(0)
    shots = int(np.clip(_NODE_SHOTS // len(public.order) // (1 + faults), _FEWEST_SHOTS, _MOST_SHOTS))
    traps = _sampled_tests(public, scheme, shots)
    flips = _sampled_flips(public, noise, shots)
    wrong = [flips & traps.alone, parity(flips & traps.sets)]
    if on_chip:
        wrong += _misread_dummies(public, noise, traps, shots, np.random.default_rng(1))
    return Estimate.sampled(float(unpack(any_of(np.concatenate(wrong)), shots).mean()), shots)


@lru_cache(maxsize=2)
def _sampled_tests(public: Public, scheme: Scheme, shots: int) -> Traps:
    """The seeds are fixed, so that a forecast is the same every time. A sweep's platforms then share their tests."""
    return scheme.draw(public, np.zeros(width(shots), np.uint8), RandomStream.from_seed(0))


@lru_cache(maxsize=1)
def _sampled_flips(public: Public, noise: Noise, shots: int) -> Planes:
    """The outcomes that are wrong. The schemes of tests share these."""
    return np.array([pack(flipped) for flipped in PauliErrors(noise, shots, np.random.default_rng(0)).flips(public)])


def _misread_dummies(public: Public, noise: Noise, traps: Traps, shots: int, rng: np.random.Generator) -> list[Planes]:
    """A chip reads each dummy that a conditional gate acts on.

    These errors are drawn apart from the traps', which can only overstate the fraction of failed tests.
    """
    x_targets, _ = public.corrections
    is_read = {node for targets in x_targets for node in targets}
    misread = sum(noise.misread) / 2
    wrong = []
    for node, (x, _) in enumerate(PauliErrors(noise, shots, rng).at_measurements()):
        if node in is_read:
            wrong.append(pack(x | (rng.random(shots) < misread))[None] & traps.dummies.where[node])
    return wrong


def _by_colour(public: Public, noise: Noise) -> Estimate:
    """Exact for a narrow graph, and otherwise sampled. Each round draws its colour uniformly."""
    colour_of = colouring(public)
    colours = max(colour_of) + 1
    nodes = len(colour_of)
    faults = -noise.log_faultless()
    if not faults:
        return Estimate.exactly(0.0)
    if faults > _CERTAIN_FAULTS * colours:
        return Estimate.exactly(1.0)
    if is_narrow(public):
        tests = [{node for node, own in enumerate(colour_of) if own == colour} for colour in range(colours)]
        return Estimate.exactly(1 - sum(passing(public, noise, traps)[-1] for traps in tests) / colours)
    shots = int(np.clip(_NODE_SHOTS // nodes, _FEWEST_SHOTS, _MOST_SHOTS))
    failed = np.zeros((colours, shots), np.uint8)
    for colour, flips in zip(colour_of, PauliErrors(noise, shots, np.random.default_rng(0)).flips(public), strict=True):
        failed[colour] |= flips
    return Estimate.sampled(float(failed.mean()), shots)


def is_narrow(public: Public) -> bool:
    """Whether `passing` is cheap."""
    nodes = len(public.order)
    return bool(nodes * 4**public.live_qubits <= _MAX_EXACT_WORK and nodes <= _MAX_EXACT_NODES)


def passing(public: Public, noise: Noise, traps: set[int]) -> list[float]:
    """For each trap in order, the exact probability that neither it nor an earlier one fails. No two are neighbours."""
    errors = _ErrorSpectrum(noise, traps)
    x_contrasts = mirror_contrasts(public)
    probabilities = []
    for node in noise.play(errors):
        errors.measure(node, noise.contrasts[node], x_contrasts[node])
        if node in traps:
            probabilities.append(float(errors.values.flat[0]))
    return probabilities


class _ErrorSpectrum:
    """The distribution of the errors on the live qubits, among the rounds in which no trap has failed yet.

    It is held as its Fourier transform, in which a channel is only a factor. The array has an axis for the X of each
    live qubit, and one for the Z of each trap; a Z on a dummy does nothing. An entry is the mean of (−1)^parity, for
    the parity of the errors on the axes where its index is 1. So the entry at all zeros is the probability itself.
    """

    def __init__(self, noise: Noise, traps: set[int]) -> None:
        self._noise = noise
        self._traps = traps
        self._axes: list[_Axis] = []
        self.values = np.ones(())

    def _at(self, fixed: dict[_Axis, int]) -> tuple[int | slice, ...]:
        return tuple(fixed.get(axis, slice(None)) for axis in self._axes)

    def add(self, node: int) -> None:
        for pauli in ("x", "z") if node in self._traps else ("x",):
            self.values = np.stack([self.values, self.values])
            self._axes.insert(0, (node, pauli))

    def apply(self, channel: PauliChannel) -> None:
        """A strike makes every parity random that one of the generators would change."""
        axes_of_generators = tuple(
            tuple(self._axes.index(factor) for factor in generator if factor in self._axes)
            for generator in channel.generators
        )
        is_changed = _changed_by_any(len(self._axes), axes_of_generators)
        self.values = self.values * np.where(is_changed, math.exp(-channel.rate), 1.0)

    def cz(self, a: int, b: int) -> None:
        """An X on a dummy becomes a Z on the trap beside it."""
        for trap, dummy in ((a, b), (b, a)):
            if trap in self._traps:
                without_x = self._at({(trap, "z"): 1, (dummy, "x"): 0})
                with_x = self._at({(trap, "z"): 1, (dummy, "x"): 1})
                self.values[without_x], self.values[with_x] = self.values[with_x].copy(), self.values[without_x].copy()

    def _indices(self) -> dict[_Axis, NDArray[np.int64]]:
        """Each axis's index, in a shape that broadcasts over the array."""
        return dict(zip(self._axes, np.indices(self.values.shape, sparse=True), strict=True))

    def apply_weights(self, node: int, errors: PauliWeights) -> None:
        indices = self._indices()
        x_sign = 1 - 2 * indices[node, "x"]
        z_sign = 1 - 2 * indices.get((node, "z"), 0)
        self.values = self.values * (
            errors.fidelity + errors.x * x_sign + errors.z * z_sign + errors.y * x_sign * z_sign
        )

    def wait_for_link(self, link: LinkNoise) -> None:
        indices = self._indices()
        nodes = [node for node, pauli in self._axes if pauli == "x"]
        sees_z = [indices.get((node, "z"), 0) for node in nodes]
        touched = sum(indices[node, "x"] | sees for node, sees in zip(nodes, sees_z, strict=True))
        self.values = self.values * self._noise.survival(link, nodes, sees_z, touched if link.depolarising else 0)

    def measure(self, node: int, contrast: float, x_contrast: float) -> None:
        """Forget the node's errors. If it is a trap, keep only the rounds in which its outcome is right."""
        values = self.values[self._at({(node, "x"): 0, (node, "z"): 0})]
        if node in self._traps:
            z_only = self.values[self._at({(node, "x"): 0, (node, "z"): 1})]
            z_and_x = self.values[self._at({(node, "x"): 1, (node, "z"): 1})]
            right_less_wrong = contrast * ((1 + x_contrast) * z_only + (1 - x_contrast) * z_and_x) / 2
            values = (values + right_less_wrong) / 2
        self.values = np.array(values)
        self._axes = [axis for axis in self._axes if axis[0] != node]


@lru_cache(maxsize=4096)
def _changed_by_any(dimensions: int, axes_of_generators: tuple[tuple[int, ...], ...]) -> NDArray[np.bool_]:
    """For each parity, whether it counts an odd number of some generator's factors. It broadcasts over the array."""
    indices = np.indices((2,) * dimensions, sparse=True)
    is_changed = np.zeros((), bool)
    for axes in axes_of_generators:
        is_changed = is_changed | (sum(indices[axis] for axis in axes) % 2 == 1)
    return np.asarray(is_changed)
