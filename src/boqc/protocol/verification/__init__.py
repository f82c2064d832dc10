"""Test rounds, hidden among the computation rounds, with which the clients catch a cheating Bob."""
