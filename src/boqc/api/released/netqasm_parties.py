"""The names that exported applications import."""

from boqc.backends.netqasm.parties import run_alice, run_bob, run_oscar

__all__ = ["run_alice", "run_bob", "run_oscar"]
