"""Run an exported application through NetQASM's own SDK, NV transpiler and executor: python nv_runner.py FOLDER

Only the qubits and the link are ours: a state vector, to which each instruction applies NetQASM's matrix for it.
"""

import json
import os
import queue
import sys
import threading
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np

os.environ["NETQASM_SIMULATOR"] = "debug"

from netqasm.backend.executor import Executor
from netqasm.backend.messages import deserialize_host_msg
from netqasm.backend.network_stack import BaseNetworkStack
from netqasm.backend.qnodeos import QNodeController
from netqasm.lang.instr.flavour import NVFlavour
from netqasm.qlink_compat import BellState, LinkLayerOKTypeK
from netqasm.sdk import external
from netqasm.sdk.connection import BaseNetQASMConnection, DebugConnection, DebugNetworkInfo
from netqasm.sdk.transpile import NVSubroutineTranspiler
from netqasm.util.quantum_gates import get_controlled_rotation_matrix

from boqc.api.released import netqasm_parties

ROLES = ("alice", "bob", "oscar")
DebugConnection.node_ids = {role: k for k, role in enumerate(ROLES)}
lock, rng, names, pairs = threading.RLock(), np.random.default_rng(0), count(), queue.Queue()
held, state, mail = [], np.ones(()), {(a, b): queue.Queue() for a in ROLES for b in ROLES}


def add(amplitudes):
    global state
    with lock:
        state = np.multiply.outer(state, amplitudes)
        held.extend(fresh := [next(names) for _ in range(np.ndim(amplitudes))])
        return fresh


def apply(matrix, *qubits):
    global state
    with lock:
        axes, front = [held.index(qubit) for qubit in qubits], range(len(qubits))
        moved = np.moveaxis(state, axes, front)
        state = np.moveaxis((matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape), front, axes)


def collapse(qubit):
    with lock:
        bit = int(rng.random() < np.linalg.norm(state.take(1, held.index(qubit))) ** 2 / np.linalg.norm(state) ** 2)
        apply(np.diag([1 - bit, bit]) / np.linalg.norm(state.take(bit, held.index(qubit))), qubit)
        return bit


class Centre(Executor):
    node_id = property(lambda self: ROLES.index(self._name))

    def _at(self, subroutine, *addresses):
        return self._get_positions(subroutine, addresses)

    def _get_unused_physical_qubit(self):
        return add([1, 0])[0]

    def _clear_phys_qubit_in_memory(self, physical_address):
        global state
        with lock:
            bit = collapse(physical_address)
            state = state.take(bit, held.index(physical_address))
            held.remove(physical_address)

    def _do_single_qubit_instr(self, instr, subroutine_id, address):
        assert instr.mnemonic == "init"  # all else is a rotation, once transpiled

    def _do_single_qubit_rotation(self, instr, subroutine_id, address, angle):
        assert instr.angle_denom.value <= 4
        apply(instr.to_matrix(), *self._at(subroutine_id, address))

    def _do_two_qubit_instr(self, instr, subroutine_id, *addresses, angle=None):
        assert 0 in addresses  # only the electron couples to others
        matrix = instr.to_matrix()
        if instr.mnemonic == "crot_y":  # NetQASM gives it the matrix of crot_x
            matrix = get_controlled_rotation_matrix([0, 1, 0], angle)
        apply(matrix, *self._at(subroutine_id, *addresses))

    _do_controlled_qubit_rotation = _do_two_qubit_instr

    def _do_meas(self, subroutine_id, q_address):
        return collapse(*self._at(subroutine_id, q_address))

    def _do_wait(self):
        is_bob = self._name == "bob"
        requests = self._epr_recv_requests if is_bob else self._epr_create_requests
        ((remote, purpose),) = (key for key, waiting in requests.items() if waiting)
        if is_bob:
            mine = pairs.get(timeout=10)
        else:
            mine, his = add(np.array([[0, 1], [1, 0]]))
            pairs.put(his)
        self._handle_epr_response(
            LinkLayerOKTypeK(
                logical_qubit_id=mine,
                directionality_flag=int(is_bob),
                purpose_id=purpose,
                remote_node_id=remote,
                bell_state=BellState.PSI_PLUS,
            )
        )


class Link(BaseNetworkStack):
    put = setup_epr_socket = lambda *_, **__: None

    def get_purpose_id(self, remote_node_id, epr_socket_id):
        return epr_socket_id


class Controller(QNodeController):
    _get_executor_class = classmethod(lambda *_, **__: Centre)
    stop = _mark_message_finished = lambda *_, **__: None


class Connection(BaseNetQASMConnection):
    def __init__(self, role, **settings):
        self.controller = Controller(role, flavour=NVFlavour())
        self.controller.add_network_stack(Link())
        super().__init__(role, node_name=role, compiler=NVSubroutineTranspiler, **settings)

    def _get_network_info(self):
        return DebugNetworkInfo

    def _commit_serialized_message(self, raw_msg, block=True, callback=None):
        list(self.controller.handle_netqasm_message(0, deserialize_host_msg(raw_msg)))


def socket(here, there, log_config):
    return SimpleNamespace(send=mail[here, there].put, recv=mail[there, here].get)


def fail(crash):
    """At once, since the other parties would wait for ever."""
    threading.__excepthook__(crash)
    os._exit(1)


def play(role):
    result = getattr(netqasm_parties, f"run_{role}")(Path(sys.argv[1], f"{role}.json"))
    if role == "alice":
        print(json.dumps(result))


if __name__ == "__main__":
    external.NetQASMConnection, external.Socket, threading.excepthook = Connection, socket, fail
    threads = [threading.Thread(target=play, args=[role]) for role in ROLES]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
