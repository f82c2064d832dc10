"""Does Bob's view look like noise? Tests on transcripts alone.

Angles and outcomes become unit complex numbers, whose means must vanish: alone, and in products across nodes, shots
and transcripts. Hoeffding's inequality bounds each mean for any sample size, and a union bound covers them all.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.graph import Node
from boqc.mbqc.program import Public
from boqc.mbqc.validation import validate_public
from boqc.protocol.records import TRANSCRIPT_FORMAT
from boqc.util.documents import read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike

FALSE_ALARM = 1e-4
ENOUGH_SHOTS = 100
MAX_VALUES = 10_000_000
_NODE_LAGS = 8
Phases = NDArray[np.complex64]


class _Shot(msgspec.Struct):
    angles: list[int]
    outcomes: list[int]
    flips: list[int] = []


class _TranscriptFile(msgspec.Struct):
    public: Public
    shots: list[_Shot]


class Transcript(NamedTuple):
    name: str
    public: Public
    nodes: list[Node]  # those that are not open
    angles: NDArray[np.uint64]  # shaped (shots, nodes)
    outcomes: NDArray[np.uint64]
    flips: NDArray[np.uint64]  # of remote delivery, with coins standing in where a node takes none

    def signals(self) -> Iterator[tuple[str, Phases]]:
        """Doubling an angle drops its top bit, so the harmonics 1, 2, 4, ... probe every bit."""
        yield "outcomes", (1 - 2.0 * self.outcomes).astype(np.complex64)
        if self.flips.size:
            yield "flips", (1 - 2.0 * self.flips).astype(np.complex64)
        for bits in range(self.public.angle_bits, 0, -1):
            turns = (self.angles & np.uint64(2**bits - 1)) * (2 * np.pi / 2**bits)
            yield "angles", np.exp(1j * turns.astype(np.float32))


class Check(NamedTuple):
    name: str
    where: str
    p_value: float  # already multiplied by the number of means examined

    @property
    def passed(self) -> bool:
        return self.p_value >= FALSE_ALARM


def read_transcript(path: PathLike) -> Transcript:
    """Only the blind nodes are kept."""
    content = read_document(path, TRANSCRIPT_FORMAT, _TranscriptFile, 128 * MIB)
    public = content.public
    try:
        _require_well_formed(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    angles = np.array([shot.angles for shot in content.shots], np.uint64)
    outcomes = np.array([shot.outcomes for shot in content.shots], np.uint64)
    flips = np.array([shot.flips for shot in content.shots if shot.flips], np.uint64).reshape(-1, len(public.order))
    for node, angle in public.open_angles.items():
        if (angles[:, node] != angle).any():
            raise InputError(f"{path}: the open node {public.order[node]} was not measured at its public angle")

    # Without tests, only the inputs are ever flipped. Coins stand in for the other nodes' zeros.
    inputs = [public.position[node] for node in public.inputs]
    if inputs and not np.delete(flips, inputs, axis=1).any():
        coins = np.random.default_rng(zlib.crc32(angles.tobytes())).integers(2, size=flips.shape, dtype=np.uint64)
        flips = np.where(np.isin(range(len(public.order)), inputs), flips, coins)
    blind = [node for node in range(len(public.order)) if node not in public.open_angles]
    names = [public.order[node] for node in blind]
    return Transcript(str(path), public, names, angles[:, blind], outcomes[:, blind], flips[:, blind])


def _require_well_formed(content: _TranscriptFile) -> None:
    validate_public(content.public)
    nodes = len(content.public.order)
    measurements = len(content.shots) * nodes
    if not 1 <= measurements <= MAX_VALUES:
        raise InputError(f"an audit takes from 1 to {MAX_VALUES:,} measurements; it has {measurements:,}")
    for number, shot in enumerate(content.shots):
        lists = {"angles": (shot.angles, 2**content.public.angle_bits), "outcomes": (shot.outcomes, 2)}
        if shot.flips or content.shots[0].flips:
            lists["flips"] = (shot.flips, 2)
        for key, (values, bound) in lists.items():
            if len(values) != nodes or not 0 <= min(values) <= max(values) < bound:
                raise InputError(f"shots[{number}].{key} must hold {nodes} integers from 0 to {bound - 1}")
        if shot.flips and not content.shots[0].flips:
            raise InputError(f"shots[{number}] has flips, and the first shot has none")


class _Extremes:
    """Keeps the most extreme mean that each check has met, and counts all means for the union bound."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str]] = {}
        self._means = 0

    def add(
        self, check: str, place: str, sums: NDArray[np.complexfloating], terms: object, labels: Sequence[object]
    ) -> None:
        """Each of `sums` adds up so many `terms`. By Hoeffding, noise reaches it with probability 2·exp(−exponent)."""
        if not len(sums):
            return
        exponents = np.maximum(sums.real**2, sums.imag**2) / (2 * np.asarray(terms))
        found = (float(exponents.max()), f"{place} {labels[int(exponents.argmax())]}")
        self._worst[check] = max(found, self._worst.get(check, found))
        self._means += 2 * len(sums)  # the real parts and the imaginary ones

    def by_node(self, check: str, place: str, values: Phases, nodes: Sequence[object]) -> None:
        """The mean over the shots of each node's values, and of all nodes' together."""
        sums = values.sum(axis=0, dtype=np.complex128)
        self.add(check, f"{place}, node", sums, len(values), nodes)
        self.add(check, f"{place},", sums.sum(keepdims=True), max(1, values.size), ["all nodes"])

    def checks(self) -> list[Check]:
        return [
            Check(name, where, min(1.0, 2 * self._means * math.exp(-exponent)))
            for name, (exponent, where) in self._worst.items()
        ]


