"""What Bob holds, as a density matrix."""

import numpy as np

from boqc.pattern.angles import to_radians


class Dealt:
    """Stands in for a private random stream: one shot for each value of the secrets."""

    def __init__(self, theta):
        self.theta = theta

    def angles(self, *_):
        return self.theta.copy()


class Camera:
    """A source whose handle is the qubit's state."""

    def __init__(self, angle_bits):
        self.angle_bits = angle_bits

    def prepare(self, theta):
        return np.stack([np.ones(len(theta)), np.exp(1j * to_radians(theta, self.angle_bits))], axis=1) / np.sqrt(2)


def trace_distance(a, b):
    return sum(abs(np.linalg.eigvalsh(a[key] - b[key])).sum() for key in {*a, *b}) / 2
