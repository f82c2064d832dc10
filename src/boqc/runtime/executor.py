"""The executor puts parties and qubits together, and runs the protocol batch by batch.

What Alice wants to know is a *question*: a program's samples, a table's row, an intersection. The code of a question is
written once, against an executor, and knows neither how its messages travel nor where its qubits are. The executor here
holds all parties in one process. Those for a network and for a vendor's processor derive from it.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, get_args

from msgspec import Struct

from boqc.mbqc.angles import Angles
from boqc.mbqc.program import CLIENTS, Owner
from boqc.mbqc.steps import ScheduleName
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.batching import SHOTS_FOR_A_THREAD, batch_size, batches
from boqc.protocol.bob import HonestBob
from boqc.protocol.choices import DeliveryName, ProtocolName, SharedBits
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.deviant_bob import Bob, DeviantBob, new_bob
from boqc.protocol.deviant_clients import ClientBehaviour, blamed_on, new_client
from boqc.protocol.randomness import RandomStream, Relayed, SystemRandom
from boqc.protocol.records import Records
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.settings import Advice, Verification
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.runtime.backend_factory import BackendFactory, BackendForBatch
from boqc.runtime.record import RoundLog
from boqc.util.errors import InputError
from boqc.util.native.threads import side_by_side
from boqc.util.option_names import option
from boqc.util.progress import Progress, part_of, silent


class Message(Struct, tag=True, array_like=True, frozen=True):
    """What one party tells another, beside the protocol's own arrays. On a network its class's name is its tag."""


class Played(NamedTuple):
    """A computation that is under way. Each batch runs when it is read."""

    vote: MajorityVote | None
    batches: Iterator[Rounds]


@dataclass(frozen=True)
class Setting:
    """How a question is run: the user's options, resolved. Across processes, each knows only its own part of this."""

    verify: Verification | None = None
    advice: Advice = field(default_factory=Advice)
    protocol: ProtocolName = "paper"
    schedule: ScheduleName = "lazy"
    delivery: DeliveryName = "direct"
    backends: BackendFactory = field(default_factory=BackendFactory)
    bob: Bob | None = None
    alice: ClientBehaviour | None = None
    oscar: ClientBehaviour | None = None
    shared_bits: SharedBits = "seed"
    seed: int | None = None
    records: Records = field(default_factory=Records)
    progress: Progress = silent
    keeps_rounds: bool = False

    def __post_init__(self) -> None:
        if self.shared_bits not in get_args(SharedBits):
            raise InputError(f"{option('shared_bits')} is 'seed' or 'random', not {self.shared_bits!r}")
        if self.shared_bits == "random" and self.seed is not None:
            raise InputError(f"random shared bits cannot follow a {option('seed')}")

    @property
    def is_noiseless(self) -> bool:
        """Whether Alice knows of no noise."""
        return type(self.advice) is Advice

    @property
    def deviations(self) -> dict[Owner, ClientBehaviour]:
        """The behaviour of each client who is not honest."""
        behaviours = zip(CLIENTS, (self.alice, self.oscar), strict=True)
        return {owner: behaviour for owner, behaviour in behaviours if behaviour is not None}


class _Batch(NamedTuple):
    """A batch's numbers, and all of its randomness that comes from the run's streams."""

    shots: range
    shared: dict[Owner, SharedSecrets]
    private: RandomStream


class _Finished(NamedTuple):
    rounds: Rounds
    bob: HonestBob
    clients: dict[Owner, Client]


