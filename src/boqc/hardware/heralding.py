"""A link from its parts: how often an attempt is heralded, and in which state that leaves the pair.

    one-photon     Bob's qubit emits a photon that is entangled with it, and the client measures that photon.
    single-click   Each side emits a photon with a small probability, the *brightness*. The two paths meet on a beam
                   splitter halfway, and one click heralds a pair (Cabrillo et al., 1999).
    double-click   Each side emits one photon, early or late. One click at each time heralds a pair
                   (Barrett and Kok, 2005).

There are two detectors, which cannot count photons. An attempt is heralded if exactly one of them clicks, at each time.
Each function lists the ways in which that can happen. `a` and `b` are the probabilities that a photon of Bob's and one
of the client's is detected. The visibility is that of the Hong–Ou–Mandel dip, the squared overlap of the two photons.
"""

import math
from typing import Literal, NamedTuple

from boqc.hardware.pauli_weights import PauliWeights

HeraldingName = Literal["one-photon", "single-click", "double-click"]

_NO_ERROR = PauliWeights()
_PHASE_LOST = PauliWeights(z=1 / 2)
_BIT_FLIPPED = PauliWeights(x=1 / 2, y=1 / 2)
_ALL_LOST = PauliWeights.werner(1 / 4)


class Herald(NamedTuple):
    """One way in which an attempt can be heralded."""

    cause: str  # of the errors
    probability: float
    errors: PauliWeights


def one_photon(a: float, dark: float, visibility: float) -> list[Herald]:
    """Here the visibility is that of the fringes between the qubit and its photon."""
    return [
        *_partly_coherent(a * (1 - dark), visibility),
        Herald("dark counts", (1 - a) * _one_dark_count(dark), _ALL_LOST),
    ]


def single_click(a: float, b: float, dark: float, visibility: float, brightness: float) -> list[Herald]:
    only_one_emits = brightness * (1 - brightness)  # a given one of the two
    # If one side's photons arrive more often, a click tells a little of which side emitted.
    balance = 2 * math.sqrt(a * b) / (a + b)
    both_click_as_one = (a + b - 2 * a * b + a * b * _bunching(visibility)) * (1 - dark)
    return [
        *_partly_coherent(only_one_emits * (a + b) * (1 - dark), math.sqrt(visibility) * balance),
        Herald("two photons", brightness**2 * both_click_as_one, _BIT_FLIPPED),
        Herald("dark counts", only_one_emits * (2 - a - b) * _one_dark_count(dark), _PHASE_LOST),
        Herald("dark counts", brightness**2 * (1 - a) * (1 - b) * _one_dark_count(dark), _BIT_FLIPPED),
        Herald("dark counts", (1 - brightness) ** 2 * _one_dark_count(dark), _BIT_FLIPPED),
    ]


def double_click(a: float, b: float, dark: float, visibility: float) -> list[Herald]:
    """Half of the time the two photons come at different times, and only then can they make the pair."""
    a_click_and_a_dark_count = (1 - dark) * _one_dark_count(dark)
    return [
        *_partly_coherent(a * b / 2 * (1 - dark) ** 2, visibility),
        Herald("dark counts", a * b / 2 * _bunching(visibility) * a_click_and_a_dark_count, _BIT_FLIPPED),
        Herald("dark counts", (a + b - 2 * a * b) * a_click_and_a_dark_count, _ALL_LOST),
        Herald("dark counts", (1 - a) * (1 - b) * _one_dark_count(dark) ** 2, _ALL_LOST),
    ]


def _partly_coherent(probability: float, coherence: float) -> list[Herald]:
    return [
        Herald("none", probability * coherence, _NO_ERROR),
        Herald("distinguishable photons", probability * (1 - coherence), _PHASE_LOST),
    ]


def _one_dark_count(dark: float) -> float:
    """The probability that exactly one of two detectors clicks with no photon."""
    return 2 * dark * (1 - dark)


def _bunching(visibility: float) -> float:
    """The probability that two photons leave the beam splitter towards the same detector."""
    return (1 + visibility) / 2


def heralded_errors(heralds: list[Herald]) -> PauliWeights:
    """The errors of a pair, given that it was heralded."""
    total = sum(herald.probability for herald in heralds)
    return PauliWeights(*(sum(herald.probability * herald.errors[k] for herald in heralds) / total for k in range(3)))


def infidelity_by_cause(heralds: list[Herald]) -> dict[str, float]:
    total = sum(herald.probability for herald in heralds)
    causes: dict[str, float] = {}
    for cause, probability, errors in heralds:
        if errors != _NO_ERROR:
            causes[cause] = causes.get(cause, 0) + probability / total * (1 - errors.fidelity)
    return causes