def audit(transcripts: Sequence[Transcript]) -> list[Check]:
    """Test each transcript by itself, and each pair against each other."""
    evidence = _Extremes()
    for seen in transcripts:
        for kind, values in seen.signals():
            _examine(evidence, seen, kind, values)
    mismatches = []
    for first, second in combinations(transcripts, 2):
        if first.public == second.public:
            _compare(evidence, first, second)
        else:
            mismatches.append(Check("the graphs are the same", f"{first.name} and {second.name}", 0.0))
    return evidence.checks() + mismatches[:1]


def _examine(evidence: _Extremes, seen: Transcript, kind: str, values: Phases) -> None:
    nodes = seen.nodes
    shots = len(values)
    evidence.by_node(f"{kind} are uniform", seen.name, values, nodes)
    if seen.flips.size and kind != "flips":
        signs = (1 - 2.0 * seen.flips).astype(np.float32)
        evidence.by_node(f"flips are independent of {kind}", seen.name, values * signs, nodes)
    for lag in range(1, min(_NODE_LAGS + 1, len(nodes))):
        products = values[:, lag:] * values[:, :-lag].conj()
        evidence.by_node(f"{kind} are independent across nodes", seen.name, products, nodes[lag:])

    # The autocorrelation at every distance between shots, all at once by Fourier transform.
    power = (abs(np.fft.fft(values, 2 * shots, axis=0)) ** 2).sum(axis=1, dtype=np.float64)
    lags = np.arange(1, shots)
    terms = (shots - lags) * max(1, len(nodes))
    place = f"{seen.name}, shots apart by"
    evidence.add(f"{kind} are independent across shots", place, np.fft.ifft(power)[1:shots], terms, lags.tolist())


def _compare(evidence: _Extremes, first: Transcript, second: Transcript) -> None:
    place = f"{first.name} and {second.name}"
    if bool(first.flips.size) != bool(second.flips.size):  # only one was over singlets
        first = first._replace(flips=first.flips[:0])
        second = second._replace(flips=second.flips[:0])
    for (kind, one), (_, other) in zip(first.signals(), second.signals(), strict=True):
        difference = one.mean(axis=0) - other.mean(axis=0)
        variance = 1 / len(one) + 1 / len(other)
        evidence.add(f"{kind} are alike between transcripts", f"{place}, node", difference, variance, first.nodes)
        both = min(len(one), len(other))
        products = one[:both] * other[:both].conj()
        evidence.by_node(f"{kind} are independent across transcripts", place, products, first.nodes)
