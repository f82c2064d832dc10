"""One circuit for oracles of different shapes.

Its skeleton is a sequence of CZs that contains each member's as a subsequence. A CZ that only some members have is
switched on or off by angles, so that the graph is the same for all.
"""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from boqc.compiler.circuits.gates import Cz, Gate, Single, switched_cz
from boqc.compiler.circuits.unitary import IDENTITY, Unitary, stacked

_ALIGNED_AT_ONCE = 400  # alignment is quadratic, so long circuits go piece by piece


def common_skeleton(family: Sequence[Sequence[Gate]]) -> list[Gate]:
    """Join the circuits of the members into one, whose one-qubit gates have an entry for each member."""
    members = [_with_sorted_czs(gates) for gates in family]
    skeleton = _common_supersequence(members)

    def identities() -> list[Unitary]:
        return [IDENTITY] * len(family)

    # The one-qubit gates before each CZ of the skeleton and after the last, by their qubits.
    layers = [defaultdict[int, list[Unitary]](identities) for _ in range(len(skeleton) + 1)]
    is_used = np.zeros((len(skeleton), len(family)), np.bool_)
    for member, gates in enumerate(members):
        slot = 0
        waiting: dict[int, Unitary] = {}
        for gate in gates:
            if isinstance(gate, Single):
                waiting[gate.qubit] = gate.unitary @ waiting.get(gate.qubit, IDENTITY)
                continue
            slot = skeleton.index(gate, slot)
            for qubit in waiting.keys() & set(gate):
                layers[slot][qubit][member] = waiting.pop(qubit)
            is_used[slot, member] = True
            slot += 1
        for qubit, unitary in waiting.items():
            layers[-1][qubit][member] = unitary

    template: list[Gate] = []
    for cz, layer, users in zip(skeleton, layers[:-1], is_used, strict=True):
        template += [Single(qubit, stacked(by_member)) for qubit, by_member in layer.items()]
        if users.all():
            template.append(cz)
        elif users.any():
            template += switched_cz(cz.a, cz.b, users)
    template += [Single(qubit, stacked(by_member)) for qubit, by_member in layers[-1].items()]
    return template


def _with_sorted_czs(gates: Sequence[Gate]) -> list[Gate]:
    """The same gates with the lower qubit of each CZ first, so that equal CZs compare equal."""
    return [Cz(min(gate), max(gate)) if isinstance(gate, Cz) else gate for gate in gates]


def _common_supersequence(members: Sequence[Sequence[Gate]]) -> list[Cz]:
    """Start from the member with the most CZs, and merge in each other one that does not fit yet."""
    sequences = []
    for gates in members:
        sequences.append([gate for gate in gates if isinstance(gate, Cz)])
    skeleton: list[Cz] = []
    for czs in sorted(sequences, key=len, reverse=True):
        if not _is_subsequence(czs, skeleton):
            skeleton = _merged(skeleton, czs)
    return skeleton


def _is_subsequence(czs: list[Cz], skeleton: list[Cz]) -> bool:
    rest = iter(skeleton)  # each search goes on from where the last one stopped
    return all(cz in rest for cz in czs)


def _merged(first: list[Cz], second: list[Cz]) -> list[Cz]:
    """A sequence that contains both, in which the parts that they have in common stand once."""
    merged: list[Cz] = []
    for start in range(0, max(len(first), len(second)), _ALIGNED_AT_ONCE):
        a = first[start : start + _ALIGNED_AT_ONCE]
        b = second[start : start + _ALIGNED_AT_ONCE]
        for change, a_start, a_stop, b_start, b_stop in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
            merged += a[a_start:a_stop]
            if change != "equal":
                merged += b[b_start:b_stop]
    return merged
