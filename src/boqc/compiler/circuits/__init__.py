"""Compiling any circuit: from gates to words in J and CZ, with as few nodes as we can find.

J(α) = H·diag(1, e^{−iα}) is what the measurement of one node does, and a CZ is an edge. `gates` defines the circuits,
`rotations` and `fusing` take them apart and put them together again, `merging` and `resynthesis` remove rotations in
between, `general` and `lowering` turn them into words, and `programs` turns the words into a program.
"""
