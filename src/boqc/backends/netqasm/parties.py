"""Each node's part of the protocol: round after round, over singlets. The qubits are on the nodes themselves."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from boqc.backends.netqasm.export import FORMAT, VERSION, PartyFile
from boqc.backends.netqasm.node import Line, Node
from boqc.mbqc.planes import Planes, unpack_angles
from boqc.mbqc.program import Owner
from boqc.mbqc.readout import Readout
from boqc.mbqc.wiring import Positions
from boqc.protocol.agreement import Agreement, Work, batches
from boqc.protocol.clients import Client
from boqc.protocol.deviant_bob import conduct_of, hire
from boqc.protocol.device_backend import DeviceBackend
from boqc.protocol.key_exchange import agree_on_seed
from boqc.protocol.randomness import KEY_BYTES, RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import Kind, Role, play
from boqc.protocol.verification.verdict import Rounds
from boqc.runtime.executor import Played
from boqc.runtime.results import run_result
from boqc.util.documents import read_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike

_MANNER: dict[str, Any] = {"delivery": "remote", "paced": True, "free": True}  # Bob's file need not tell of tests


class _SocketTransport:
    """The transport. What goes to the physics or comes from it stays on the node."""

    def __init__(self, role: Role, peers: tuple[str, ...], config: Any) -> None:
        self.role = role
        self.lines = {peer: Line(role, peer, config) for peer in peers}

    def __call__(self, sender: Role, receiver: Role, kind: Kind, content: Any, shape: tuple[int, ...]) -> Any:
        if "physics" in (sender, receiver):
            return content
        if sender == self.role:  # a plane holds one shot, and so one bit
            self.lines[receiver].send((content if kind == "heard" else content & 1).tobytes())
        elif receiver == self.role:
            return np.frombuffer(self.lines[sender].receive(math.prod(shape)), np.uint8).reshape(shape)
        return None


class _NodeBackend(DeviceBackend):
    """One node's share of the qubits."""

    def __init__(self, schedule: Schedule, node: Node, links: _SocketTransport) -> None:
        super().__init__(schedule, 1, node)
        self._node = node
        self._links = links

    def deliver(self, nodes: Positions, theta: Planes, dummies: Planes | None) -> Planes | None:
        found = []
        owner = self._schedule.public.owners[nodes[0]]
        for k, node in enumerate(nodes.tolist()):
            if self._links.role == "bob":
                self._links.lines[owner].send(b"")  # he has room for the qubit
                self.held[node] = self._node.receive_from(owner)
            elif self._links.role == owner:
                self._links.lines["bob"].receive()
                found.append(super().deliver(nodes[k : k + 1], theta[k:], None if dummies is None else dummies[:, k:]))
        return np.concatenate(found) if found else None  # type: ignore[arg-type]

    def measure(self, start: int, stop: int, angles: Planes) -> Planes:
        return super().measure(start, stop, angles) if self._links.role == "bob" else angles


def _read(path: PathLike) -> PartyFile:
    from netqasm.runtime.settings import get_is_using_hardware

    if get_is_using_hardware():
        raise InputError("on hardware NetQASM gives only a stand-in connection that runs nothing; use a simulator")
    return read_document(path, FORMAT, PartyFile, 256 * MIB, VERSION)


def _played(owner: Owner, peer: Owner, part: PartyFile, config: Any) -> Played:
    # The lines open in the order Alice–Bob, Bob–Oscar, Alice–Oscar, so that no listener has two callers at once.
    links = _SocketTransport(owner, ("bob", peer), config)
    testing = part.agreed()
    angles = part.public.angle_column(owner, part.angles)

    def swap(mine: bytes) -> bytes:
        links.lines[peer].send(mine)
        return links.lines[peer].receive(KEY_BYTES)

    work = Work(part.public, {owner: lambda _: angles}, 1 if testing else part.rounds, testing)
    schedule = work.schedule(**_MANNER)
    private = RandomStream.from_seed(None)
    agreed = Agreement(work, schedule, RandomStream(agree_on_seed(owner, peer, part.key, swap)))

    def rounds() -> Iterator[Rounds]:
        with (node := Node(owner, ["bob"], schedule.public, config)).connection:
            for batch in batches(work.shots, 1):
                client = Client(owner, schedule, 1, agreed.angles(owner, batch), agreed.secrets(batch), private)
                alike = play(schedule, 1, {owner: client}, None, _NodeBackend(schedule, node, links), links)
                yield Rounds(client.indices(), client.failed(), alike)

    return Played(agreed.vote, rounds())


def run_alice(path: PathLike, config: Any = None) -> dict[str, Any]:
    """Returns her `answer`, and the `index` and any `entry` that it rests on.

    With verification these are the verdict's, and a rejection has none. The `counts` are never verified.
    """
    part = _read(path)
    readout = part.readout()
    result = run_result(_played("alice", "oscar", part, config), readout, time.perf_counter())
    # The same vote that the verdict took; without one, the commonest index whatever it stands for.
    winner = (readout if result.verdict else Readout(part.index_bits)).winner(result.counts)
    reply: dict[str, Any] = {"counts": dict(result.counts), "counts_verified": False}
    if result.tolerance:
        reply |= {"index": None, "estimates": result.estimates}
    else:
        reply |= {"index": winner.index if winner else None, "answer": result.answer, "entry": result.entry}
    return reply | (result.verdict._asdict() if result.verdict else {})


def run_oscar(path: PathLike, config: Any = None) -> dict[str, int]:
    for _ in _played("oscar", "alice", _read(path), config).batches:
        pass
    return {}


def run_bob(path: PathLike, config: Any = None) -> dict[str, list[int]]:
    """Returns his view, round after round."""
    part = _read(path)
    view = {key: list[int]() for key in ("angles", "outcomes", "flips")}
    schedule = Schedule(part.public, **_MANNER)
    links = _SocketTransport("bob", ("alice", "oscar"), config)
    conduct = conduct_of(part.bob)
    with (node := Node("bob", list(links.lines), part.public, config, for_nv=part.for_nv)).connection:
        for _ in range(part.rounds):
            bob = hire(schedule, 1, conduct, np.random.default_rng(), keep_view=True)
            play(schedule, 1, {}, bob, _NodeBackend(schedule, node, links), links)
            assert bob.angles is not None
            view["angles"] += unpack_angles(bob.angles, 1).ravel().tolist()
            view["outcomes"] += (bob.outcomes & 1).ravel().tolist()
            view["flips"] += [int(flip[0] & 1) for flip in bob.flips.values()]
    return view
