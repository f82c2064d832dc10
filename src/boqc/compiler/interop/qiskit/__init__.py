"""From Qiskit's circuits to our gates."""
