"""Test rounds, hidden among the computation rounds, with which the clients catch a cheating Bob.

The paper has no verification. This follows Leichtle, Music, Kashefi and Ollivier (PRX Quantum 2, 040302), with the
general tests of Kapourniotis et al. (arXiv:2206.00631). docs/verification.md gives the argument. In reading order:

    settings      what the user asks for, and what the clients then agree on
    schemes       the kinds of test, each in a module of its own
    traps         the tests of one batch, and whether they failed
    round_counts  how many rounds the error bound takes
    verdict       the majority vote in the end
"""
