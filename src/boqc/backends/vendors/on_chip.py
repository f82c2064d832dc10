"""One circuit for all rounds, as Gustiani et al. ran theirs: the chip tosses the coins and works out the angles.

Only masked quantum gates are conditional. The judge checks the logic by playing the real clients on those coins.
"""

import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boqc.backends.vendors.dialects import wrapped
from boqc.backends.vendors.job_file import OnChip
from boqc.mbqc.angles import Bits
from boqc.mbqc.planes import Planes, everyone, pack
from boqc.mbqc.program import Program
from boqc.mbqc.wiring import Positions
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.devices import Backend
from boqc.protocol.randomness import Relayed
from boqc.protocol.schedule import CLIENTS, Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.round_counts import Demands, RoundCounts, binomial
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.traps import Traps
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.util.errors import InputError, ProtocolError
from boqc.util.notes import note
from boqc.util.option_names import option

SCHEME = Scheme("stabiliser")
# Of one job: Quantinuum's documentation.
MAX_SHOTS = 10_000
_MAX_BITS = 4000
COMPUTING = 1 / 4  # two coins both say so
_SCRATCH = 12


class BitLayout(NamedTuple):
    """Where each value stands among the circuit's bits. Each table has a row for each node."""

    outcomes: Positions
    masks: Positions
    members: Positions  # of the stabiliser that a test checks, and a computation applies
    signals: Positions
    theta: Positions
    delta: Positions
    kind: Positions
    scratch: Positions

    @classmethod
    def of(cls, nodes: int, bits: int) -> "BitLayout":
        shapes = [(nodes,)] * 4 + [(nodes, bits)] * 2 + [(2,), (_SCRATCH,)]
        ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
        if ends[-1] > _MAX_BITS:
            raise InputError(
                f"{option('on_chip')} would take {ends[-1]:,} classical bits, and the machine has {_MAX_BITS:,}"
            )
        return cls(*(np.arange(ends[k], ends[k + 1]).reshape(shape) for k, shape in enumerate(shapes)))

    @property
    def bits(self) -> int:
        return int(self.scratch[-1]) + 1


def overall(demands: Demands, shots: int, failing: float, success: float) -> tuple[float, float]:
    """The error bound and an honest run's chance. Given their number, the tests lie as at random as in any run."""
    bound = acceptance = 0.0
    for computations, probability in enumerate(binomial(shots, np.arange(shots + 1), COMPUTING).tolist()):
        if probability < demands.error_bound * 1e-3 / shots or not 0 < computations < shots:
            bound += probability
        elif counts := demands.counts(computations, shots - computations):
            bound += probability * counts.error_bound
            acceptance += probability * demands.acceptance(counts, failing, success)
    return bound, acceptance


def planned(demands: Demands, entry: int | None, fewest: int, shots: int | None) -> OnChip:
    """From `fewest`, which would do with a fixed number of tests, up to what meets the bound."""
    count = shots or fewest
    while count <= MAX_SHOTS:
        bound, acceptance = overall(demands, count, demands.noise, demands.honest_success)
        if shots or (bound <= demands.error_bound and acceptance >= 0.99):
            return OnChip(count, entry, demands, min(1.0, bound))
        count += 1 + count // 20
    raise InputError(f"{option('on_chip')} runs at most {MAX_SHOTS:,} shots, and this takes more")


def circuit_text(program: Program, chip: OnChip, name: str) -> str:
    public = program.public
    schedule = Schedule(public)
    layout = BitLayout.of(len(public.order), public.angle_bits)
    angles = program.angles(program.oracle(chip.entry))

    def body(bits: list[str]) -> Iterator[str]:
        return _CircuitWriter(schedule, layout, bits, tested=bool(chip.demands)).statements(angles)

    return wrapped("quantinuum", public.live_qubits, name, layout.bits, "all rounds: it holds the program", body)


