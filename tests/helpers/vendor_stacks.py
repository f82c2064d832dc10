"""The vendors' offline simulators."""

import json

from qiskit import qasm3
from qiskit_aer import AerSimulator


def on_aer(paths, shots=1):
    return AerSimulator(seed_simulator=1).run([qasm3.load(path) for path in paths], shots=shots).result()


def as_counts(paths, shots=1):
    result = on_aer(paths, shots)
    return {path.stem: result.get_counts(k) for k, path in enumerate(paths)}


def on_quantinuum(paths, shots=1):
    from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend
    from pytket.qasm import circuit_from_qasm

    backend = QuantinuumBackend("H2-1LE", api_handler=QuantinuumAPIOffline())
    circuits = backend.get_compiled_circuits([circuit_from_qasm(path) for path in paths], optimisation_level=0)
    return [result.to_dict() for result in backend.run_circuits(circuits, n_shots=shots)]


def saved(folder, content, name="results.json"):
    (folder / name).write_text(json.dumps(content))
    return folder / name
