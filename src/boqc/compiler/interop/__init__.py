"""Reading the circuits and patterns of other tools: OpenQASM, Qiskit and graphix."""
