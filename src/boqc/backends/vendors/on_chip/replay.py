"""Reading what the chip reports, by playing the real clients on its coins and its outcomes."""

import numpy as np

from boqc.backends.vendors.job_file import OnChip
from boqc.backends.vendors.on_chip.layout import BitLayout
from boqc.backends.vendors.on_chip.shots import SCHEME
from boqc.mbqc.angles import Bits
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import Planes, all_shots, pack
from boqc.mbqc.program import Owner, Program
from boqc.mbqc.wiring import Positions
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.randomness import RandomStream, Relayed
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.round_counts import Demands, RoundCounts
from boqc.protocol.verification.settings import Testing
from boqc.protocol.verification.traps import Checks, Traps
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.util.errors import ProtocolError
from boqc.util.notes import note

_WRONG_ANGLES = "in some shots the chip's angles do not follow from its coins and outcomes"


class _ReplayBackend(Backend):
    """Gives the outcomes that the chip found, and notes the shots in which it measured at a wrong angle."""

    def __init__(self, outcomes: Planes, delta: PackedAngles) -> None:
        self._outcomes = outcomes
        self._delta = delta
        self.with_wrong_angles = np.zeros_like(outcomes[0])

    def deliver(self, nodes: Positions, theta: PackedAngles, dummies: Dummies | None) -> None:
        pass

    def measure(self, start: int, stop: int, angles: PackedAngles) -> Planes:
        self.with_wrong_angles |= angles.differs_from(self._delta[start:stop])
        return self._outcomes[start:stop]


def replayed(program: Program, chip: OnChip, bits: Bits) -> tuple[MajorityVote | None, Rounds]:
    """`bits` has a row for each of the circuit's bits, and a column for each shot."""
    public = program.public
    shots = chip.shots
    schedule = Schedule(public, tests=SCHEME.name)
    layout = BitLayout.of(public)
    reported = BitLayout(*(pack(bits)[numbers] for numbers in layout))
    computing = bits[layout.kind].all(axis=0) if chip.demands else np.ones(shots, bool)
    checks = Checks(alone=np.zeros_like(reported.members), sets=reported.members[None])
    traps = Traps.of(public, pack(computing), reported.members, checks, coins=reported.masks)

    def client(owner: Owner, *private_coins: Planes) -> Client:
        angles = program.column(program.oracle(chip.entry) if owner == "oscar" else None)
        no_pads = np.zeros_like(reported.masks[schedule.inputs])
        shared = SharedSecrets(reported.masks.copy(), no_pads, traps)
        return Client(owner, schedule, shots, angles, shared, _stream_of(*private_coins))

    alice = client("alice", reported.masks[schedule.outputs], reported.theta[schedule.nodes["alice"]])
    oscar = client("oscar", reported.theta[schedule.nodes["oscar"]])
    backend = _ReplayBackend(reported.outcomes, PackedAngles(reported.delta))
    play(schedule, shots, {"alice": alice, "oscar": oscar}, HonestBob(schedule, shots), backend)

    rounds = alice.rounds()
    has_wrong_angles = bool((backend.with_wrong_angles & all_shots(shots)).any())
    if chip.demands is None:
        if has_wrong_angles:
            raise ProtocolError(_WRONG_ANGLES)
        return None, rounds
    testing = _testing(chip, chip.demands, int(computing.sum()), has_wrong_angles)
    return MajorityVote(testing, computing), rounds


def _stream_of(*tables: Planes) -> RandomStream:
    """In place of a client's own generator: it gives these tables in turn."""
    waiting = iter(tables)
    return Relayed(lambda _: next(waiting).tobytes())


def _testing(chip: OnChip, demands: Demands, computations: int, has_wrong_angles: bool) -> Testing:
    """The thresholds for the number of tests that the coins gave."""
    tests = chip.shots - computations
    counts = demands.counts(computations, tests) if computations and tests else None
    if has_wrong_angles:
        note(_WRONG_ANGLES)
    elif counts is None:
        note(f"the chip's coins made {computations} of {chip.shots} rounds compute, which decides nothing")
    if has_wrong_angles or counts is None:  # so that even no failed test is too many
        counts = RoundCounts(computations, tests, tolerated=-1, error_bound=1)
    counts = counts._replace(error_bound=chip.error_bound)
    return Testing(SCHEME, counts, demands.quorum(computations), demands.promise, demands.tolerance, demands.detection)
