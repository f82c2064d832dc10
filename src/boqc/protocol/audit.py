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
    content = read_document(path, TRANSCRIPT_FORMAT, _TranscriptFile, 128 * MIB)
    nodes = len(content.public.order)
    try:
        validate_public(content.public)
        if not 1 <= len(content.shots) * nodes <= MAX_VALUES:
            raise InputError(
                f"an audit takes from 1 to {MAX_VALUES:,} measurements; it has {len(content.shots) * nodes:,}"
            )
        grid = 2**content.public.angle_bits
        for k, shot in enumerate(content.shots):
            for key, values, bound in (
                ("angles", shot.angles, grid),
                ("outcomes", shot.outcomes, 2),
                *[("flips", shot.flips, 2)] * bool(content.shots[0].flips or shot.flips),
            ):
                if len(values) != nodes or not 0 <= min(values) <= max(values) < bound:
                    raise InputError(f"shots[{k}].{key} must hold {nodes} integers from 0 to {bound - 1}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    public = content.public
    angles, outcomes = (
        np.array([getattr(shot, key) for shot in content.shots], np.uint64) for key in ("angles", "outcomes")
    )
    for k, angle in public.open_angles.items():
        if (angles[:, k] != angle).any():
            raise InputError(f"{path}: the open node {public.order[k]} was not measured at its public angle")
    hidden = [k for k in range(nodes) if k not in public.open_angles]
    flips = np.array([shot.flips for shot in content.shots if content.shots[0].flips], np.uint64).reshape(-1, nodes)
    inputs = [public.position[node] for node in public.inputs]
    if inputs and not np.delete(flips, inputs, axis=1).any():  # without tests, only inputs are flipped
        coins = np.random.default_rng(zlib.crc32(angles.tobytes())).integers(2, size=flips.shape, dtype=np.uint64)
        flips = np.where(np.isin(range(nodes), inputs), flips, coins)
    return Transcript(
        str(path), public, [public.order[k] for k in hidden], *(t[:, hidden] for t in (angles, outcomes, flips))
    )


class _Evidence:
    """The most extreme mean for each check."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str]] = {}
        self._means = 0

    def add(
        self, check: str, place: str, sums: NDArray[np.complexfloating], terms: object, labels: Sequence[object]
    ) -> None:
        if len(sums):
            exponents = np.maximum(sums.real**2, sums.imag**2) / (2 * np.asarray(terms))
            found = float(exponents.max()), f"{place} {labels[int(exponents.argmax())]}"
            self._worst[check], self._means = max(found, self._worst.get(check, found)), self._means + 2 * len(sums)

    def by_node(self, check: str, place: str, values: Phases, nodes: Sequence[object]) -> None:
        sums = values.sum(axis=0, dtype=np.complex128)
        self.add(check, f"{place}, node", sums, len(values), nodes)
        self.add(check, f"{place},", sums.sum(keepdims=True), max(1, values.size), ["all nodes"])

    def checks(self) -> list[Check]:
        return [
            Check(name, where, min(1.0, 2 * self._means * math.exp(-worst)))
            for name, (worst, where) in self._worst.items()
        ]


def audit(transcripts: Sequence[Transcript]) -> list[Check]:
    evidence = _Evidence()
    mismatches = []
    for seen in transcripts:
        nodes = seen.nodes
        shots = len(seen.angles)
        for kind, values in seen.signals():
            evidence.by_node(f"{kind} are uniform", seen.name, values, nodes)
            if seen.flips.size and kind != "flips":
                evidence.by_node(
                    f"flips are independent of {kind}",
                    seen.name,
                    values * (1 - 2.0 * seen.flips).astype(np.float32),
                    nodes,
                )
            for lag in range(1, min(_NODE_LAGS + 1, len(nodes))):
                products = values[:, lag:] * values[:, :-lag].conj()
                evidence.by_node(f"{kind} are independent across nodes", seen.name, products, nodes[lag:])
            power = (abs(np.fft.fft(values, 2 * shots, axis=0)) ** 2).sum(axis=1, dtype=np.float64)
            lags = np.arange(1, shots)
            check = f"{kind} are independent across shots"
            place = f"{seen.name}, shots apart by"
            evidence.add(check, place, np.fft.ifft(power)[1:shots], (shots - lags) * max(1, len(nodes)), lags.tolist())
    for a, b in combinations(transcripts, 2):
        place = f"{a.name} and {b.name}"
        nodes = a.nodes
        if a.public != b.public:
            mismatches.append(Check("the graphs are the same", place, 0.0))
            continue
        if bool(a.flips.size) != bool(b.flips.size):
            a, b = (each._replace(flips=each.flips[:0]) for each in (a, b))
        for (kind, first), (_, second) in zip(a.signals(), b.signals(), strict=True):
            difference = first.mean(axis=0) - second.mean(axis=0)
            both = min(len(first), len(second))
            evidence.add(
                f"{kind} are alike between transcripts",
                f"{place}, node",
                difference,
                1 / len(first) + 1 / len(second),
                nodes,
            )
            evidence.by_node(
                f"{kind} are independent across transcripts", place, first[:both] * second[:both].conj(), nodes
            )
    return evidence.checks() + mismatches[:1]
