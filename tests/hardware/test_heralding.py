"""The heralded links against a simulation of their optics in Fock space, which shares none of their formulas."""

import dataclasses
import itertools
import math
from collections.abc import Callable

import numpy as np
import pytest

import boqc

# A mode is a path, and one of two wave packets in it. What is lost goes down a path of its own.
PATHS = ("left", "right", "lost left", "lost right")
MODES = list(itertools.product(PATHS, range(2)))
FOCK_STATES = [photons for count in range(3) for photons in itertools.combinations_with_replacement(MODES, count)]
VACUUM = np.eye(len(FOCK_STATES))[0]

ONE = np.eye(2)
X = np.array([[0, 1], [1, 0]])
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1])
PSI_PLUS = np.array([0, 1, 1, 0]) / math.sqrt(2)

Detector = Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]
"""From the photons that reach it and its dark counts to the probabilities of silence and of one click."""


def creation(mode: tuple[str, int]) -> np.ndarray:
    operator = np.zeros((len(FOCK_STATES), len(FOCK_STATES)))
    for column, photons in enumerate(FOCK_STATES):
        if len(photons) < 2:
            more = tuple(sorted((*photons, mode), key=MODES.index))
            operator[FOCK_STATES.index(more), column] = math.sqrt(more.count(mode))
    return operator


CREATE = {mode: creation(mode) for mode in MODES}
PHOTONS_IN = {path: np.array([sum(mode[0] == path for mode in photons) for photons in FOCK_STATES]) for path in PATHS}


def beam_splitter(first: str, second: str, transmission: float) -> np.ndarray:
    """exp θ(b†a − a†b) on each wave packet, where cos²θ is the transmission."""
    hop = sum(CREATE[second, packet] @ CREATE[first, packet].T for packet in range(2))
    values, vectors = np.linalg.eigh(1j * (hop - hop.T))
    angle = math.acos(math.sqrt(transmission))
    return (vectors * np.exp(-1j * angle * values)) @ vectors.conj().T


HALF_MIRROR = beam_splitter("left", "right", 1 / 2)


def loss(left: float, right: float) -> np.ndarray:
    return beam_splitter("left", "lost left", left) @ beam_splitter("right", "lost right", right)


def right_photon(overlap: float) -> np.ndarray:
    """Creates a photon whose wave packet has this overlap, as an amplitude, with that of the left one."""
    return overlap * CREATE["right", 0] + math.sqrt(1 - overlap**2) * CREATE["right", 1]


def threshold(photons: np.ndarray, dark: float) -> tuple[np.ndarray, np.ndarray]:
    silent = (photons == 0) * (1 - dark)
    return silent, 1 - silent


def counting(photons: np.ndarray, dark: float) -> tuple[np.ndarray, np.ndarray]:
    silent = (photons == 0) * (1 - dark)
    return silent, (photons == 0) * dark + (photons == 1) * (1 - dark)


def lone_clicks(light: np.ndarray, dark: float, detector: Detector = threshold) -> dict[str, np.ndarray]:
    """For each detector, the factor on each entry of the qubits' density matrix if it alone clicks.

    `light` has a row for each basis state of the qubits, with the state of the light that goes with it.
    """
    left_silent, left_clicks = detector(PHOTONS_IN["left"], dark)
    right_silent, right_clicks = detector(PHOTONS_IN["right"], dark)
    patterns = {"left": left_clicks * right_silent, "right": right_clicks * left_silent}
    return {side: (light * chance) @ light.conj().T for side, chance in patterns.items()}


def interfered(a: float, b: float, visibility: float) -> np.ndarray:
    """The light at the detectors, if each of two qubits emits when it is |1⟩."""
    his = CREATE["left", 0]
    hers = right_photon(math.sqrt(visibility))
    emitted = np.array([VACUUM, hers @ VACUUM, his @ VACUUM, his @ hers @ VACUUM])
    return emitted @ (HALF_MIRROR @ loss(a, b)).T


def on_bob(pauli: np.ndarray, pair: np.ndarray) -> np.ndarray:
    operator = np.kron(pauli, ONE)
    return operator @ pair @ operator.conj().T


