"""The settings of the links that give a verified result soonest, and how far away a client can be.

A short cut-off keeps stored qubits fresh, so fewer rounds are needed, but more runs must start again. A high brightness
makes pairs sooner, but worse. Each setting is searched in turn, on a logarithmic scale, with the others held. So the
time is the least found, and is not proved to be the least.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from boqc.hardware.parameters import PARAMETERS
from boqc.hardware.platform import Hardware, link_path
from boqc.hardware.variants import edited
from boqc.mbqc.program import CLIENTS, Owner
from boqc.util.errors import InputError

_FIRST_POINTS = 7
_REFINEMENTS = 4
_MOST_PASSES = 3
_WORTH_ANOTHER_PASS = 0.98
_CUTOFFS = (0.03, 10)  # as multiples of the mean number of attempts
_BRIGHTNESSES = (1e-4, 0.5)
_FARTHEST = PARAMETERS["distance"].most
_STEPS_IN_A_KM = 10


class Attempted(NamedTuple):
    """How verification goes on one platform."""

    total_ms: float  # infinite if it cannot be verified
    excess: float  # the fraction of failed tests over the most that could be tolerated; it guides where nothing works
    rounds: int | None

    @property
    def cost(self) -> tuple[float, ...]:
        return self.total_ms, self.excess


Judge = Callable[[Hardware], Attempted]
_IMPOSSIBLE = Attempted(math.inf, math.inf, None)


class Fastest(NamedTuple):
    """The settings with which one verified result takes the least time found.

    Attributes:
        total_ms: That time, with all restarts.
        rounds: The rounds that it takes.
        cutoff_attempts: For each client, the cut-off in attempts. It is infinite where none is best.
        brightness: For each client with a single-click link, the brightness.
        hardware: The platform with these settings.
    """

    total_ms: float
    rounds: int
    cutoff_attempts: dict[Owner, float]
    brightness: dict[Owner, float]
    hardware: Hardware


class Reach(NamedTuple):
    """The greatest distance at which a run can be verified, to a tenth of a kilometre. 1,000 km stands for any more.

    Attributes:
        clients: Who is that far away: both, or one while the other stays.
        km: With the platform's own cut-off and brightness; None if not even at distance zero.
        total_ms: The time to one verified result there.
        km_at_best: With the shortest cut-off and the brightness that makes the best pairs, however long that takes.
        total_ms_at_best: The time there.
    """

    clients: tuple[Owner, ...]
    km: float | None
    total_ms: float | None
    km_at_best: float | None
    total_ms_at_best: float | None


def fastest(hardware: Hardware, judge: Judge) -> Fastest | None:
    """None if no setting that was tried can be verified."""
    settings = [(clients, "cutoff_attempts") for clients in _alike(hardware)]
    settings = [
        (clients, "brightness") for clients in _alike(hardware) if _has_brightness(hardware, clients)
    ] + settings
    best = hardware
    for _ in range(_MOST_PASSES):
        before = judge(best)
        for clients, key in settings:
            best = _with_best(best, clients, key, judge)
        after = judge(best)
        has_gained = after.total_ms < _WORTH_ANOTHER_PASS * before.total_ms or (
            after.rounds is None and after.cost < before.cost
        )
        if len(settings) == 1 or not has_gained:
            break
    total_ms, _, rounds = judge(best)
    if rounds is None:
        return None
    cutoffs = {owner: best.waiting(owner).most_attempts for owner in CLIENTS}
    brightnesses = {
        owner: best.parameters_for(owner)["brightness"] for owner in CLIENTS if _has_brightness(best, (owner,))
    }
    return Fastest(total_ms, rounds, cutoffs, brightnesses, best)


def _alike(hardware: Hardware) -> list[tuple[Owner, ...]]:
    """Clients with equal links are tuned together."""
    return [(owner,) for owner in CLIENTS] if hardware.has_unequal_links else [CLIENTS]


def _has_brightness(hardware: Hardware, clients: tuple[Owner, ...]) -> bool:
    return bool(hardware.parameters_for(clients[0])["heralding"] == "single-click")


def _set(hardware: Hardware, clients: tuple[Owner, ...], key: str, value: float) -> Hardware:
    return edited(hardware, {link_path(owner, key): value for owner in clients})


def _with_best(hardware: Hardware, clients: tuple[Owner, ...], key: str, judge: Judge) -> Hardware:
    """The platform with the best value of one setting. What it has now stays, unless another is better."""
    if key == "brightness":
        value = _least(lambda each: judge(_set(hardware, clients, key, each)).cost, _brightnesses(), _two_digits)
        candidates = [value]
    else:
        mean = hardware.link(clients[0]).attempts
        fewest = _fewest_attempts(hardware, clients)
        first = [fewest, *np.maximum(fewest, np.geomspace(*_CUTOFFS, _FIRST_POINTS) * mean)]
        candidates = [math.inf, _least(lambda each: judge(_set(hardware, clients, key, each)).cost, first, _whole)]
    variants = [hardware, *(_set(hardware, clients, key, value) for value in candidates)]
    return min(variants, key=lambda variant: judge(variant).cost)


def _fewest_attempts(hardware: Hardware, clients: tuple[Owner, ...]) -> float:
    """One, or with distillation one for each pair that it takes."""
    return float(2 ** hardware.parameters_for(clients[0])["distillation_rounds"])


def _brightnesses() -> list[float]:
    return list(np.geomspace(*_BRIGHTNESSES, _FIRST_POINTS + 2))


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _whole(value: float) -> float:
    return float(max(1, round(value)))


def _least(cost: Callable[[float], tuple[float, ...]], first: list[float], rounded: Callable[[float], float]) -> float:
    """Try some values, and then again and again the geometric means of the best and its two neighbours."""
    costs = {value: cost(value) for value in set(map(rounded, first))}
    for _ in range(_REFINEMENTS):
        tried = sorted(costs)
        place = tried.index(min(tried, key=costs.__getitem__))
        for neighbour in tried[max(0, place - 1) : place + 2]:
            if (between := rounded(math.sqrt(neighbour * tried[place]))) not in costs:
                costs[between] = cost(between)
    return min(sorted(costs), key=costs.__getitem__)


def reaches(hardware: Hardware, judge: Judge) -> tuple[Reach, ...]:
    """For both clients together if their links are equal, and otherwise for each."""
    found = []
    for clients in _alike(hardware):
        as_it_is = _farthest(hardware, clients, judge)
        at_best = _farthest(hardware, clients, lambda each: judge(_least_noisy(each)))
        found.append(Reach(clients, *as_it_is, *at_best))
    return tuple(found)


def _least_noisy(hardware: Hardware) -> Hardware:
    """With the shortest cut-off no qubit waits longer than it must, and so the rate of the pairs does not matter."""
    for clients in _alike(hardware):
        hardware = _set(hardware, clients, "cutoff_attempts", _fewest_attempts(hardware, clients))
        if _has_brightness(hardware, clients):
            hardware = _with_best_pairs(hardware, clients)
    return hardware


def _with_best_pairs(hardware: Hardware, clients: tuple[Owner, ...]) -> Hardware:
    def infidelity(brightness: float) -> tuple[float]:
        return (1 - _set(hardware, clients, "brightness", brightness).link(clients[0]).fidelity,)

    return _set(hardware, clients, "brightness", _least(infidelity, _brightnesses(), _two_digits))


def _farthest(hardware: Hardware, clients: tuple[Owner, ...], judge: Judge) -> tuple[float | None, float | None]:
    """By bisection, since a longer link is never a better one. Returns the distance, and the time there."""

    def at(steps: int) -> Attempted:
        try:
            return judge(_set(hardware, clients, "distance", steps / _STEPS_IN_A_KM))
        except InputError:  # one attempt outlasts the cut-off
            return _IMPOSSIBLE

    near = 0
    too_far = round(_FARTHEST * _STEPS_IN_A_KM) + 1
    if at(near).rounds is None:
        return None, None
    while too_far - near > 1:
        middle = (near + too_far) // 2
        if at(middle).rounds is None:
            too_far = middle
        else:
            near = middle
    return near / _STEPS_IN_A_KM, at(near).total_ms
