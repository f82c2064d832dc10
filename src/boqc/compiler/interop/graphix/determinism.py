"""Whether a pattern's own corrections undo its random outcomes.

An outcome 1 acts as a Pauli on its node, and sets off the pattern's corrections on later ones. It is undone if all of
that is a stabiliser of the graph state, but for Paulis that no measurement can notice.
"""

from collections.abc import Mapping

import numpy as np

from boqc.compiler.interop.graphix.standard_form import StandardForm, X, Y, Z
from boqc.mbqc.matrices import Complex
from boqc.util.errors import InputError
from boqc.util.gf2 import Span


def generator(form: StandardForm, node: int) -> dict[int, int]:
    """The graph state's stabiliser for one node."""
    if node in form.zeros:
        return {node: Z}
    return {node: X} | dict.fromkeys(form.neighbours[node], Z)


def undoing_stabilisers(form: StandardForm) -> dict[int, int]:
    """For each measured node, the generators whose product undoes it: bit k is the k-th of `form.neighbours`."""
    place = {node: 2 * k for k, node in enumerate(form.neighbours)}
    # A node that is measured along a Pauli does not notice that Pauli.
    unnoticed = {node: basis.pauli.axis for node, basis in form.bases.items() if basis.pauli}
    for node in form.outputs:
        unnoticed[node] = _read_axis(form.cliffords[node]) if node in form.cliffords else Z

    def syndrome(paulis: Mapping[int, int]) -> int:
        """What can be noticed of these Paulis, as a vector with two bits for each node."""
        vector = 0
        for node, pauli in paulis.items():
            if node not in unnoticed:
                vector |= pauli << place[node]
            elif pauli not in (0, unnoticed[node]):
                vector |= 1 << place[node]
        return vector

    generators = Span(syndrome(generator(form, node)) for node in form.neighbours)
    found = {}
    for node, basis in form.bases.items():
        chosen = generators.summing_to(syndrome({node: basis.normal, **form.corrections[node]}))
        if chosen is None:
            raise InputError(
                f"the pattern's corrections do not undo outcome 1 of node {node}: its domains are not those of a flow"
            )
        found[node] = sum(1 << k for k in chosen)
    return found


def _read_axis(clifford: Complex) -> int:
    """The Pauli that a measurement in Z reads after this gate."""
    corner = (clifford.conj().T @ np.diag([1, -1]) @ clifford)[0, 1]
    if abs(corner.real) > 0.5:
        return X
    if abs(corner.imag) > 0.5:
        return Y
    return Z
