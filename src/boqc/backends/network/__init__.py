"""The parties as separate processes, over mutually authenticated TLS.

clients      Alice's and Oscar's side of a computation
oscar, bob   their servers
physics      the server that holds the qubits
local        all three servers as child processes, for one run
wire         the messages; `channel` carries them, and `transport` fits them to the protocol
server       what the servers have in common; `credentials` are how all know each other
"""
