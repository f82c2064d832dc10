"""The real protocol, with one shot for every value of its random bits, so that averages over shots are exact."""

from typing import NamedTuple

import numpy as np

from boqc.mbqc.colouring import colouring
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import pack, unpack, width
from boqc.protocol.agreement import Work
from boqc.protocol.backend import Backend, Dummies
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import SharedSecrets
from boqc.protocol.deviant_clients import new_client
from boqc.protocol.randomness import RandomStream
from boqc.protocol.session import play
from boqc.protocol.verification.stabilisers import made_to_suit, open_conditions
from boqc.protocol.verification.traps import Checks, Traps


class EveryValue(RandomStream):
    """Each plane that is drawn is the next bit of the shot's number. With `bits` None it only counts them."""

    def __init__(self, bits=None):
        self.shots = 8 if bits is None else max(8, 1 << bits)
        self.drawn = 0

    def planes(self, *shape):
        places = self.drawn + np.arange(int(np.prod(shape[:-1])))
        self.drawn += len(places)
        return pack((np.arange(self.shots) >> np.minimum(places, 62)[:, None]) & 1 == 1).reshape(shape)


class OneValue(RandomStream):
    """Random bits that are the same in all shots."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def planes(self, *shape):
        return np.repeat(self.rng.integers(2, size=(*shape[:-1], 1), dtype=np.uint8) * np.uint8(255), shape[-1], -1)


class Repeated(RandomStream):
    """Two of these give what one stream gives, as two clients expand one seed."""

    def __init__(self, stream, drawn):
        self.stream, self.drawn, self.place = stream, drawn, 0

    def planes(self, *shape):
        if self.place == len(self.drawn):
            self.drawn.append(self.stream.planes(*shape))
        self.place += 1
        return self.drawn[self.place - 1].copy()


class NoQubits(Backend):
    """It notes which qubits Bob gets and at which angles he measures, and answers as `reply` says."""

    def __init__(self, schedule, shots, nature, reply):
        nodes = len(schedule.public.order)
        self.schedule, self.shots, self.nature, self.reply = schedule, shots, nature, reply
        self.theta, self.delta, self.is_dummy, self.value, self.outcomes = np.zeros((5, nodes, shots), np.int16)

    def deliver(self, nodes, theta, dummies):
        found = None
        held = PackedAngles(theta.planes.copy())
        if self.schedule.delivery != "direct":
            found = self.nature[self.schedule.public.owners[nodes[0]]].planes(len(nodes), width(self.shots))
            held.add_pi(~found)
            dummies = dummies and Dummies(dummies.where, ~found)
        self.theta[nodes] = held.unpack(self.shots)
        if dummies:
            self.is_dummy[nodes] = unpack(dummies.where, self.shots)
            self.value[nodes] = unpack(dummies.values, self.shots)
        return found

    def measure(self, start, stop, angles):
        self.delta[start:stop] = angles.unpack(self.shots)
        for node in range(start, stop):
            self.outcomes[node] = self.reply(node, self.delta[node])
        return pack(self.outcomes[start:stop] == 1)

    def probability_of_the_replies(self):
        """For each shot, from the graph state itself."""
        public = self.schedule.public
        unit = 2 * np.pi / 2**public.angle_bits
        qubits = np.stack([np.ones_like(self.theta), np.exp(1j * unit * self.theta)], 1) / np.sqrt(2)
        qubits = np.where(self.is_dummy[:, None], np.stack([1 - self.value, self.value], 1), qubits)
        bras = np.stack([np.ones_like(self.delta), (-1) ** self.outcomes * np.exp(-1j * unit * self.delta)], 1)
        factors = qubits * bras / np.sqrt(2)
        nodes = len(public.order)
        basis = (np.arange(2**nodes)[:, None] >> np.arange(nodes)) & 1
        edges_inside = (basis[:, public.wiring.tails] & basis[:, public.wiring.heads]).sum(axis=1) // 2
        return abs((-1) ** edges_inside @ factors[np.arange(nodes), basis].prod(axis=1)) ** 2


class Played(NamedTuple):
    backend: NoQubits
    clients: dict
    messages: list  # sender, receiver, kind and content


def traps_of(public, kind_of_round, coins, shots):
    """The same round in every shot, but for the dummies' values."""
    shape = (len(public.order), width(shots))
    nobody = np.zeros(shape, np.uint8)
    stabiliser = made_to_suit(OneValue(1).planes(*shape), open_conditions(public))
    checks = Checks(nobody, stabiliser[None])
    if kind_of_round == "colouring":
        checks = Checks(nobody | np.uint8(255) * (np.array(colouring(public)) == 0)[:, None], nobody[None][:0])
    computing = nobody[0] | np.uint8(255 * (kind_of_round == "twirled"))
    traps = Traps.of(public, computing, stabiliser, checks, nobody)
    is_dummy = traps.dummies.where[:, 0] > 0
    values = nobody.copy()
    values[is_dummy] = coins.planes(int(is_dummy.sum()), shape[1])
    return Traps.of(public, computing, stabiliser, checks, values)


def played(program, oracle, shots, streams, reply, *, kind_of_round=None, released=None, alice=None, **choices):
    """`streams` gives the randomness of "alice", "oscar", the "pads" of angles, and the rest that is "shared"."""
    public = program.public
    work = Work.of(program, oracle)._replace(outputs_read=released)
    schedule = work.schedule(tests="stabiliser" if kind_of_round else None, dummies_anywhere=bool(alice), **choices)
    masks = np.zeros((len(public.order), width(shots)), np.uint8)
    if not schedule.oscar_is_silent:
        masks = streams["shared"].planes(*masks.shape)
    input_pads = streams["shared"].planes(len(public.inputs), width(shots))
    traps = traps_of(public, kind_of_round, streams["shared"], shots) if kind_of_round else None
    clients, drawn = {}, []
    for owner, behaviour in (("alice", alice), ("oscar", None)):
        shared = SharedSecrets(masks.copy(), input_pads, traps, b"", Repeated(streams["pads"], drawn))
        angles = work.angles[owner](range(1))[schedule.is_blind[np.array(public.owners) == owner]]
        clients[owner] = new_client(owner, schedule, shots, angles, shared, streams[owner], behaviour)
    messages = []

    def transport(sender, receiver, kind, content, shape):
        if content is not None:
            assert content.shape == shape
            messages.append((sender, receiver, kind, content.copy()))
        return content

    backend = NoQubits(schedule, shots, streams, reply)
    play(schedule, shots, clients, HonestBob(schedule, shots), backend, transport)
    return Played(backend, clients, messages)


def over_every_value(enumerated, fixed, *arguments, **keywords):
    """Play with the streams named in `enumerated` going through all values, and the `fixed` ones held at one."""

    def with_stream(every):
        streams = dict.fromkeys(enumerated, every) | {name: OneValue(k) for k, name in enumerate(fixed)}
        program, oracle, reply = arguments
        return played(program, oracle, every.shots, streams, reply, **keywords)

    counting = EveryValue()
    with_stream(counting)
    assert counting.drawn <= 22
    return with_stream(EveryValue(counting.drawn))


def as_numbers(tables, shots):
    """All bits of some tables of planes, as one integer for each shot."""
    numbers = np.zeros(shots, np.int64)
    for table in tables:
        for plane in table.reshape(-1, table.shape[-1]):
            numbers = 2 * numbers + unpack(plane, shots)
    return numbers
