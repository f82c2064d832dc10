"""The constructive compiler: a search over any number of entries, under the `phase` rule.

Each stage is two reflections. Oscar's puts a phase on the marked index, and leaves the wires in the Hadamard frame.
There Alice's diffusion is a phase on the index 0, so the same construction serves both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from boqc.compiler.algorithms.partial_diffusion import Stage
from boqc.compiler.search.reflection import Condition, parity_network, reflect, reflect_two_by_pi
from boqc.compiler.search.stages import CORE_WIRES, Staging
from boqc.compiler.search.template import Template, TemplateBuilder
from boqc.mbqc.angles import Angles, angle_type, from_radians
from boqc.mbqc.open_nodes import with_open
from boqc.mbqc.program import AlicePart, Oracle, Public, Rule
from boqc.mbqc.word import Word, angle_table, lay_out

_ANCILLA = 0  # its wire, if there is one; the index follows, with its highest bit first


class PhasedTemplate(NamedTuple):
    """One block: the template of a reflection, and the phase that it makes here."""

    template: Template
    phase: float


@dataclass(frozen=True)
class ConstructiveSearch:
    """A `SearchDesign` over all indices of some bits. Oscar's angles are worked out only for the entries asked for."""

    public: Public
    alice: AlicePart
    calls: tuple[PhasedTemplate, ...]
    relabelled: bool  # whether the last CNOTs are left out, so that the measured index is not the marked one
    worst_success: float
    rule: Rule = "phase"

    def oscar_angles(self, entries: Sequence[int]) -> Angles:
        marked = [self._marked_index(entry) for entry in entries]
        return _angles(self.calls, marked, self.public.angle_bits)

    def _marked_index(self, entry: int) -> int:
        """The index to mark so that Alice measures `entry` itself."""
        if not self.relabelled:
            return entry
        parity_of_higher_bits = (entry >> 1).bit_count() % 2
        return entry ^ parity_of_higher_bits

    def oracles(self, entries: Sequence[int]) -> tuple[Oracle, ...]:
        names = [str(node) for node in self.public.nodes_of("oscar")]
        oracles = []
        for entry, column in zip(entries, self.oscar_angles(entries).T, strict=True):
            angles = dict(zip(names, column.tolist(), strict=True))
            oracles.append(Oracle(angles, entry, (entry,), (self._marked_index(entry),)))
        return tuple(oracles)

    def entry_at(self, index: int) -> int | None:
        return index

    def opened(self) -> "ConstructiveSearch":
        """Open Alice's nodes, and those of Oscar's whose formula does not mention the entry."""
        formulas = [formula for call in self.calls for formula in call.template.formulas]
        angles = self.oscar_angles([0])[:, 0].tolist()
        public_angles = dict(self.alice.angles)
        for node, angle, formula in zip(self.public.nodes_of("oscar"), angles, formulas, strict=True):
            if not any(term.mask for term in formula):
                public_angles[str(node)] = angle
        return replace(self, public=with_open(self.public, public_angles))


def construct_search(index_bits: int, staging: Staging) -> ConstructiveSearch:
    """Lay out the graph of these stages, and work out Alice's angles."""
    stages = staging.stages
    wires = _wire_count(index_bits, staging.core)
    ancillas = tuple(range(wires - index_bits))
    words = [Word("alice", (), hadamard=ancillas)]  # an ancilla's |0⟩ is |+⟩ in that frame
    calls = []
    diffusions = []
    for number, stage in enumerate(stages):
        is_last = number == len(stages) - 1
        call, diffusion = stage_blocks(index_bits, stage, staging.core, first=number == 0, last=is_last)
        calls.append(PhasedTemplate(call, stage.oracle_phase))
        diffusions.append(PhasedTemplate(diffusion, stage.diffusion_phase))
        turned_wires = tuple(wires - 1 - bit for bit in reversed(_turned_bits(index_bits, stage, is_last)))
        words.append(Word("oscar", call.steps, hadamard=turned_wires))
        words.append(Word("alice", diffusion.steps))
    public = lay_out(words, wires, staging.angle_bits)
    alices_angles = _angles(diffusions, [0], staging.angle_bits)[:, 0].tolist()
    alice = AlicePart(angle_table(public, "alice", alices_angles), tuple(range(2**index_bits)))
    relabelled = _ends_in_one_network(index_bits, stages[-1].bits, staging.core)
    return ConstructiveSearch(public, alice, tuple(calls), relabelled, staging.success)


def stage_blocks(
    index_bits: int, stage: Stage, core: int = CORE_WIRES, *, first: bool = False, last: bool = False
) -> tuple[Template, Template]:
    """The templates of a stage's oracle call and of its diffusion. `first` and `last` tell its place in the search."""
    turned = _turned_bits(index_bits, stage, last)
    all_bits = range(index_bits)
    call = _reflection(index_bits, all_bits, turned, core, by_pi=stage.oracle_phase == math.pi, first=first)
    diffusion = _reflection(index_bits, stage.bits, turned, core, by_pi=stage.diffusion_phase == math.pi, last=last)
    return call, diffusion


def _wire_count(index_bits: int, core: int) -> int:
    """An index that is too wide for one parity network takes an ancilla."""
    return index_bits + 1 if index_bits > core else index_bits


def _ends_in_one_network(index_bits: int, last_bits: range, core: int) -> bool:
    """Whether the search ends in one parity network, whose closing CNOTs would only relabel the measured index."""
    return len(last_bits) == index_bits and 2 < index_bits <= core


def _turned_bits(index_bits: int, stage: Stage, last: bool) -> range:
    """The bits that Oscar leaves in the Hadamard frame. The final measurement wants them all there."""
    return range(index_bits) if last else stage.bits


@cache
def _reflection(
    index_bits: int, read: range, turned: range, core: int, *, by_pi: bool, first: bool = False, last: bool = False
) -> Template:
    """The block that puts a phase where the bits in `read` are the entry's, and a Hadamard on those in `turned`."""
    wires = _wire_count(index_bits, core)
    builder = TemplateBuilder(wires)
    conditions = [Condition(wire=wires - 1 - bit, mask=1 << bit) for bit in read]
    if first and wires > index_bits:
        builder.hadamard(_ANCILLA)
    if len(read) == 2 and by_pi:
        reflect_two_by_pi(builder, *conditions)
    elif last and _ends_in_one_network(index_bits, read, core):
        parity_network(builder, conditions, restore=False)
    else:
        reflect(builder, conditions, _ANCILLA if len(read) > core else None, core)
    for bit in turned:
        builder.hadamard(wires - 1 - bit)
    return builder.finish(measure=last)


def _angles(blocks: Sequence[PhasedTemplate], entries: Sequence[int], angle_bits: int) -> Angles:
    """A row for each node of these blocks, and a column for each entry. A block that repeats is worked out once."""
    entry_array = np.array(entries, np.int64)
    known = {}
    rows = []
    for template, phase in blocks:
        key = (id(template), phase)  # templates are cached, and slow to hash
        if key not in known:
            radians = template.angles(phase, entry_array)
            known[key] = from_radians(radians, angle_bits).astype(angle_type(angle_bits))
        rows.append(known[key])
    return np.concatenate(rows)