def success_and_errors(pair: np.ndarray) -> list[float]:
    success = np.trace(pair).real
    return [success, *((PSI_PLUS @ on_bob(pauli, pair) @ PSI_PLUS).real / success for pauli in (X, Y, Z))]


def single_click(a: float, b: float, dark: float, visibility: float, brightness: float) -> list[float]:
    qubit = np.sqrt([1 - brightness, brightness])
    start = np.kron(qubit, qubit)
    pair = np.outer(start, start)
    clicks = lone_clicks(interfered(a, b, visibility), dark)
    return success_and_errors(pair * clicks["right"] + on_bob(Z, pair * clicks["left"]))


def double_click(a: float, b: float, dark: float, visibility: float, detector: Detector = threshold) -> list[float]:
    clicks = lone_clicks(interfered(a, b, visibility), dark, detector)
    start = np.full((4, 4), 1 / 4)
    flip_both = np.kron(X, X)
    heralded = np.zeros((4, 4), complex)
    for early, late in itertools.product(clicks, repeat=2):
        flipped = flip_both @ (start * clicks[early]) @ flip_both
        heralded += on_bob(ONE if early == late else Z, flipped * clicks[late])
    return success_and_errors(heralded)


def one_photon(a: float, dark: float, visibility: float) -> list[float]:
    """The client keeps no qubit, so the errors come from how well her click foretells X, Y and Z on Bob's."""
    emitted = np.array([CREATE["left", 0] @ VACUUM, right_photon(visibility) @ VACUUM])
    arrived = emitted @ loss(a, a).T
    quarter_wave = np.diag(1j ** PHOTONS_IN["right"])
    analysers = [(-X, HALF_MIRROR), (-Y, HALF_MIRROR @ quarter_wave), (Z, np.eye(len(VACUUM)))]
    successes = []
    correlations = []
    for observable, optics in analysers:
        clicks = lone_clicks(arrived @ optics.T, dark)
        success = np.trace(clicks["left"] + clicks["right"]).real / 2
        agreement = np.trace(observable @ (clicks["left"] - clicks["right"])).real / 2
        successes.append(success)
        correlations.append(agreement / success)
    assert successes == pytest.approx([successes[0]] * 3)
    # An error keeps the correlation along its own axis, and reverses the other two.
    return [successes[0], *((1 + 2 * own - sum(correlations)) / 4 for own in correlations)]


def from_parts(heralding: str, **parts: float) -> boqc.Hardware:
    ideal = boqc.load_hardware("ideal")
    parts = {"attempt_time": 0.001} | parts
    return dataclasses.replace(ideal, remote_preparation=0, attempt_success=1, heralding=heralding, **parts)


def assert_agrees(hardware: boqc.Hardware, simulated: list[float]) -> None:
    success, *errors = simulated
    assert 1 / hardware.link().attempts == pytest.approx(success, rel=1e-9, abs=0)
    assert list(hardware.delivery().errors) == pytest.approx(errors, rel=0, abs=1e-9)
    assert hardware.link().fidelity == pytest.approx(1 - sum(errors), rel=0, abs=1e-9)


def random_parts(seed: int) -> dict[str, float]:
    """Each part is perfect now and then, so that the ends of its range are tried too."""
    rng = np.random.default_rng(seed)
    return {
        "server_efficiency": rng.choice([1, rng.uniform(0.01, 1)], p=[0.2, 0.8]),
        "client_efficiency": rng.choice([1, rng.uniform(0.01, 1)], p=[0.2, 0.8]),
        "detector_efficiency": rng.choice([1, rng.uniform(0.1, 1)]),
        "dark_count_probability": rng.choice([0, 10 ** rng.uniform(-5, -1)], p=[0.2, 0.8]),
        "visibility": rng.choice([0, 1, rng.uniform()], p=[0.1, 0.2, 0.7]),
        "distance": rng.choice([0, rng.uniform(0, 60)]),
    }


def detected(parts: dict[str, float], side: str, share_of_the_distance: float) -> float:
    decibels = 0.2 * parts["distance"] * share_of_the_distance
    return parts[f"{side}_efficiency"] * parts["detector_efficiency"] * 10 ** (-decibels / 10)


