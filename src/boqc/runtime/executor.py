"""Where a question is played out. A question knows neither how its messages travel nor where its qubits are."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from boqc.mbqc.program import Owner
from boqc.mbqc.steps import ScheduleName
from boqc.protocol.agreement import SHOTS_FOR_A_THREAD, Agreement, Work, batch_size, batches
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.deviant_bob import Bob, hire
from boqc.protocol.deviant_oscar import DeviantOscar, Oscar
from boqc.protocol.randomness import RandomStream, Relayed, SystemRandom
from boqc.protocol.records import Records
from boqc.protocol.schedule import CLIENTS, DeliveryName, Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.settings import Advice, Verification
from boqc.protocol.verification.verdict import MajorityVote, Rounds
from boqc.runtime.backend_factory import BackendFactory
from boqc.util.errors import InputError
from boqc.util.native.threads import side_by_side
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent

SharedBits = Literal["seed", "random"]


class Message(Struct, tag=True, array_like=True, frozen=True):
    """What one party tells another beside the protocol's own arrays."""


class Played(NamedTuple):
    """The batches run as they are read."""

    vote: MajorityVote | None
    batches: Iterator[Rounds]


@dataclass(frozen=True)
class Setting:
    """How a question is run. Across processes, each knows only its own part of this."""

    verify: Verification | None = None
    advice: Advice = field(default_factory=Advice)
    schedule: ScheduleName = "lazy"
    delivery: DeliveryName = "direct"
    backends: BackendFactory = field(default_factory=BackendFactory)
    bob: Bob | None = None
    oscar: Oscar | None = None
    shared_bits: SharedBits = "seed"
    seed: int | None = None
    records: Records = field(default_factory=Records)
    progress: Progress = silent

    def __post_init__(self) -> None:
        if self.shared_bits not in ("seed", "random") or (self.shared_bits == "random" and self.seed is not None):
            raise InputError(f"shared bits are 'seed' or 'random', and random ones cannot follow a {option('seed')}")


class Executor:
    """All parties in one process. Other stages derive from this."""

    has_alice = blind = True

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.ran_on = setting.backends.description
        self.progress = setting.progress
        self.entropy = SystemRandom() if setting.shared_bits == "random" else RandomStream.from_seed(setting.seed)

    def ask(self, question: Message) -> None:
        """All that Oscar learns of Alice's question."""

    def tell(self, sender: Owner, kind: Any, make: Callable[[], Any]) -> Any:
        """A message from one client to the other, which the sender's process makes."""
        return make()

    def client(self, owner: Owner, schedule: Schedule, shots: int, *parts: Any) -> Client:
        conduct = owner == "oscar" and self.setting.oscar
        return DeviantOscar(conduct, schedule, shots, *parts) if conduct else Client(owner, schedule, shots, *parts)

    def compute(self, work: Work) -> Played:
        setting = self.setting
        backends = self.setting.backends
        manner = {"name": setting.schedule, "delivery": setting.delivery, "paced": bool(backends.adapter)}
        schedule = work.schedule(**manner, free=bool(setting.oscar))
        is_ours = not (backends.adapter or setting.bob or setting.oscar)  # a user's code is not called from threads
        size = batch_size(schedule, backends.max_shots, for_threads=is_ours)
        backend_for = backends.places(schedule)
        agreed = {owner: Agreement(work, schedule, stream) for owner, stream in self._shared_streams()}
        in_threads = is_ours and SHOTS_FOR_A_THREAD <= size < work.shots

        def task(batch: range, keep_view: bool) -> Callable[[], tuple[Rounds, HonestBob, dict[Owner, Client]]]:
            """What comes from the run's streams is drawn here, in order, so that threads cannot change it."""
            shared = {o: agreed[o].secrets(batch) for o in CLIENTS}
            private = self.entropy.fork()
            shots = len(batch)

            def report(fraction: float, note: str) -> None:
                self.progress((batch.start + fraction * shots) / work.shots, note)

            def play_batch() -> tuple[Rounds, HonestBob, dict[Owner, Client]]:
                clients = {
                    owner: self.client(owner, schedule, shots, agreed[owner].angles(owner, batch), own, private.fork())
                    for owner, own in shared.items()
                }
                bob = hire(schedule, shots, setting.bob, private.generator(), keep_view=keep_view)
                with backend_for(shots, private.fork()) as place:
                    alike = play(schedule, shots, clients, bob, place, progress=silent if in_threads else report)
                return Rounds(clients["alice"].indices(), clients["alice"].failed(), alike), bob, clients

            report(0, "")
            return play_batch

        def played() -> Iterator[Rounds]:
            with setting.records.open(schedule.public) as recorder:
                tasks = (task(batch, recorder.needs_view) for batch in batches(work.shots, size))
                for rounds, bob, clients in side_by_side(tasks) if in_threads else (each() for each in tasks):
                    recorder.add(bob, clients)
                    del bob, clients  # before the next batch takes memory
                    yield rounds

        return Played(agreed["alice"].vote, played())

    def _shared_streams(self) -> Iterator[tuple[Owner, RandomStream]]:
        """Alice sends Oscar the seed ξ, or else every bit."""
        seed = self.entropy.key()
        sent = deque[bytes]()

        def draw_and_send(count: int) -> bytes:
            sent.append(self.entropy.octets(count).tobytes())
            return sent[-1]

        relayed = Relayed(draw_and_send), Relayed(lambda _: sent.popleft())
        return zip(
            CLIENTS, relayed if self.setting.shared_bits == "random" else map(RandomStream, [seed] * 2), strict=True
        )
