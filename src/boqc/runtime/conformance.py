"""Does a device keep our conventions? Small experiments whose outcomes are certain, and what each failure means."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from boqc.mbqc.angles import Angles, Bits
from boqc.protocol.batching import batches
from boqc.protocol.devices import Device, NotOffered, Qubit
from boqc.protocol.randomness import RandomStream
from boqc.runtime.adapters import Adapter
from boqc.runtime.backend_factory import BackendFactory
from boqc.util.errors import BoqcError, InputError
from boqc.util.progress import Progress, silent

ROUNDS = 100
MAX_ERROR = 0.2
_FEWEST_ROUNDS = 40
_MOST_ROUNDS = 10**6
_ANGLE_BITS = 3
_QUARTER = 2
_HALF = 4
_TURN = 8
_ONE = np.uint8(1)
_BELL_STATES = {(False, True): "Φ⁻", (True, False): "Φ⁺", (True, True): "Ψ⁺"}  # by whether XX and YY are wrong
_Experiment = Callable[["_DeviceUnderTest"], Bits]
"""Gives, for each shot, whether it went wrong."""


class Finding(NamedTuple):
    check: str
    status: Literal["passed", "failed", "not offered"]
    error_rate: float | None = None
    fault: str | None = None


@dataclass(frozen=True)
class Conformance:
    """What `check_device` found.

    Attributes:
        findings: For each check in order, its name as `check`, its `status`, its `error_rate` and any `fault`. Each
            check relies on the earlier ones, so they end at the first fault.

    Example:
        >>> import boqc
        >>> boqc.check_device("simulator").fault is None
        True
    """

    findings: tuple[Finding, ...]

    @property
    def fault(self) -> str | None:
        """What is wrong with the device, in words, or None."""
        return next((finding.fault for finding in self.findings if finding.fault), None)

    @property
    def passed(self) -> bool:
        """Whether no check found a fault."""
        return self.fault is None


class _DeviceUnderTest:
    """One batch on the device, and the small steps that the experiments are made of."""

    def __init__(self, device: Device, shots: int, dice: RandomStream) -> None:
        self.device = device
        self._shots = shots
        self._dice = dice

    def coin(self) -> Bits:
        return np.asarray(self._dice.octets(self._shots) & 1)

    def fixed(self, value: int) -> Bits:
        return np.full(self._shots, value, np.uint8)

    def measure(self, qubit: Qubit, angle: int | Angles) -> Bits:
        return self.device.measure(qubit, (self.fixed(0) + angle) % _TURN)

    def singlet(self) -> tuple[Qubit, Qubit]:
        """From whichever side can make one."""
        try:
            return self.device.share_singlet()
        except NotOffered:
            return self.device.emit_singlet()

    def plus(self) -> tuple[Qubit, Bits]:
        """|+⟩ by whatever means the device has, and in which shots it is |−⟩ instead."""
        try:
            return self.device.prepare(self.fixed(0)), self.fixed(0)
        except NotOffered:
            pass
        near, far = self.singlet()
        return far, self.measure(near, 0) ^ _ONE

    def value_of(self, qubit: Qubit) -> Bits:
        """A basis state, read through a CZ, since Bob measures on the equator only."""
        probe, sign = self.plus()
        self.device.entangle(qubit, probe)
        self.measure(qubit, 0)
        return self.measure(probe, 0) ^ sign


# The experiments. Angles are in eighths of a turn.


def _prepared(angle: int, lab: _DeviceUnderTest) -> Bits:
    """A qubit that is prepared along an axis, forwards or backwards, and measured along it."""
    turned = lab.coin()
    return lab.measure(lab.device.prepare((angle + _HALF * turned) % _TURN), angle) ^ turned


def _singlet(operation: str, angle: int, lab: _DeviceUnderTest) -> Bits:
    """The halves of a singlet are opposite along any axis."""
    near, far = getattr(lab.device, operation)()
    return lab.measure(near, angle) ^ lab.measure(far, angle) ^ _ONE


def _line(angles: tuple[int, ...], sign: int, lab: _DeviceUnderTest) -> Bits:
    """A stabiliser of a line of qubits."""
    qubits, signs = zip(*(lab.plus() for _ in angles), strict=True)
    for k in range(1, len(qubits)):
        lab.device.entangle(qubits[k - 1], qubits[k])
    outcomes = [lab.measure(qubit, angle) for qubit, angle in zip(qubits, angles, strict=True)]
    return np.asarray(np.bitwise_xor.reduce([*outcomes, *signs]) ^ sign)


def _dummy_or_not(is_dummy: int, lab: _DeviceUnderTest) -> Bits:
    values = lab.coin()
    qubit = lab.device.prepare_or_pin(lab.fixed(_QUARTER), lab.fixed(is_dummy), values)
    return lab.value_of(qubit) ^ values if is_dummy else lab.measure(qubit, _QUARTER)


def _read(in_z_basis: int, lab: _DeviceUnderTest) -> Bits:
    near, far = lab.singlet()
    found = lab.device.measure_or_read(near, lab.fixed(_QUARTER), lab.fixed(in_z_basis))
    return (lab.value_of(far) if in_z_basis else lab.measure(far, _QUARTER)) ^ found ^ _ONE


def _fine_angle(lab: _DeviceUnderTest) -> Bits:
    """An eighth of a turn, carried along a wire and measured."""
    (first, a), (second, b), (third, c) = (lab.plus() for _ in range(3))
    lab.device.entangle(first, second)
    lab.device.entangle(second, third)
    x = lab.measure(first, 1) ^ a
    z = lab.measure(second, 0) ^ b
    return lab.measure(third, _TURN - 1 + 2 * z) ^ x ^ c


class _Probe(NamedTuple):
    name: str
    experiments: tuple[_Experiment, ...]
    if_inverted: Callable[[tuple[bool, ...]], str]  # from which experiments are always wrong
    if_random: str


def _outcome_fault(inverted: tuple[bool, ...]) -> str:
    if inverted[0]:
        return "swapped outcome: measure gives 1 for |0⟩ + e^{i·angle}|1⟩, where it must give 0"
    return "wrong sign convention: prepare and measure turn in opposite senses; both must mean |0⟩ + e^{+i·angle}|1⟩"


def _bell_fault(operation: str, inverted: tuple[bool, ...]) -> str:
    state = _BELL_STATES[inverted[0], inverted[1]]
    hint = ", or the client's outcomes are swapped" if state == "Ψ⁺" else ""
    return f"wrong Bell state: {operation} gives {state}, not the singlet Ψ⁻{hint}"


def _checks() -> Iterator[_Probe]:
    yield _Probe(
        "prepare",
        (partial(_prepared, 0), partial(_prepared, _QUARTER), partial(_prepared, _HALF)),
        _outcome_fault,
        "outcomes do not follow the prepared angle: check the angles' unit, and the basis of measure",
    )
    for operation in ("share_singlet", "emit_singlet"):
        yield _Probe(
            operation,
            (partial(_singlet, operation, 0), partial(_singlet, operation, _QUARTER)),
            partial(_bell_fault, operation),
            f"the halves from {operation} are not correlated as a singlet's are",
        )
    yield _Probe(
        "entangle",
        (partial(_line, (_QUARTER, _QUARTER), 0), partial(_line, (_QUARTER, 0, _QUARTER), 1)),
        lambda _: "entangle leaves a Pauli gate beside its CZ, or measure has a swapped outcome",
        "entangle is not a CZ",
    )
    wrong_unit = "wrong angle unit: an angle k must mean 2πk / 2^angle_bits"
    yield _Probe("measure", (_fine_angle,), lambda _: wrong_unit, wrong_unit)
    for name, experiment in (("prepare_or_pin", _dummy_or_not), ("measure_or_read", _read)):
        yield _Probe(
            name,
            (partial(experiment, 1), partial(experiment, 0)),
            partial(_basis_fault, name),
            f"{name} does not choose between the equator and |0⟩, |1⟩ as it is told",
        )
    yield _Probe(
        "prepare_plus",
        (lambda lab: lab.measure(lab.device.prepare_plus(), 0),),
        lambda _: "prepare_plus gives |−⟩, not |+⟩",
        "prepare_plus does not give |+⟩",
    )


def _basis_fault(operation: str, inverted: tuple[bool, ...]) -> str:
    return f"{operation} swaps |0⟩ and |1⟩" if inverted[0] else f"wrong sign convention in {operation}"


def _finding(check: _Probe, error_rate: Callable[[_Experiment], float]) -> Finding:
    try:
        rates = list(map(error_rate, check.experiments))
    except NotOffered:
        if check.name != "entangle":
            return Finding(check.name, "not offered")
        return Finding(check.name, "failed", None, "every run needs entangle, measure, and prepare or singlets")
    except BoqcError as error:
        return Finding(check.name, "failed", None, str(error))
    if max(rates) <= MAX_ERROR:
        return Finding(check.name, "passed", max(rates))
    is_random = any(MAX_ERROR < rate < 1 - MAX_ERROR for rate in rates)
    fault = check.if_random if is_random else check.if_inverted(tuple(rate > MAX_ERROR for rate in rates))
    return Finding(check.name, "failed", max(rates), fault)


def check_device(device: str | Adapter, *, rounds: int = ROUNDS, progress: Progress = silent) -> Conformance:
    """Check that a laboratory's adapter keeps boqc's conventions, by small experiments whose outcomes are certain.

    Args:
        device: The adapter's class, the name of its entry point, MODULE:CLASS, or "simulator".
        rounds: How often each experiment runs, at least 40. It passes if at most a fifth go wrong, which leaves room
            for noise.
        progress: A function that is called with the fraction done and a short note.

    Returns:
        The findings. A fault of the device is a result, and no error.

    Raises:
        InputError: If the adapter cannot be loaded.

    Example:
        >>> import boqc
        >>> boqc.check_device("simulator").passed
        True
    """
    if not _FEWEST_ROUNDS <= rounds <= _MOST_ROUNDS:
        raise InputError(f"the number of rounds is {rounds:,}; it must be from {_FEWEST_ROUNDS} to {_MOST_ROUNDS:,}")
    backends = BackendFactory.of(device)
    dice = RandomStream.from_seed(None)

    def error_rate(experiment: _Experiment) -> float:
        wrong = 0
        for batch in batches(rounds, backends.max_shots or rounds):
            with backends.device(len(batch), _ANGLE_BITS) as opened:
                wrong += int(experiment(_DeviceUnderTest(opened, len(batch), dice)).sum())
        return wrong / rounds

    findings = list[Finding]()
    checks = list(_checks())
    for check in checks:
        progress(len(findings) / len(checks), check.name)
        findings.append(_finding(check, error_rate))
        if findings[-1].fault:
            break
    return Conformance(tuple(findings))