@pytest.mark.parametrize("visibility", [0, 0.6, 1])
def test_the_simulation_has_the_hong_ou_mandel_dip(visibility):
    both_emit = interfered(1, 1, visibility)[3]
    apart = (PHOTONS_IN["left"] == 1) & (PHOTONS_IN["right"] == 1)
    assert np.sum(abs(both_emit[apart]) ** 2) == pytest.approx((1 - visibility) / 2)


@pytest.mark.parametrize("seed", range(30))
def test_one_photon_agrees_with_its_optics(seed):
    parts = random_parts(seed)
    del parts["client_efficiency"]
    simulated = one_photon(detected(parts, "server", 1), parts["dark_count_probability"], parts["visibility"])
    assert_agrees(from_parts("one-photon", **parts), simulated)


@pytest.mark.parametrize("seed", range(30))
def test_single_click_agrees_with_its_optics(seed):
    parts = random_parts(seed)
    brightness = (seed + 1) / 60
    arms = (detected(parts, "server", 1 / 2), detected(parts, "client", 1 / 2))
    simulated = single_click(*arms, parts["dark_count_probability"], parts["visibility"], brightness)
    assert_agrees(from_parts("single-click", brightness=brightness, **parts), simulated)


@pytest.mark.parametrize("seed", range(30))
def test_double_click_agrees_with_its_optics(seed):
    parts = random_parts(seed)
    arms = (detected(parts, "server", 1 / 2), detected(parts, "client", 1 / 2))
    simulated = double_click(*arms, parts["dark_count_probability"], parts["visibility"])
    assert_agrees(from_parts("double-click", **parts), simulated)


@pytest.mark.parametrize(("a", "b", "dark", "visibility"), [(0.3, 0.7, 0.05, 0.8), (0.02, 0.01, 1e-3, 1)])
def test_double_click_with_detectors_that_count_photons(a, b, dark, visibility):
    """QuantumSavory.jl's BarrettKokBellPair has these three terms, but 4 for the 2 that leads the second.

    The photon takes one of the two times, so the dark count must come from one of the two detectors at the other.
    """
    two_photons = a * b / 2 * (1 - dark) ** 4
    one_photon_and_a_dark_count = 2 * (a + b - 2 * a * b) * dark * (1 - dark) ** 3
    two_dark_counts = 4 * (1 - a) * (1 - b) * dark**2 * (1 - dark) ** 2
    mixed = one_photon_and_a_dark_count + two_dark_counts
    success = two_photons + mixed
    flip = mixed / 4 / success
    dephasing = two_photons * (1 - visibility) / 2 / success
    expected = [success, flip, flip, flip + dephasing]
    assert double_click(a, b, dark, visibility, counting) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("modes", "attempts"), [(1, 2), (2, 4 / 3), (3, 8 / 7)])
def test_an_attempt_fails_only_if_every_mode_does(modes, attempts):
    link = from_parts("double-click", modes=modes, visibility=0.9).link()
    assert link == pytest.approx((attempts * 0.001, attempts, 0.95))


@pytest.mark.parametrize(
    ("heralding", "attempts", "flight_ms"),
    [
        ("one-photon", 100, 0.98),  # 20 dB, and 100 km each way
        ("double-click", 200, 0.49),  # 10 dB on each of two photons, and 50 km each way
        ("single-click", 1 / 0.0975, 0.49),  # one emits: 1/2 · 0.1; both do: 1/4 · (1 − 0.9²)
    ],
)
def test_a_hundred_kilometres(heralding, attempts, flight_ms):
    link = from_parts(heralding, distance=100, attempt_time=0.02).link()
    assert link.attempts == pytest.approx(attempts)
    assert link.milliseconds == pytest.approx(attempts * (0.02 + flight_ms))


def test_modes_share_one_flight():
    link = from_parts("one-photon", distance=50, attempt_time=0.01, modes=2).link()
    assert link.milliseconds == pytest.approx(0.5 / 0.19)  # 0.01 + 0.49 ms, and 1 − 0.9²
