"""Simulated qubits, with noise or without. Start with `simulator`, which says why it is fast.

    simulator     the backend that the protocol talks to
    tape          its record of all that was done to the qubits
    circuit       the graph, turned into a circuit on few wires
    sharing       which shots can share one state, and `engines`, which sample that state
    strays        the shots of a narrow circuit that leave that state
    cohort        a state for each shot, in `register`'s state vectors or `tableau`'s stabiliser states
    lone_qubits   the traps of a test, which need no state at all
    laboratory    a plain, slow simulator behind the interface of a device

With noise: `noisy_backend` wraps any backend in the errors that `error_planes` draws. Forecasts sample
`pauli_errors`, and `density` is exact.

For a Bob who acts on his qubits, or a user's own channels: `stepwise` is the backend, and `trajectories` its states.
"""
