"""Bobs for the attacks in the tests. They stand in a module of their own, so that other processes can import them."""

import boqc


class Sometimes(boqc.Bob):
    """Flips one node, by default the last output, in a fraction of the rounds: few enough to be taken for noise."""

    def __init__(self, fraction=0.04, node=None):
        self.fraction, self.node = fraction, node

    def begin(self, public, rng):
        super().begin(public, rng)
        self.strikes = None

    def report(self, node, outcomes, listener):
        if self.strikes is None:
            self.strikes = self.rng.random(len(outcomes)) < self.fraction
        victim = self.public.outputs[-1] if self.node is None else self.node
        return outcomes ^ self.strikes if node == victim else outcomes


class FailsToStart(boqc.Bob):
    def __init__(self):
        raise RuntimeError("my own mistake")


class FailsToBegin(boqc.Bob):
    def begin(self, public, rng):
        raise KeyError("my own mistake")


class FailsToAim(boqc.Bob):
    def aim(self, node, angles):
        raise EOFError("my own mistake")


class FailsToReport(boqc.Bob):
    def report(self, node, outcomes, listener):
        raise BrokenPipeError("my own mistake")


class Leaves(boqc.Bob):
    def report(self, node, outcomes, listener):
        raise SystemExit("my own mistake")


class FailingOscar(boqc.Oscar):
    def announce(self, node, angles, theta):
        raise ValueError("my own mistake")


class Forgets(boqc.Bob):
    def report(self, node, outcomes, listener):
        pass


class BlamesTheInput(boqc.Bob):
    def report(self, node, outcomes, listener):
        raise boqc.InputError("my own mistake")
