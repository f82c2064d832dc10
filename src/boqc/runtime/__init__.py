"""Whole jobs: the parties, the simulator and the files, put together."""
