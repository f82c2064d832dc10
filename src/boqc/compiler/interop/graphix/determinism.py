"""Whether a pattern's own corrections undo its random outcomes.

An outcome 1 acts as a Pauli on its node, and sets off the pattern's corrections on later ones. It is undone if all of
that is a stabiliser of the graph state, but for Paulis that no measurement can notice.
"""

from collections.abc import Mapping

import numpy as np

from boqc.compiler.interop.graphix.standard_form import StandardForm, X, Y, Z
from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError


def generator(form: StandardForm, node: int) -> dict[int, int]:
    """The graph state's stabiliser for one node."""
    return {node: Z} if node in form.zeros else {node: X} | dict.fromkeys(form.neighbours[node], Z)


def undoing_stabilisers(form: StandardForm) -> dict[int, int]:
    """For each measured node, the generators whose product undoes it: bit k is the k-th of `form.neighbours`."""
    place = {node: 2 * k for k, node in enumerate(form.neighbours)}
    unnoticed = {node: basis.pauli[1] for node, basis in form.bases.items() if basis.pauli}
    unnoticed |= {node: _read_axis(form.cliffords[node]) if node in form.cliffords else Z for node in form.outputs}

    def syndrome(paulis: Mapping[int, int]) -> int:
        return sum((p not in (0, unnoticed[v]) if v in unnoticed else p) << place[v] for v, p in paulis.items())

    rows: dict[int, tuple[int, int]] = {}

    def reduce(rest: int, used: int) -> tuple[int, int]:
        while row := rows.get(rest.bit_length()):
            rest = rest ^ row[0]
            used = used ^ row[1]
        return rest, used

    for k, node in enumerate(form.neighbours):
        rest, used = reduce(syndrome(generator(form, node)), 1 << k)
        if rest:
            rows[rest.bit_length()] = rest, used
    found = {}
    for node, basis in form.bases.items():
        rest, found[node] = reduce(syndrome({node: basis.normal, **form.corrections[node]}), 0)
        if rest:
            raise InputError(
                f"the pattern's corrections do not undo outcome 1 of node {node}: its domains are not those of a flow"
            )
    return found


def _read_axis(clifford: Complex) -> int:
    """The Pauli that a measurement in Z reads after this gate."""
    corner = (clifford.conj().T @ np.diag([1, -1]) @ clifford)[0, 1]
    return X if abs(corner.real) > 0.5 else Y if abs(corner.imag) > 0.5 else Z
