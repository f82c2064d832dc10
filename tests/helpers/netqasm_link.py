"""A stand-in for NetQASM's SDK on a state vector, whose link heralds any Bell state.

As in netqasm 2.3.0, a receiver that expects Φ⁺ gets the correction on its virtual qubit 0.
"""

import queue
import sys
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partialmethod
from itertools import count, cycle
from types import SimpleNamespace

import numpy as np

from boqc.api.released import netqasm_parties

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
BELL = {"PHI_PLUS": np.eye(2), "PSI_PLUS": X, "PSI_MINUS": Z @ X, "PHI_MINUS": Z}


def run_application(folder, heralds, monkeypatch, *, hardware=False, wire=None):
    """Each party's result. `wire` may read or change each classical message."""
    lock, rng, heralds, held = threading.RLock(), np.random.default_rng(0), cycle(heralds), []
    world, mail = SimpleNamespace(state=np.ones(())), defaultdict(queue.Queue)

    class Qubit:
        def __init__(self, connection=None):
            with lock:
                self.virtual = None
                held.append(self)
                if connection:
                    world.state = np.multiply.outer(world.state, [1, 0]).astype(complex)

        def apply(self, matrix):
            with lock:
                axis = held.index(self)
                world.state = np.moveaxis(np.tensordot(matrix, world.state, (1, axis)), 0, axis)

        def rot_Z(self, n, d):
            self.apply(np.diag([1, np.exp(1j * np.pi * n / 2**d)]))

        def cphase(self, other):
            with lock:
                world.state[tuple(1 if qubit in (self, other) else slice(None) for qubit in held)] *= -1

        def measure(self):
            with lock:
                halves = np.moveaxis(world.state, held.index(self), 0)
                bit = int(rng.random() < np.linalg.norm(halves[1]) ** 2 / np.linalg.norm(halves) ** 2)
                world.state = halves[bit] / np.linalg.norm(halves[bit])
                held.remove(self)
                return bit

    for name, matrix in {"X": X, "Z": Z, "Y": 1j * X @ Z, "H": X + Z}.items():
        setattr(Qubit, name, partialmethod(Qubit.apply, matrix))

    class EPRSocket:
        def __init__(self, peer, *ids):
            self.peer = peer

        def create_keep(self):
            with lock:
                world.state = np.multiply.outer(world.state, BELL[name := next(heralds)]).astype(complex)
                mine, theirs = Qubit(), Qubit()
            mail["pairs", self.role].put((theirs, name))
            return [mine]

        def recv_keep_with_info(self, expect_phi_plus=True):
            half, name = mail["pairs", self.peer].get(timeout=10)
            with lock:
                half.virtual = next(k for k in count() if all(qubit.virtual != k for qubit in held))
                if expect_phi_plus:
                    next(qubit for qubit in held if qubit.virtual == 0).apply(BELL[name])
            return [half], [SimpleNamespace(bell_state=SimpleNamespace(name=name))]

    class NetQASMConnection:
        def __init__(self, role, epr_sockets, **settings):
            for socket in epr_sockets:
                socket.role = role

        __enter__ = __exit__ = flush = lambda *_: None

    def socket(here, there, log_config):
        def send(text):
            mail[here, there].put(wire(here, there, text) if wire else text)

        return SimpleNamespace(send=send, recv=lambda: mail[there, here].get(timeout=10))

    roles = ("alice", "bob", "oscar")
    mail.update({(a, b): queue.Queue() for a in (*roles, "pairs") for b in roles})
    sdk = SimpleNamespace(EPRSocket=EPRSocket, NetQASMConnection=NetQASMConnection, Socket=socket, Qubit=Qubit)
    sdk.get_is_using_hardware = lambda: hardware
    for module in ("netqasm.sdk", "netqasm.sdk.external", "netqasm.runtime.settings"):
        monkeypatch.setitem(sys.modules, module, sdk)
    with ThreadPoolExecutor(3) as pool:
        runs = {role: pool.submit(getattr(netqasm_parties, f"run_{role}"), folder / f"{role}.json") for role in roles}
    return {role: run.result() for role, run in runs.items()}
