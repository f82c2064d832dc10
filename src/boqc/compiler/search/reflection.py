"""A phase on one basis state, which is both the oracle and, between Hadamards, the diffusion.

A ladder of relative-phase Toffolis folds the conditions "this wire has its wanted value" into a few wires, a parity
network puts the phase on those, and the ladder is undone. One clean ancilla is enough: once it vouches for two wires,
their values are known, and they serve as ancillas in turn (Khattar and Gidney 2024). The entry only flips signs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from boqc.compiler.search.template import TemplateBuilder, Term


class Condition(NamedTuple):
    """A wire's wanted value: the parity of the entry's bits in `mask`, XOR `flip`."""

    wire: int
    mask: int
    flip: int = 0


class _Toffoli(NamedTuple):
    first: Condition
    second: Condition
    target: Condition  # wanted afterwards: the opposite of what it was known to hold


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
        builder.phase(here.wire, [Term(math.pi / 2, 0, 0), _signed(math.pi / 2, 0, [other])])


def _fold(conditions: Sequence[Condition], ancilla: int | None, core: int) -> tuple[list[_Toffoli], list[Condition]]:
    if ancilla is None:
        return [], list(conditions)
    unread = list(conditions)
    folded = list[Condition]()
    ladder = list[_Toffoli]()

    def join(first: Condition, second: Condition, known: Condition) -> None:
        ladder.append(_Toffoli(first, second, known._replace(flip=known.flip ^ 1)))
        folded.append(ladder[-1].target)

    while len(unread) >= 2 and len(unread) + len(folded) > core:
        join(unread.pop(), unread.pop(), ladder[-1].second if ladder else Condition(ancilla, 0))
    folded += unread
    while len(folded) > core:  # on the way down, borrow a wire that the conditions further down vouch for
        join(folded.pop(), folded.pop(), ladder[len(folded) - 1].first)
    return ladder, folded


def _signed(constant: float, weight: float, parity: Sequence[Condition]) -> Term:
    mask = flip = 0
    for condition in parity:
        mask = mask ^ condition.mask
        flip = flip ^ condition.flip
    term = Term(constant, weight, mask)
    return term.negated() if flip else term


def _toffoli(builder: TemplateBuilder, toffoli: _Toffoli, *, undo: bool) -> None:
    """Flip the target, up to a phase that the undoing removes: four T gates, three CNOTs, eight nodes."""
    first, second, target = toffoli
    eighth = math.pi / 4 if undo else -math.pi / 4
    parities = [[], [first], [first, second], [second]]
    builder.hadamard(target.wire)
    for k, parity in enumerate(reversed(parities) if undo else parities):
        if k:
            builder.cnot((second if k == 2 else first).wire, target.wire)
        builder.phase(target.wire, [_signed(eighth, 0, parity)])
    builder.hadamard(target.wire)


def parity_network(builder: TemplateBuilder, conditions: Sequence[Condition], *, restore: bool = True) -> None:
    """An AND is a signed sum of all parities. Each wire walks through its share of them in Gray-code order.

    Without `restore`, the first wire is left XORed onto all the others.
    """
    weight = -(2.0 ** (1 - len(conditions)))
    for top in reversed(range(len(conditions))):
        target = conditions[top]
        included = 0
        for step in range(1, 2**top + 1):
            parity = [target, *(conditions[k] for k in range(top) if included >> k & 1)]
            builder.phase(target.wire, [_signed(0, weight, parity)])
            if top and (restore or step < 2**top):
                toggled = max(0, top - (step & -step).bit_length())
                included ^= 1 << toggled
                builder.cnot(conditions[toggled].wire, target.wire)
