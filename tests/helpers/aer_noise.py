"""A timeline as a noisy Qiskit circuit, with the channels built from the hardware's figures alone."""

import math
from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer.noise import depolarizing_error, kraus_error, pauli_error, reset_error

from boqc.hardware.operations import CZ, MEASURE, MESSAGES, NONE, PREPARE, PREPARE_LOCALLY, SWAP, TRANSPORT


def attempt_statistics(hardware):
    """The time of one attempt, and each number of attempts that ends in time, with its probability."""
    p = hardware.attempt_success * 10 ** (-hardware.fibre_loss * hardware.distance / 10)
    each = hardware.remote_preparation * hardware.attempt_success + 2 * hardware.distance * 0.0049
    attempts = np.arange(1, 1 + math.floor(min(40 / p, hardware.cutoff / each)))
    weight = p * (1 - p) ** (attempts - 1)
    return each, attempts, weight / weight.sum()


def _attempt_error(hardware, stored):
    """Independent Z errors given the number of attempts, averaged over that number."""
    each, attempts, weight = attempt_statistics(hardware)
    kept = (1 - 2 * hardware.dephasing_per_attempt) * math.exp(-each / hardware.memory_coherence)
    flip = (1 - kept**attempts) / 2
    labels = ["".join(letters) for letters in product("IZ", repeat=stored)]
    return pauli_error([(x, weight @ (flip ** x.count("Z") * (1 - flip) ** x.count("I"))) for x in labels])


def noisy_circuit(program, entry, hardware, timeline, theta, *, masks=None, dummies=None, true_leakage=False):
    """One draw of θ, in grid steps, and of r. With `dummies`, a test round: from each dummy to its value.

    Bit k of a test round is node k's masked outcome. A qubit that truly leaks sits out later gates, as |0⟩ does.
    """
    public, testing = program.public, dummies is not None
    unit, phi = 2 * np.pi / 2**public.angle_bits, program.angles(program.oracle(entry))
    outputs = list(range(len(phi))) if testing else [public.position[node] for node in reversed(public.outputs)]
    masks = [0] * len(phi) if masks is None else masks
    circuit = QuantumCircuit(public.live_qubits, len(outputs) + 1)
    qubit, waited, on_electron = {}, {}, NONE
    edges_made = {k: set() for k in range(len(phi))}
    times = {
        SWAP: hardware.swap,
        CZ: hardware.cz,
        MESSAGES: 2 * (hardware.classical_delay + 0.0049 * hardware.distance),
        MEASURE: hardware.measurement + hardware.one_qubit_gate,
        PREPARE_LOCALLY: hardware.preparation + hardware.one_qubit_gate,
        TRANSPORT: hardware.transport,
    }
    if hardware.remote_preparation:
        each, attempts, weight = attempt_statistics(hardware)
        times[PREPARE] = each * attempts @ weight

    def depolarise(fidelity, *nodes):
        size = 4 ** len(nodes)
        if fidelity < 1:
            circuit.append(
                depolarizing_error((1 - fidelity) * size / (size - 1), len(nodes)), [qubit[n] for n in nodes]
            )

    def leak(probability, node):
        if probability:
            circuit.append(
                reset_error(probability) if true_leakage else depolarizing_error(probability, 1), [qubit[node]]
            )

    def one_qubit_gate(node):
        depolarise(hardware.one_qubit_fidelity, node)
        leak(hardware.one_qubit_leakage, node)

    for kind, node, other in timeline.operations:
        waiting = list(qubit)
        if kind in (PREPARE, PREPARE_LOCALLY):
            if qubit and kind == PREPARE:
                circuit.append(_attempt_error(hardware, len(qubit)), list(qubit.values()))
            qubit[node], waited[node], on_electron = min(set(range(99)) - set(qubit.values())), 0, node
            circuit.reset(qubit[node])
            if testing and node in dummies:
                circuit.rx(np.pi * dummies[node], qubit[node])
            elif testing or public.order[node] not in public.inputs:
                circuit.h(qubit[node])
                circuit.rz(unit * theta[node], qubit[node])
            depolarise(hardware.preparation_fidelity, node)
            depolarise(hardware.singlet_fidelity, node) if kind == PREPARE else one_qubit_gate(node)
        elif kind == SWAP:
            on_electron = other if on_electron == node else node
            for moved in {node, other} - {NONE}:
                depolarise(hardware.swap_fidelity, moved)
        elif kind == CZ:
            circuit.cz(qubit[node], qubit[other])
            edges_made[node].add(other)
            edges_made[other].add(node)
            depolarise(hardware.cz_fidelity, node, other)
            leak(hardware.cz_leakage / 2, node), leak(hardware.cz_leakage / 2, other)
        elif kind == MEASURE:
            wrong = (1 - math.exp(-waited[node])) / 2
            circuit.append(pauli_error([("Z", wrong), ("I", 1 - wrong)]), [qubit[node]])
            one_qubit_gate(node)
            circuit.rz(-unit * (phi[node] * (not testing) + theta[node]) - np.pi * masks[node], qubit[node])
            circuit.h(qubit[node])
            circuit.append(_readout_error(hardware), [qubit[node]])
            if masks[node] and not testing:
                circuit.x(qubit[node])
            bit = outputs.index(node) if node in outputs else len(outputs)
            circuit.measure(qubit.pop(node), bit)
            on_electron, waiting = NONE, list(qubit)
            for target in () if testing else map(public.position.get, public.flow.x_corrections(public.order[node])):
                with circuit.if_test((bit, 1)):
                    circuit.x(qubit[target])
                    circuit.rz(2 * unit * theta[target], qubit[target])
                    for neighbour in edges_made[target] & qubit.keys():
                        circuit.z(qubit[neighbour])
        for held in waiting:
            exposed = held == on_electron and kind != SWAP and hardware.kind == "network-node"
            lifetime = hardware.electron_coherence if exposed else hardware.memory_coherence
            waited[held] += times[kind] / lifetime * (kind != PREPARE)
            depolarise(1 + 0.75 * math.expm1(-times[kind] / hardware.memory_depolarising), held)
            depolarise(
                {TRANSPORT: hardware.transport_fidelity, MEASURE: hardware.crosstalk_fidelity}.get(kind, 1), held
            )
    return circuit


def _readout_error(hardware):
    up, down = ((1 - hardware.readout_fidelity) * (1 + sign * hardware.readout_asymmetry) for sign in (-1, 1))
    if up == down:
        return pauli_error([("X", up), ("I", 1 - up)])
    return kraus_error(
        [np.sqrt(part) for part in ([[1 - up, 0], [0, 1 - down]], [[0, 0], [up, 0]], [[0, down], [0, 0]])]
    )


def index_counts(result_counts, outputs):
    counts = {}
    for text, count in result_counts.items():
        counts[int(text, 2) % 2**outputs] = counts.get(int(text, 2) % 2**outputs, 0) + count
    return counts
