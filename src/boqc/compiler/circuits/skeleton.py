"""One circuit for oracles of different shapes: a sequence of CZs that contains each member's."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from boqc.compiler.circuits.gates import IDENTITY, Cz, Gate, Matrices, Single, switched_cz

_ALIGNED_AT_ONCE = 400  # alignment is quadratic, so long circuits go piece by piece


def _merged(first: list[Cz], second: list[Cz]) -> list[Cz]:
    merged: list[Cz] = []
    for start in range(0, max(len(first), len(second)), _ALIGNED_AT_ONCE):
        a = first[start : start + _ALIGNED_AT_ONCE]
        b = second[start : start + _ALIGNED_AT_ONCE]
        for change, i, j, k, m in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
            merged += a[i:j] + (b[k:m] if change != "equal" else [])
    return merged


def _contains(skeleton: list[Cz], czs: list[Cz]) -> bool:
    rest = iter(skeleton)
    return all(cz in rest for cz in czs)


def common_skeleton(family: Sequence[Sequence[Gate]]) -> list[Gate]:
    """A CZ that only some members have is switched on or off by angles."""
    members = [[Cz(min(g), max(g)) if isinstance(g, Cz) else g for g in gates] for gates in family]
    skeleton: list[Cz] = []
    for czs in sorted(([gate for gate in gates if isinstance(gate, Cz)] for gates in members), key=len, reverse=True):
        if not _contains(skeleton, czs):
            skeleton = _merged(skeleton, czs)
    singles = [
        defaultdict[int, Matrices](lambda: IDENTITY.repeat(len(family), axis=0)) for _ in range(len(skeleton) + 1)
    ]
    used = np.zeros((len(skeleton), len(family)), np.bool_)
    for member, gates in enumerate(members):
        slot = 0
        waiting = dict[int, Matrices]()
        for gate in gates:
            if isinstance(gate, Single):
                waiting[gate.qubit] = gate.matrices @ waiting.get(gate.qubit, IDENTITY)
                continue
            slot = skeleton.index(gate, slot)
            for qubit in waiting.keys() & set(gate):
                singles[slot][qubit][member] = waiting.pop(qubit)[0]
            used[slot, member] = True
            slot = slot + 1
        for qubit, matrices in waiting.items():
            singles[-1][qubit][member] = matrices[0]
    template: list[Gate] = []
    for slot, layer in enumerate(singles):
        template += [Single(qubit, matrices) for qubit, matrices in layer.items()]
        if slot < len(skeleton) and used[slot].any():
            template += [skeleton[slot]] if used[slot].all() else switched_cz(*skeleton[slot], used[slot])
    return template
