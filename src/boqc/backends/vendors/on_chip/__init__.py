"""One circuit for all rounds, as Gustiani et al. ran theirs (Phys. Rev. Lett. 135, 160801).

The chip tosses the coins and works out the angles in its own registers. So `circuit` has to write the clients' part of
the protocol a second time, as classical statements in OpenQASM, where Python's classes cannot go. `replay` keeps the
two in step: it plays the real clients on the coins that the chip reports, and rejects any shot whose angles differ.
"""
