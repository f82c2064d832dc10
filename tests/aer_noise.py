"""A timeline as a noisy Qiskit circuit, with the channels built from the hardware's figures alone."""

import math
from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer.noise import depolarizing_error, pauli_error

from boqc.hardware.timeline import CZ, MEASURE, MESSAGES, NONE, PREPARE, SWAP


def _attempt_error(hardware, stored):
    """Independent Z errors given the number of attempts, averaged over that number."""
    p, attempts = hardware.attempt_success, np.arange(1, 40 / hardware.attempt_success)
    kept = (1 - 2 * hardware.dephasing_per_attempt) * math.exp(
        -hardware.remote_preparation * p / hardware.memory_coherence
    )
    flip, weight = (1 - kept**attempts) / 2, p * (1 - p) ** (attempts - 1)
    labels = ["".join(letters) for letters in product("IZ", repeat=stored)]
    return pauli_error([(x, weight @ (flip ** x.count("Z") * (1 - flip) ** x.count("I"))) for x in labels])


def noisy_circuit(program, entry, hardware, timeline, theta):
    """One draw of θ, in grid steps. The masks r would only relabel outcomes, so they are left out."""
    public = program.public
    unit, phi = 2 * np.pi / 2**public.angle_bits, program.angles(program.oracle(entry))
    outputs = [public.position[node] for node in reversed(public.outputs)]
    circuit = QuantumCircuit(public.live_qubits, len(outputs) + 1)
    qubit, waited, on_electron = {}, {}, NONE
    edges_made = {k: set() for k in range(len(phi))}
    times = {
        SWAP: hardware.swap,
        CZ: hardware.cz,
        MESSAGES: 2 * hardware.classical_delay,
        MEASURE: hardware.measurement,
    }

    def depolarise(fidelity, *nodes):
        size = 4 ** len(nodes)
        if fidelity < 1:
            circuit.append(
                depolarizing_error((1 - fidelity) * size / (size - 1), len(nodes)), [qubit[n] for n in nodes]
            )

    for kind, node, other in timeline.operations:
        if kind == PREPARE:
            if qubit:
                circuit.append(_attempt_error(hardware, len(qubit)), list(qubit.values()))
            qubit[node], waited[node], on_electron = min(set(range(99)) - set(qubit.values())), 0, node
            circuit.reset(qubit[node])
            if public.order[node] not in public.inputs:
                circuit.h(qubit[node])
                circuit.rz(unit * theta[node], qubit[node])
            depolarise(hardware.singlet_fidelity, node)
            continue
        if kind == SWAP:
            on_electron = other if on_electron == node else node
            for moved in {node, other} - {NONE}:
                depolarise(hardware.swap_fidelity, moved)
        elif kind == CZ:
            circuit.cz(qubit[node], qubit[other])
            edges_made[node].add(other)
            edges_made[other].add(node)
            depolarise(hardware.cz_fidelity, node, other)
        elif kind == MEASURE:
            wrong = (1 - math.exp(-waited[node]) * (2 * hardware.readout_fidelity - 1)) / 2
            circuit.append(pauli_error([("Z", wrong), ("I", 1 - wrong)]), [qubit[node]])
            circuit.rz(-unit * (phi[node] + theta[node]), qubit[node])
            circuit.h(qubit[node])
            bit = outputs.index(node) if node in outputs else len(outputs)
            circuit.measure(qubit.pop(node), bit)
            on_electron = NONE
            for target in map(public.position.get, public.flow.x_corrections(public.order[node])):
                with circuit.if_test((bit, 1)):
                    circuit.x(qubit[target])
                    circuit.rz(2 * unit * theta[target], qubit[target])
                    for neighbour in edges_made[target] & qubit.keys():
                        circuit.z(qubit[neighbour])
        for held in qubit:
            exposed = held == on_electron and kind != SWAP
            waited[held] += times[kind] / (hardware.electron_coherence if exposed else hardware.memory_coherence)
    return circuit


def index_counts(result_counts, outputs):
    counts = {}
    for text, count in result_counts.items():
        counts[int(text, 2) % 2**outputs] = counts.get(int(text, 2) % 2**outputs, 0) + count
    return counts
