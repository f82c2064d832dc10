"""The constructive compiler: an exact search over any number of entries, under the `phase` rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from boqc.algorithms.hoyer import GROVER, Iteration, hoyer_phases, search_success
from boqc.compiler.reflection import Condition, parity_network, reflect, reflect_two_by_pi
from boqc.compiler.template import Template, TemplateBuilder
from boqc.pattern.angles import Angles, angle_type, to_grid
from boqc.pattern.program import AlicePart, Oracle, Public, Rule
from boqc.pattern.word import Word, angle_table, lay_out

MAX_COMPILED_BITS = 32
_CORE_WIRES = 4  # a fifth wire costs the parity network 30 nodes, and the ladder 16


@dataclass(frozen=True)
class ConstructiveSearch:
    """A search over all indices of some bits. Oscar's angles are worked out only for the entries asked for."""

    public: Public
    alice: AlicePart
    calls: tuple[tuple[Template, float], ...]
    worst_success: float
    rule: Rule = "phase"

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        return _angles(self.calls, list(map(self._marked_index, entries)), self.public.angle_bits)

    def _marked_index(self, entry: int) -> int:
        """The index to mark so that Alice measures `entry` itself."""
        return entry ^ (entry >> 1).bit_count() % 2 if _is_relabelled(len(self.public.outputs)) else entry

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]:
        names, columns = [str(node) for node in self.public.nodes_of("oscar")], self.oscar_angles(entries).T
        return tuple(
            Oracle(dict(zip(names, column.tolist(), strict=True)), entry, (entry,), (self._marked_index(entry),))
            for entry, column in zip(entries, columns, strict=True)
        )

    def entry_at(self, index: int) -> int | None:
        return index


def construct_search(entries: int, max_failure: float) -> ConstructiveSearch:
    """Pad to a power of two. Oscar's blocks end in the Hadamard frame, where Alice's diffusion is a reflection too."""
    index_bits = max(1, (entries - 1).bit_length())
    angle_bits, iterations = _round_phases(index_bits, max_failure)
    wires = index_bits + (index_bits > _CORE_WIRES)
    data = tuple(range(wires - index_bits, wires))
    words = [Word("alice", (), hadamard=tuple(range(wires - index_bits)))]  # an ancilla's |0⟩ is |+⟩ in that frame
    calls, diffusions = [], []
    for k, (oracle_phase, diffusion_phase) in enumerate(iterations):
        calls.append((_reflection(index_bits, first=k == 0), oracle_phase))
        diffusions.append((_reflection(index_bits, last=k == len(iterations) - 1), diffusion_phase))
        words += [Word("oscar", calls[-1][0].steps, hadamard=data), Word("alice", diffusions[-1][0].steps)]
    public = lay_out(words, wires, angle_bits)
    angles = angle_table(public, "alice", _angles(diffusions, [0], angle_bits)[:, 0].tolist())
    alice = AlicePart(angles, tuple(range(2**index_bits)))
    return ConstructiveSearch(public, alice, tuple(calls), search_success(2**index_bits, iterations))


def _is_relabelled(index_bits: int) -> bool:
    """Whether the search ends in a parity network, whose closing CNOTs would only relabel the measured index."""
    return 2 < index_bits <= _CORE_WIRES


@cache
def _reflection(index_bits: int, *, first: bool = False, last: bool = False) -> Template:
    ancilla = 0 if index_bits > _CORE_WIRES else None
    wires = index_bits + (ancilla is not None)
    builder = TemplateBuilder(wires)
    conditions = [Condition(wires - 1 - bit, 1 << bit) for bit in range(index_bits)]
    if first and ancilla is not None:
        builder.hadamard(ancilla)
    if index_bits == 2:
        reflect_two_by_pi(builder, *conditions)
    elif last and _is_relabelled(index_bits):
        parity_network(builder, conditions, restore=False)
    else:
        reflect(builder, conditions, ancilla, _CORE_WIRES)
    for condition in conditions:
        builder.hadamard(condition.wire)
    return builder.finish(measure=last)


def _angles(blocks: Sequence[tuple[Template, float]], entries: Sequence[int], angle_bits: int) -> Angles:
    wanted, known = np.array(entries, np.int64), {}
    for template, phase in blocks:
        if (id(template), phase) not in known:
            radians = template.angles(phase, wanted)
            known[id(template), phase] = to_grid(radians, angle_bits).astype(angle_type(angle_bits))
    return np.concatenate([known[id(template), phase] for template, phase in blocks])


def _round_phases(index_bits: int, max_failure: float) -> tuple[int, tuple[Iteration, ...]]:
    """The coarsest grid on which the last iteration, rounded up or down, still succeeds."""
    size, core = 2**index_bits, min(index_bits, _CORE_WIRES)
    *full, last = hoyer_phases(size)
    if index_bits == 2:
        return 1, (GROVER,)
    for angle_bits in range(core, MAX_COMPILED_BITS + 1):
        unit = math.tau * 2 ** (core - 1 - angle_bits)  # the parity network splits a phase into 2^(core − 1) parts
        choices = [[unit * math.floor(phase / unit), unit * math.ceil(phase / unit)] for phase in last]
        candidates = [(*full, Iteration(*phases)) for phases in product(*choices)]
        best = max(candidates, key=lambda iterations: search_success(size, iterations))
        if search_success(size, best) >= 1 - max_failure:
            break
    return angle_bits, best
