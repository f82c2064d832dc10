"""A pattern as a graph state, its measurements, and what each outcome 1 sets off."""

import math
import re
from collections import defaultdict
from numbers import Real
from typing import Any, NamedTuple

from graphix import BasicStates, Clifford
from graphix.optimization import StandardizedPattern
from graphix.pattern import RunnabilityError

from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError

X = 1
Z = 2
Y = 3
"""Paulis up to a phase, so that a product is an XOR."""
_PLANES = {"XY": (X, Y), "XZ": (Z, X), "YZ": (Z, Y)}
_PAULI_TOLERANCE = 1e-12


class SignedPauli(NamedTuple):
    """One of ±X, ±Y and ±Z."""

    sign: int
    axis: int


class Basis(NamedTuple):
    """A basis of measurement, whose outcome 0 is the eigenvalue +1 of cos(angle)·`start` + sin(angle)·`towards`."""

    start: int
    towards: int
    half_turns: float

    @property
    def pauli(self) -> SignedPauli | None:
        """The Pauli that it measures, if it is one."""
        quarters = round(2 * self.half_turns)
        if abs(2 * self.half_turns - quarters) > _PAULI_TOLERANCE:
            return None
        sign = 1 if quarters % 4 < 2 else -1
        return SignedPauli(sign, self.towards if quarters % 2 else self.start)

    @property
    def normal(self) -> int:
        """The Pauli that swaps its outcomes."""
        return self.start ^ self.towards

    @property
    def xy_half_turns(self) -> float | None:
        """Its angle in the XY plane, in units of π, or None if it does not lie there."""
        if self.normal == Z:
            return self.half_turns
        pauli = self.pauli
        if pauli is None or pauli.axis == Z:
            return None
        half_turns = 0.5 if pauli.axis == Y else 0.0
        return half_turns + 1 if pauli.sign < 0 else half_turns


class StandardForm(NamedTuple):
    """A pattern in which all preparations and edges come first, then the measurements, and last the Clifford gates."""

    neighbours: dict[int, set[int]]
    edges: list[tuple[int, int]]
    zeros: list[int]  # the nodes that start in |0⟩
    bases: dict[int, Basis]  # in the order of measurement
    corrections: dict[int, dict[int, int]]  # from a measured node to the Pauli on each later one
    outputs: tuple[int, ...]
    cliffords: dict[int, Complex]


def standard_form(pattern: Any) -> StandardForm:
    """Read a graphix pattern, and leave out the parts of its graph that reach no output, by edge or by signal."""
    standard = _standardised(pattern)
    if not standard.output_nodes:
        raise InputError("the pattern has no output nodes, so it gives no result")
    for step in standard.n_list:
        if step.state not in (BasicStates.PLUS, BasicStates.ZERO):
            raise InputError(f"node {step.node} starts in neither |+⟩ nor |0⟩")
    domains = {step.node: (step.s_domain, step.t_domain) for step in standard.m_list}
    for node in standard.output_nodes:
        domains[node] = (standard.x_dict.get(node, ()), standard.z_dict.get(node, ()))
    edges = sorted((min(edge), max(edge)) for edge in standard.e_set)
    near: dict[int, set[int]] = {node: set() for node in domains}
    for a, b in edges:
        near[a].add(b)
        near[b].add(a)
    needed = set(standard.output_nodes)
    waiting = list(standard.output_nodes)
    corrections = defaultdict[int, dict[int, int]](dict)
    for node in waiting:  # grows as it is read
        for pauli, domain in zip((X, Z), domains[node], strict=True):
            for source in domain:
                corrections[source][node] = corrections[source].get(node, 0) ^ pauli
        waiting += near[node].union(*domains[node]) - needed
        needed.update(near[node], *domains[node])
    return StandardForm(
        {node: others for node, others in near.items() if node in needed},
        [(a, b) for a, b in edges if a in needed],
        [step.node for step in standard.n_list if step.state == BasicStates.ZERO and step.node in needed],
        {step.node: _basis(step) for step in standard.m_list if step.node in needed},
        corrections,
        standard.output_nodes,
        {node: clifford.matrix for node, clifford in standard.c_dict.items() if clifford != Clifford.I},
    )


def _standardised(pattern: Any) -> Any:
    """graphix's own standard form, with its errors turned into ours."""
    try:
        pattern.check_runnability()
        return StandardizedPattern.from_pattern(pattern)
    except RunnabilityError as error:
        reason = re.sub("(?<=[a-z])(?=[A-Z])", " ", error.reason.name).lower()
        raise InputError(f"the pattern cannot run: at node {error.node}, graphix finds '{reason}'") from None
    except (NotImplementedError, ValueError):
        raise InputError(
            "graphix cannot standardise the pattern: a Clifford command precedes an entangling one"
        ) from None


def _basis(step: Any) -> Basis:
    measurement = step.measurement.to_bloch()
    if not isinstance(measurement.angle, Real) or not math.isfinite(measurement.angle):
        raise InputError(f"node {step.node} is not measured at a fixed angle")
    return Basis(*_PLANES[measurement.plane.name], float(measurement.angle))