class Executor:
    """All parties in one process.

    Attributes:
        has_alice: Whether Alice is in this process.
        blind: Whether the secrets are kept from whoever holds the qubits.
        ran_on: Where the qubits are, in words.
        can_repeat: Whether Oscar can be told to repeat shots against noise. One who speaks older messages cannot.
        entropy: The source of this process's secrets.
        log: The rounds of the last computation, if the setting keeps them.
    """

    has_alice = True
    blind = True
    can_repeat = True

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.ran_on = setting.backends.description
        self.progress = setting.progress
        self.entropy = SystemRandom() if setting.shared_bits == "random" else RandomStream.from_seed(setting.seed)
        self.log: RoundLog | None = None

    def ask(self, question: Message) -> None:
        """Alice sends Oscar her question. It is all that he learns of it."""

    def tell(self, sender: Owner, kind: Any, make: Callable[[], Any]) -> Any:
        """One client tells the other something. Only the sender's process calls `make`, and both get the message."""
        return make()

    def reveal(self, bits: int, what: str) -> None:
        """Oscar is about to say something that depends on his secret, and may be worth so many bits to Alice."""

    def new_client(
        self, owner: Owner, schedule: Schedule, shots: int, angles: Angles, shared: SharedSecrets, private: RandomStream
    ) -> Client:
        return new_client(owner, schedule, shots, angles, shared, private, self.setting.deviations.get(owner))

    def _end_deviations(self) -> None:
        for owner, behaviour in self.setting.deviations.items():
            with blamed_on(owner, behaviour, "end"):
                behaviour.end()

    def compute(self, work: Work) -> Played:
        """Run a computation blindly."""
        played = self._compute(work)
        if not self.setting.keeps_rounds:
            return played
        index_bits = len(work.public.outputs) if work.outputs_read is None else work.outputs_read
        self.log = RoundLog(work.public, work.shots, index_bits, played.vote)
        return played._replace(batches=self.log.watching(played.batches))

    def _compute(self, work: Work) -> Played:
        setting = self.setting
        schedule = work.schedule(
            name=setting.schedule,
            delivery=setting.delivery,
            just_in_time=setting.backends.adapter is not None,
            dummies_anywhere=bool(setting.deviations),
            protocol=setting.protocol,
        )
        runs_users_code = bool(setting.backends.adapter or setting.bob or setting.deviations)  # so no threads
        size = batch_size(schedule, setting.backends.max_shots_for(schedule), for_threads=not runs_users_code)
        in_threads = not runs_users_code and SHOTS_FOR_A_THREAD <= size < work.shots
        backend_for = setting.backends.for_run(schedule)
        agreed = {owner: Agreement(work, schedule, stream) for owner, stream in self._share_seed().items()}

        def tasks(keep_view: bool) -> Iterator[Callable[[], _Finished]]:
            for shots in batches(work.shots, size):
                # Drawn here, in order, so that threads cannot change what a seed gives.
                batch = _Batch(shots, {owner: agreed[owner].secrets(shots) for owner in CLIENTS}, self.entropy.fork())
                progress = part_of(self.progress, shots.start / work.shots, len(shots) / work.shots)
                progress(0, "")
                yield partial(
                    self._play, schedule, agreed, batch, backend_for, keep_view, silent if in_threads else progress
                )

        def played() -> Iterator[Rounds]:
            with setting.records.open(schedule) as recorder:
                waiting = tasks(recorder.needs_view)
                for rounds, bob, clients in side_by_side(waiting) if in_threads else (task() for task in waiting):
                    recorder.add(bob, clients)
                    del bob, clients  # before the next batch takes memory
                    yield rounds
            self._end_deviations()

        return Played(agreed["alice"].vote, played())

    def _play(
        self,
        schedule: Schedule,
        agreed: dict[Owner, Agreement],
        batch: _Batch,
        backend_for: BackendForBatch,
        keep_view: bool,
        progress: Progress,
    ) -> _Finished:
        shots = len(batch.shots)
        clients: dict[Owner, Client] = {}
        for owner in CLIENTS:
            angles = agreed[owner].angles(owner, batch.shots)
            clients[owner] = self.new_client(owner, schedule, shots, angles, batch.shared[owner], batch.private.fork())
        bob = new_bob(schedule, shots, self.setting.bob, batch.private.generator(), keep_view=keep_view)
        interference = bob if isinstance(bob, DeviantBob) else None
        with backend_for(shots, batch.private.fork(), interference) as backend:
            heard_alike = play(schedule, shots, clients, bob, backend, progress=progress)
        return _Finished(clients["alice"].rounds(heard_alike), bob, clients)

    def _share_seed(self) -> dict[Owner, RandomStream]:
        """Part 1 of the paper's Figure 1: Alice sends Oscar the seed ξ. With random shared bits, she sends each bit."""
        seed = self.entropy.key()
        if self.setting.shared_bits == "seed":
            return {owner: RandomStream(seed) for owner in CLIENTS}
        sent = deque[bytes]()

        def draw_and_send(count: int) -> bytes:
            sent.append(self.entropy.octets(count).tobytes())
            return sent[-1]

        return {"alice": Relayed(draw_and_send), "oscar": Relayed(lambda _: sent.popleft())}