class _CircuitWriter:
    def __init__(self, schedule: Schedule, layout: BitLayout, names: Sequence[str], *, tested: bool) -> None:
        self._schedule = schedule
        self._tested = tested
        self._lines = list[str]()
        self._at = BitLayout(*(np.array(names, object)[table] for table in layout))
        self._zero, self._one, self._computing, self._testing, *self._spare = self._at.scratch

    def _set(self, target: str, operator: str, *operands: str) -> str:
        """One operation to a statement, which every reader of the dialect takes."""
        first, *others = (*operands, self._zero, self._zero)[: max(2, len(operands))]
        for other in others:
            self._lines.append(f"{target} = {first} {operator} {other};")
            first = target
        return target

    def _turn(self, bits: Sequence[str], sign: int, qubit: str) -> None:
        self._lines += (
            f"if({bit}==1) rz({sign * math.tau / 2 ** (len(bits) - k)!r}) {qubit};" for k, bit in enumerate(bits)
        )

    def _prepare(self, node: int, qubit: str) -> None:
        at = self._at
        is_dummy, value, own, *_ = self._spare
        self._lines.append(f"reset {qubit};")
        self._set(is_dummy, "&", self._set(own, "^", at.members[node], self._one), self._testing)
        self._set(value, "&", is_dummy, at.masks[node])
        if node in self._schedule.inputs:
            self._set(is_dummy, "^", is_dummy, self._computing)
            self._set(value, "^", value, self._set(own, "&", at.members[node], self._computing))
        self._lines += (f"if({is_dummy}==0) h {qubit};", f"if({value}==1) x {qubit};")
        self._turn(at.theta[node], 1, qubit)

    def _announce(self, node: int, angle: int, xs: list[str], zs: list[str]) -> None:
        """δ = φ′ + θ + πr, bit by bit."""
        at = self._at
        odd, x, z, quarter, digit, carry, both, _ = self._spare
        bits = self._schedule.public.angle_bits
        near = self._schedule.public.adjacent[node]
        self._set(odd, "^", *at.members[list(near)])
        self._set(x, "&", self._set(x, "^", at.members[node], *xs), self._computing)
        self._set(z, "&", self._set(z, "^", odd, *zs), self._computing)
        self._set(quarter, "&", odd, at.members[node], self._testing)
        self._set(carry, "^")
        for k, (theta, delta) in enumerate(zip(at.theta[node], at.delta[node], strict=True)):
            terms = [self._computing] * (angle >> k & 1) + [x] * ((angle ^ -angle) >> k & 1)
            self._set(digit, "^", *terms, *[quarter] * (k == bits - 2), *[z, at.masks[node]] * (k == bits - 1))
            self._set(delta, "^", theta, digit, carry)
            if k < bits - 1:  # the majority of the three
                self._set(both, "&", self._set(both, "^", theta, digit), carry)
                self._set(carry, "^", self._set(digit, "&", digit, theta), both)

    def statements(self, angles: list[int]) -> Iterator[str]:
        at = self._at
        schedule = self._schedule
        lines = self._lines
        for coin in (*at.kind[: 2 * self._tested], *at.masks, *at.members, *at.theta.ravel()):
            lines += ("reset q[0];", "h q[0];", f"measure q[0] -> {coin};")
        lines += (f"{self._zero} = 0;", f"{self._one} = 1;")
        self._set(self._computing, "&", *(at.kind if self._tested else [self._one] * 2))
        self._set(self._testing, "^", self._computing, self._one)
        free = [f"q[{k}]" for k in reversed(range(schedule.public.live_qubits))]
        held = dict[int, str]()
        xs, zs, late = (defaultdict[int, list[str]](list) for _ in range(3))
        for (deliver, edges, node), x_targets, z_targets in zip(
            schedule.steps, *schedule.public.corrections, strict=True
        ):
            for arrival in deliver:
                self._prepare(arrival, held.setdefault(arrival, free.pop()))
            lines += (f"cz {held[a]}, {held[b]};" for a, b in edges)
            self._announce(node, angles[node], xs[node], zs[node])
            self._turn(at.delta[node], -1, held[node])
            lines += (f"h {held[node]};", f"measure {held[node]} -> {at.outcomes[node]};")
            free.append(held.pop(node))
            signal = self._set(at.signals[node], "^", at.outcomes[node], at.masks[node], *late[node])
            for other in x_targets:
                xs[other].append(signal)
            for other in z_targets:
                (late if other in schedule.late.get(node, ()) else zs)[other].append(signal)
        return iter(lines)


class _ReplayBackend(Backend):
    """Gives the outcomes that the chip found, and notes where it measured at other angles than the clients say."""

    def __init__(self, outcomes: Planes, delta: Planes) -> None:
        self._outcomes = outcomes
        self._delta = delta
        self.astray = np.zeros_like(outcomes[0])

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> None:
        pass

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        self.astray |= np.bitwise_or.reduce(angles ^ self._delta[start:stop], axis=(0, 1))
        return self._outcomes[start:stop]


def replayed(program: Program, chip: OnChip, bits: Bits) -> tuple[MajorityVote | None, Rounds]:
    """`bits` has a row for each of the circuit's bits, and a column for each shot."""
    public = program.public
    shots = chip.shots
    planes = pack(bits)
    schedule = Schedule(public, tests=SCHEME.name)
    at = BitLayout.of(len(public.order), public.angle_bits)
    computing = bits[at.kind].all(axis=0) | (chip.demands is None)
    members = planes[at.members]
    masks = planes[at.masks]
    traps = Traps.of(public, pack(computing), members, 0 * members, members[None], masks)
    clients = {}
    for owner, angles in zip(CLIENTS, (program.column(), program.column(program.oracle(chip.entry))), strict=True):
        coins = [planes[at.theta[schedule.nodes[owner]]], *[masks[schedule.outputs]] * (owner == "alice")]
        shared = SharedSecrets(masks.copy(), 0 * masks[schedule.inputs], traps)
        clients[owner] = Client(
            owner, schedule, shots, angles, shared, Relayed(io.BytesIO(b"".join(map(bytes, coins[::-1]))).read)
        )
    play(
        schedule,
        shots,
        clients,
        HonestBob(schedule, shots),
        record := _ReplayBackend(planes[at.outcomes], planes[at.delta]),
    )
    rounds = Rounds(clients["alice"].indices(), clients["alice"].failed())
    astray = (record.astray & everyone(shots)).any()
    complaint = "in some shots the chip's angles do not follow from its coins and outcomes"
    if not chip.demands:
        if astray:
            raise ProtocolError(complaint)
        return None, rounds
    count = int(computing.sum())
    counts = chip.demands.counts(count, shots - count) if 0 < count < shots else None
    if astray or not counts:
        note(complaint if astray else f"the chip's coins made {count} of {shots} rounds compute, which decides nothing")
        counts = RoundCounts(count, shots - count, -1, 1)
    testing = Testing(
        SCHEME,
        counts._replace(error_bound=chip.error_bound),
        chip.demands.quorum(count),
        chip.demands.promise,
        chip.demands.tolerance,
    )
    return MajorityVote(testing, computing), rounds
