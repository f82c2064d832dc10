"""The constructive compiler: an exact search over any number of entries, under the `phase` rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product, takewhile

import numpy as np

from boqc.algorithms.hoyer import GROVER
from boqc.algorithms.partial_diffusion import BlockSpace, Stage
from boqc.compiler.reflection import Condition, parity_network, reflect, reflect_two_by_pi
from boqc.compiler.stages import stages_for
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
    relabelled: bool
    worst_success: float
    rule: Rule = "phase"

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        return _angles(self.calls, list(map(self._marked_index, entries)), self.public.angle_bits)

    def _marked_index(self, entry: int) -> int:
        """The index to mark so that Alice measures `entry` itself."""
        return entry ^ (entry >> 1).bit_count() % 2 if self.relabelled else entry

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]:
        names, columns = [str(node) for node in self.public.nodes_of("oscar")], self.oscar_angles(entries).T
        return tuple(
            Oracle(dict(zip(names, column.tolist(), strict=True)), entry, (entry,), (self._marked_index(entry),))
            for entry, column in zip(entries, columns, strict=True)
        )

    def entry_at(self, index: int) -> int | None:
        return index


def construct_search(entries: int, max_failure: float) -> ConstructiveSearch:
    """Pad to a power of two. Oscar leaves wires in the Hadamard frame, where Alice's diffusion is a reflection too."""
    index_bits = max(1, (entries - 1).bit_length())
    angle_bits, stages, success = _round_phases(index_bits, stages_for(index_bits), max_failure)
    wires = _wire_count(index_bits)
    words = [Word("alice", (), hadamard=tuple(range(wires - index_bits)))]  # an ancilla's |0⟩ is |+⟩ in that frame
    calls, diffusions = [], []
    for k, (bits, oracle_phase, diffusion_phase) in enumerate(stages):
        calls.append((reflection_block(index_bits, index_bits, bits, first=k == 0), oracle_phase))
        diffusions.append((reflection_block(index_bits, bits, bits, last=k == len(stages) - 1), diffusion_phase))
        frame = tuple(range(wires - bits, wires))
        words += [Word("oscar", calls[-1][0].steps, frame), Word("alice", diffusions[-1][0].steps)]
    public = lay_out(words, wires, angle_bits)
    angles = angle_table(public, "alice", _angles(diffusions, [0], angle_bits)[:, 0].tolist())
    alice, relabelled = AlicePart(angles, tuple(range(2**index_bits))), _relabels(index_bits, stages[-1].bits)
    return ConstructiveSearch(public, alice, tuple(calls), relabelled, success)


def _wire_count(index_bits: int) -> int:
    return index_bits + (index_bits > _CORE_WIRES)


def _relabels(index_bits: int, last_bits: int) -> bool:
    """Whether the search ends in one parity network, whose closing CNOTs would only relabel the measured index."""
    return 2 < index_bits == last_bits <= _CORE_WIRES


@cache
def reflection_block(index_bits: int, read: int, turned: int, *, first: bool = False, last: bool = False) -> Template:
    """A phase where the lowest `read` bits are the entry's, then a Hadamard on the lowest `turned` bits."""
    wires = _wire_count(index_bits)
    builder = TemplateBuilder(wires)
    conditions = [Condition(wires - 1 - bit, 1 << bit) for bit in range(read)]
    if first and wires > index_bits:
        builder.hadamard(0)
    if index_bits == 2:
        reflect_two_by_pi(builder, *conditions)
    elif last and _relabels(index_bits, read):
        parity_network(builder, conditions, restore=False)
    else:
        reflect(builder, conditions, 0 if read > _CORE_WIRES else None, _CORE_WIRES)
    for condition in conditions[:turned]:
        builder.hadamard(condition.wire)
    return builder.finish(measure=last)


def _angles(blocks: Sequence[tuple[Template, float]], entries: Sequence[int], angle_bits: int) -> Angles:
    wanted, known = np.array(entries, np.int64), {}
    for template, phase in blocks:
        if (id(template), phase) not in known:
            radians = template.angles(phase, wanted)
            known[id(template), phase] = to_grid(radians, angle_bits).astype(angle_type(angle_bits))
    return np.concatenate([known[id(template), phase] for template, phase in blocks])


def _round_phases(index_bits: int, stages: list[Stage], max_failure: float) -> tuple[int, list[Stage], float]:
    """The coarsest grid on which the phases that are not π, each rounded up or down, still succeed."""
    if index_bits == 2:
        return 1, stages, 1.0
    plain = list(takewhile(lambda stage: stage[1:] == GROVER, stages))
    tail, space = stages[len(plain) :], BlockSpace(index_bits, min(stage.bits for stage in stages))
    before, core = space.after(plain), min(index_bits, _CORE_WIRES)
    exact = np.array([stage[1:] for stage in tail])
    parts = np.array([(2 ** (core - 1), 2 ** (min(stage.bits, core) - 1)) for stage in tail])  # of a parity network
    upwards = np.array(list(product((0, 1), repeat=exact.size))).reshape(-1, *exact.shape)
    for angle_bits in range(core, MAX_COMPILED_BITS + 1):
        units = math.tau * parts / 2**angle_bits
        choices, states = (np.floor(exact / units) + upwards) * units, before
        for k, stage in enumerate(tail):
            states = space.advance(states, stage.bits, choices[:, k, 0], choices[:, k, 1])
        failures = (abs(states[:, 1:]) ** 2).sum(axis=1)
        best = int(np.flatnonzero(failures <= failures.min() * (1 + 1e-6))[0])  # ties fall alike on every machine
        if failures[best] <= max_failure:
            break
    rounded = [Stage(stage.bits, *phases) for stage, phases in zip(tail, choices[best].tolist(), strict=True)]
    return angle_bits, plain + rounded, 1 - float(failures[best])
