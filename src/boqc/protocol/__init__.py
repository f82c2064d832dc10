"""The protocol between Alice, Oscar and Bob: Section 3.1 and Figure 1 of the paper. Start with `session`.

Nothing here does input or output, or knows how qubits are made. A `Transport` carries the messages, and a `Backend`
holds the qubits. Throughout, a node is its position in the measurement order, and every value has a bit for each shot
of a batch (see `boqc.mbqc.planes`).

The paper's symbols, with Alice's capital letters and Oscar's small ones written alike:

    φ  a node's measurement angle, which is its owner's secret
    θ  the random angle of the qubit that she sends for it, known to her alone
    r  the random bit that masks its outcome, expanded from the seed ξ that both clients know
    δ  the angle that she announces
    b  the outcome that Bob reports
"""
