"""A phase on one basis state, which is both the oracle and, between Hadamards, the diffusion.

A ladder of relative-phase Toffolis folds the conditions "this wire has its wanted value" into a few wires, a parity
network puts the phase on those, and the ladder is undone. One clean ancilla is enough: once it vouches for two wires,
their values are known, and they serve as ancillas in turn (Khattar and Gidney 2024). The entry only flips signs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from boqc.compiler.search.template import TemplateBuilder, Term
from boqc.util.gf2 import bits_of


class Condition(NamedTuple):
    """That a wire has its wanted value, which is the parity of the entry's bits in `mask`, XOR `flip`."""

    wire: int
    mask: int
    flip: int = 0


class _Toffoli(NamedTuple):
    """A Toffoli gate that flips a wire of known value where two conditions hold."""

    first: Condition
    second: Condition
    target: Condition  # that the wire has been flipped, which then stands for both


def reflect(builder: TemplateBuilder, conditions: Sequence[Condition], ancilla: int | None, core: int) -> None:
    """Put the template's phase on the state that meets all conditions, with a parity network on `core` wires."""
    ladder, remaining = _fold(conditions, ancilla, core)
    for toffoli in ladder:
        _toffoli(builder, toffoli, undo=False)
    parity_network(builder, remaining)
    for toffoli in reversed(ladder):
        _toffoli(builder, toffoli, undo=True)


def reflect_two_by_pi(builder: TemplateBuilder, a: Condition, b: Condition) -> None:
    """The sign flip on two wires is one CZ, and a Z on a wire whose partner's wanted value is 0."""
    builder.cz(a.wire, b.wire)
    for here, other in ((a, b), (b, a)):
        zero_or_pi = [Term(math.pi / 2, 0, 0), _signed(math.pi / 2, 0, [other])]
        builder.phase(here.wire, zero_or_pi)


def _fold(conditions: Sequence[Condition], ancilla: int | None, core: int) -> tuple[list[_Toffoli], list[Condition]]:
    """A ladder of Toffolis, and at most `core` conditions that hold after it just if all held before."""
    if ancilla is None:
        return [], list(conditions)
    unread = list(conditions)
    folded: list[Condition] = []
    ladder: list[_Toffoli] = []

    def join_last_two(source: list[Condition], known: Condition) -> None:
        first = source.pop()
        second = source.pop()
        flipped = known._replace(flip=known.flip ^ 1)
        ladder.append(_Toffoli(first, second, flipped))
        folded.append(flipped)

    # On the way up, each Toffoli writes to a wire that the one before it has vouched for.
    while len(unread) >= 2 and len(unread) + len(folded) > core:
        known = ladder[-1].second if ladder else Condition(ancilla, 0)
        join_last_two(unread, known)
    folded += unread
    # On the way down, it borrows a wire that the conditions further down vouch for.
    while len(folded) > core:
        staying = len(folded) - 2
        join_last_two(folded, ladder[staying - 1].first)
    return ladder, folded


def _signed(constant: float, weight: float, parity: Sequence[Condition]) -> Term:
    """The angle constant + weight·phase, negated where the wanted values of these wires have odd parity."""
    mask = 0
    flip = 0
    for condition in parity:
        mask ^= condition.mask
        flip ^= condition.flip
    term = Term(constant, weight, mask)
    return term.negated() if flip else term


def _toffoli(builder: TemplateBuilder, toffoli: _Toffoli, *, undo: bool) -> None:
    """Flip the target, up to a phase that the undoing removes: four T gates, three CNOTs, eight nodes."""
    first, second, target = toffoli
    eighth = math.pi / 4 if undo else -math.pi / 4
    parities = [[], [first], [first, second], [second]]
    if undo:
        parities.reverse()
    builder.hadamard(target.wire)
    builder.phase(target.wire, [_signed(eighth, 0, parities[0])])
    for control, parity in zip((first, second, first), parities[1:], strict=True):
        builder.cnot(control.wire, target.wire)
        builder.phase(target.wire, [_signed(eighth, 0, parity)])
    builder.hadamard(target.wire)


def parity_network(builder: TemplateBuilder, conditions: Sequence[Condition], *, restore: bool = True) -> None:
    """Put the template's phase on the state that meets all conditions, without Toffolis.

    An AND is a signed sum of all parities. Each wire walks in Gray-code order through the parities of itself and the
    wires before it. Without `restore`, the first wire is left XORed onto all the others.
    """
    weight = -(2.0 ** (1 - len(conditions)))
    for earlier in reversed(range(len(conditions))):
        target = conditions[earlier]
        included = 0  # a mask of the earlier wires that are now XORed onto the target
        for step in range(1, 2**earlier + 1):
            parity = [target, *(conditions[k] for k in bits_of(included))]
            builder.phase(target.wire, [_signed(0, weight, parity)])
            is_last = step == 2**earlier
            if earlier > 0 and (restore or not is_last):
                lowest_one = (step & -step).bit_length()
                toggled = max(0, earlier - lowest_one)
                included ^= 1 << toggled
                builder.cnot(conditions[toggled].wire, target.wire)
