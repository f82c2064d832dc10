"""Each node's part of the protocol: round after round, over singlets. The qubits are on the nodes themselves."""

import hashlib
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from boqc.backends.netqasm.export import FORMAT, VERSION, PartyFile
from boqc.backends.netqasm.node import NetqasmNode
from boqc.backends.netqasm.transport import SocketTransport
from boqc.mbqc.angles import Bits
from boqc.mbqc.program import CLIENTS, Owner
from boqc.mbqc.readout import Readout
from boqc.mbqc.wiring import Positions
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.batching import batches
from boqc.protocol.contract import Contract
from boqc.protocol.deviant_bob import classical_behaviour_of, new_bob
from boqc.protocol.deviant_clients import new_client
from boqc.protocol.device_backend import DeviceBackend, QubitRequest
from boqc.protocol.key_exchange import agree_on_seed
from boqc.protocol.randomness import KEY_BYTES, RandomStream
from boqc.protocol.schedule import Schedule
from boqc.protocol.session import play
from boqc.protocol.verification.verdict import Rounds
from boqc.runtime.executor import Played
from boqc.runtime.results import run_result
from boqc.util.documents import read_document
from boqc.util.errors import InputError, ProtocolError
from boqc.util.files import MIB, PathLike

# Dummies are always allowed, so that Bob's file need not tell whether there are tests.
_SCHEDULE: dict[str, Any] = {"delivery": "remote", "just_in_time": True, "dummies_anywhere": True}


class _NodeBackend(DeviceBackend):
    """The qubits on one node. A client makes a singlet only once Bob has said that he has room for his half."""

    def __init__(self, schedule: Schedule, node: NetqasmNode, transport: SocketTransport) -> None:
        super().__init__(schedule, 1, node)
        self._node = node
        self._transport = transport

    def _prepare_remotely(self, asked: QubitRequest) -> Bits:
        self._transport.lines["bob"].receive()
        return super()._prepare_remotely(asked)

    def receive(self, nodes: Positions) -> None:
        if self._transport.role != "bob":
            return
        for node in nodes.tolist():
            owner = self._schedule.public.owners[node]
            self._transport.lines[owner].send(b"")
            self.held[node] = self._node.receive_from(owner)


def run_alice(path: PathLike, config: Any = None) -> dict[str, Any]:
    """Returns her `answer`, and the `index` and any `entry` that it rests on.

    With verification these are the verdict's, and a rejection has none. The `counts` are never verified.
    """
    part = _read(path)
    readout = part.readout()
    result = run_result(_as_client("alice", "oscar", part, config), readout, time.perf_counter())
    reply: dict[str, Any] = {"counts": dict(result.counts), "counts_verified": False}
    if result.tolerance:
        reply |= {"index": None, "estimates": result.estimates}
    else:
        # The same vote that the verdict took; without one, the commonest index whatever it stands for.
        winner = (readout if result.verdict else Readout(part.index_bits)).winner(result.counts)
        reply |= {"index": winner.index if winner else None, "answer": result.answer, "entry": result.entry}
    if result.verdict:
        reply |= result.verdict._asdict()
    return reply


def run_oscar(path: PathLike, config: Any = None) -> dict[str, int]:
    """He learns nothing, and so returns nothing."""
    for _ in _as_client("oscar", "alice", _read(path), config).batches:
        pass
    return {}


def run_bob(path: PathLike, config: Any = None) -> dict[str, list[int]]:
    """Returns his view, round after round."""
    part = _read(path)
    schedule = Schedule(part.public, protocol=part.protocol, **_SCHEDULE)
    transport = SocketTransport("bob", CLIENTS, config)
    behaviour = classical_behaviour_of(part.bob, "on a NetQASM node")
    node = NetqasmNode("bob", list(CLIENTS), part.public, config, for_nv=part.for_nv)
    view: dict[str, list[int]] = {"angles": [], "outcomes": [], "flips": []}
    with node.connection:
        for _ in range(part.rounds):
            bob = new_bob(schedule, 1, behaviour, np.random.default_rng(), keep_view=True)
            play(schedule, 1, {}, bob, _NodeBackend(schedule, node, transport), transport)
            assert bob.angles is not None
            view["angles"] += bob.angles.unpack(1).ravel().tolist()
            view["outcomes"] += (bob.outcomes & 1).ravel().tolist()
            view["flips"] += [int(flip[0] & 1) for flip in bob.flips.values()]
    return view


def _read(path: PathLike) -> PartyFile:
    from netqasm.runtime.settings import get_is_using_hardware

    if get_is_using_hardware():
        raise InputError("on hardware NetQASM gives only a stand-in connection that runs nothing; use a simulator")
    return read_document(path, FORMAT, PartyFile, 256 * MIB, VERSION)


def _as_client(owner: Owner, peer: Owner, part: PartyFile, config: Any) -> Played:
    # The lines open in the order Alice–Bob, Bob–Oscar, Alice–Oscar, so that no listener has two callers at once.
    transport = SocketTransport(owner, ("bob", peer), config)

    def exchange(own: bytes) -> bytes:
        transport.lines[peer].send(own)
        return transport.lines[peer].receive(KEY_BYTES)

    testing = part.agreed()
    angles = part.public.angle_column(owner, part.angles)
    work = Work(part.public, {owner: lambda _: angles}, 1 if testing else part.rounds, testing, part.index_bits)
    schedule = work.schedule(protocol=part.protocol, **_SCHEDULE)
    private = RandomStream.from_seed(None)
    seed = agree_on_seed(owner, peer, part.key, exchange)
    if schedule.oscar_is_silent:
        contract = Contract.of(work, schedule).digest()
        if exchange(contract) != contract:
            raise ProtocolError("the clients' files disagree on the graph, the rounds or the outputs to release")
        seed = hashlib.sha256(contract + seed).digest()
    agreed = Agreement(work, schedule, RandomStream(seed))

    def rounds() -> Iterator[Rounds]:
        node = NetqasmNode(owner, ["bob"], schedule.public, config)
        with node.connection:
            for batch in batches(work.shots, 1):
                client = new_client(owner, schedule, 1, agreed.angles(owner, batch), agreed.secrets(batch), private)
                backend = _NodeBackend(schedule, node, transport)
                heard_alike = play(schedule, 1, {owner: client}, None, backend, transport)
                yield client.rounds(heard_alike)

    return Played(agreed.vote, rounds())
