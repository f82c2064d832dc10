"""Where else a program runs: across a network, on NetQASM nodes, and on the processors of vendors."""
