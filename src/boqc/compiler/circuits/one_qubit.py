"""One-qubit gates as the fewest Js that serve every member of a family.

Any gate takes three Js, and two if a diagonal gate may be left over. A list of angles is in the order in which the Js
act, and each item of it has an angle for each member, or one for all.
"""

from boqc.compiler.circuits.unitary import (
    HADAMARD,
    ByMember,
    Unitary,
    argument,
    phase_factor,
    phase_gate,
    polar_angle,
    vanishes,
)


def j_gate(radians: ByMember) -> Unitary:
    """J(α) = H·diag(1, e^{−iα})."""
    return HADAMARD @ phase_gate(-radians)


def is_monomial(gate: Unitary) -> bool:
    """Whether every member is diagonal or antidiagonal, and so passes through a CZ."""
    return vanishes(gate.a * gate.b)


def phase_of(diagonal: Unitary) -> ByMember:
    """The angle θ of the gate diag(1, e^{iθ})."""
    return -argument(diagonal.a * diagonal.a)


def up_to_diagonal(gate: Unitary, *, two: bool = False) -> tuple[list[ByMember], Unitary]:
    """Split a gate into one or two Js and a diagonal gate that follows them. `two` forbids the shorter form.

    The diagonal gate is gate·J(α)⁻¹, or gate·J(α)⁻¹·J(β)⁻¹. Only its corner is worked out, since that fixes it.
    """
    a = gate.a
    b = gate.b
    size_of_a = abs(a)
    size_of_b = abs(b)
    if not two and vanishes(size_of_a - size_of_b):
        angles = [argument(a * b.conjugate())]
        half_turned = phase_factor(0.5 * angles[0])
        corner = 1j * (a / half_turned + b * half_turned)
    else:
        angles = [argument(1j * a * b.conjugate()), polar_angle(size_of_a, size_of_b)]
        half_turned = phase_factor(0.5 * angles[0])
        corner = size_of_a * a / half_turned - 1j * size_of_b * b * half_turned
    return angles, Unitary(corner / abs(corner), 0j)


def in_three(gate: Unitary) -> list[ByMember]:
    """Exactly three Js that make the gate."""
    angles, rest = up_to_diagonal(HADAMARD @ gate, two=True)
    return [*angles, -phase_of(rest)]


def exactly(gate: Unitary, at_least: int = 0) -> list[ByMember]:
    """The fewest Js, but no fewer than `at_least`, that make the gate."""
    one_j = [argument(gate.a * gate.b.conjugate())]
    first = argument(gate.a**2 - gate.b.conjugate() ** 2)
    middle = HADAMARD @ gate @ phase_gate(first) @ HADAMARD  # diagonal, if two Js are enough
    candidates: list[list[ByMember]] = [[], one_j, [first, -phase_of(middle)]]
    for angles in candidates[at_least:]:
        if _is_made_by(gate, angles):
            return angles
    return in_three(gate)


def _is_made_by(gate: Unitary, angles: list[ByMember]) -> bool:
    """Whether Js at these angles make the gate, for every member."""
    rest = gate
    for radians in angles:
        rest = rest @ phase_gate(radians) @ HADAMARD
    return vanishes(abs(rest.b) + 2 * abs(rest.a.imag))


def cheapest_from_plus(gate: Unitary, *, with_j: bool = False) -> Unitary:
    """A gate with the same effect on |+⟩: a diagonal one if possible, and otherwise one J and a diagonal one.

    `with_j` forbids the first form.
    """
    zero, one = gate.on_plus()
    if not with_j and vanishes(abs(zero) - abs(one)):
        return phase_gate(argument(one * zero.conjugate()))
    azimuth = argument(-1j * one * zero.conjugate())
    return j_gate(polar_angle(abs(zero), abs(one))).then_phase(azimuth)
