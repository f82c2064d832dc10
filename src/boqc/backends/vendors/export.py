"""A program as an OpenQASM 3 dynamic circuit that reuses measured qubits."""

import numpy as np

from boqc.backends.vendors.chip_rounds import deal
from boqc.backends.vendors.dialects import IBM_CONDITIONS, Dialect, too_many_conditions, write_qasm
from boqc.backends.vendors.round_circuit import MINUS_DELTA, RoundCircuit
from boqc.mbqc.program import Program
from boqc.mbqc.validation import validate_program
from boqc.protocol.agreement import Agreement, Work
from boqc.protocol.randomness import RandomStream, Relayed
from boqc.util.notes import note


def to_qasm3(program: Program, entry: int | None = None, *, blind: bool = True, seed: int | None = None) -> str:
    """The text of a circuit whose register `c` ends as the measured index.

    A blinded circuit plays all parties with one draw of θ and r, so it holds the secrets and is not for Bob's eyes.

    >>> import boqc
    >>> "qubit[3] q;" in to_qasm3(boqc.compile_search(4), entry=1)
    True
    """
    return one_round("qiskit", program, entry, blind, seed)


def one_round(dialect: Dialect, program: Program, entry: int | None, blind: bool, seed: int | None) -> str:
    validate_program(program)
    public = program.public
    entropy = RandomStream.from_seed(seed) if blind else Relayed(bytes)
    oracle = program.oracle(entry)
    work = Work(public, {"alice": lambda _: program.column(), "oscar": lambda _: program.column(oracle)}, 1)
    angles, key = deal(schedule := work.schedule(), Agreement(work, schedule, entropy), range(1), entropy)
    outputs = [public.position[node] for node in public.outputs]
    angles[MINUS_DELTA, outputs] += np.pi * key.masks[outputs]  # so that the register needs no key
    circuit = RoundCircuit.of(public, program.index_bits)
    if dialect == "qiskit" and circuit.conditions > IBM_CONDITIONS:
        note(too_many_conditions(circuit))
    return write_qasm(
        dialect, circuit, angles[..., 0], "c", "blinded: it holds the secrets" if blind else "not blinded"
    )
