"""The constructive compiler: a search over any number of entries, under the `phase` rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from boqc.compiler.algorithms.partial_diffusion import Stage
from boqc.compiler.search.reflection import Condition, parity_network, reflect, reflect_two_by_pi
from boqc.compiler.search.stages import CORE_WIRES, Staging
from boqc.compiler.search.template import Template, TemplateBuilder
from boqc.mbqc.angles import Angles, angle_type, from_radians
from boqc.mbqc.open_nodes import with_open
from boqc.mbqc.program import AlicePart, Oracle, Public, Rule
from boqc.mbqc.word import Word, angle_table, lay_out

Blocks = Sequence[tuple[Template, float]]
"""Reflections, each with its phase."""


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
        names = [str(node) for node in self.public.nodes_of("oscar")]
        columns = self.oscar_angles(entries).T
        return tuple(
            Oracle(dict(zip(names, column.tolist(), strict=True)), entry, (entry,), (self._marked_index(entry),))
            for entry, column in zip(entries, columns, strict=True)
        )

    def entry_at(self, index: int) -> int | None:
        return index

    def opened(self) -> "ConstructiveSearch":
        """An angle of Oscar's is public when its formula does not mention the entry."""
        fixed = [not any(term.mask for term in formula) for template, _ in self.calls for formula in template.formulas]
        his = zip(self.public.nodes_of("oscar"), self.oscar_angles([0])[:, 0].tolist(), fixed, strict=True)
        known = self.alice.angles | {str(node): angle for node, angle, is_fixed in his if is_fixed}
        return replace(self, public=with_open(self.public, known))


def construct_search(index_bits: int, staging: Staging) -> ConstructiveSearch:
    """Oscar leaves wires in the Hadamard frame, where Alice's diffusion is a reflection too."""
    stages, angle_bits, core, success = staging
    wires = _wire_count(index_bits, core)
    words = [Word("alice", (), hadamard=tuple(range(wires - index_bits)))]  # an ancilla's |0⟩ is |+⟩ in that frame
    calls = []
    diffusions = []
    for k, stage in enumerate(stages):
        call, diffusion = stage_blocks(index_bits, stage, core, first=k == 0, last=k == len(stages) - 1)
        calls.append((call, stage.oracle_phase))
        diffusions.append((diffusion, stage.diffusion_phase))
        frame = tuple(wires - 1 - bit for bit in reversed(_turned(index_bits, stage, k == len(stages) - 1)))
        words += [Word("oscar", call.steps, frame), Word("alice", diffusion.steps)]
    public = lay_out(words, wires, angle_bits)
    angles = angle_table(public, "alice", _angles(diffusions, [0], angle_bits)[:, 0].tolist())
    alice = AlicePart(angles, tuple(range(2**index_bits)))
    relabelled = _relabels(index_bits, stages[-1].bits, core)
    return ConstructiveSearch(public, alice, tuple(calls), relabelled, success)


def _wire_count(index_bits: int, core: int) -> int:
    return index_bits + (index_bits > core)


def _relabels(index_bits: int, last_bits: range, core: int) -> bool:
    """Whether the search ends in one parity network, whose closing CNOTs would only relabel the measured index."""
    return 2 < index_bits == len(last_bits) <= core


def _turned(index_bits: int, stage: Stage, last: bool) -> range:
    """The bits that Oscar leaves in the Hadamard frame. The final measurement wants them all there."""
    return range(index_bits) if last else stage.bits


def stage_blocks(
    index_bits: int, stage: Stage, core: int = CORE_WIRES, *, first: bool = False, last: bool = False
) -> tuple[Template, Template]:
    """The oracle call, and the diffusion."""
    turned = _turned(index_bits, stage, last)
    return (
        _reflection(index_bits, range(index_bits), turned, core, stage.oracle_phase == math.pi, first, False),
        _reflection(index_bits, stage.bits, turned, core, stage.diffusion_phase == math.pi, False, last),
    )


@cache
def _reflection(
    index_bits: int, read: range, turned: range, core: int, by_pi: bool, first: bool, last: bool
) -> Template:
    """A phase where the bits in `read` are the entry's, then a Hadamard on those in `turned`."""
    wires = _wire_count(index_bits, core)
    builder = TemplateBuilder(wires)
    conditions = [Condition(wires - 1 - bit, 1 << bit) for bit in read]
    if first and wires > index_bits:
        builder.hadamard(0)
    if len(read) == 2 and by_pi:
        reflect_two_by_pi(builder, *conditions)
    elif last and _relabels(index_bits, read, core):
        parity_network(builder, conditions, restore=False)
    else:
        reflect(builder, conditions, 0 if len(read) > core else None, core)
    for bit in turned:
        builder.hadamard(wires - 1 - bit)
    return builder.finish(measure=last)


def _angles(blocks: Blocks, entries: Sequence[int], angle_bits: int) -> Angles:
    wanted = np.array(entries, np.int64)
    known = {}
    for template, phase in blocks:
        if (id(template), phase) not in known:
            radians = template.angles(phase, wanted)
            known[id(template), phase] = from_radians(radians, angle_bits).astype(angle_type(angle_bits))
    return np.concatenate([known[id(template), phase] for template, phase in blocks])
