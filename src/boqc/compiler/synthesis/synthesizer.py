"""Short circuits for matrices, for the blocks of the exact search, and for the whole blind search."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from boqc.compiler.algorithms.databases import Database, Groups, index_bits, partitions, relabellings, representative
from boqc.compiler.algorithms.hoyer import hoyer_phases
from boqc.compiler.synthesis.checkpoint import open_checkpoint
from boqc.compiler.synthesis.circuit import Circuit
from boqc.compiler.synthesis.length_search import Evidence, Strategy, shortest
from boqc.compiler.synthesis.targets import BlindOracle, BlockName, Target, array_target, block_target
from boqc.compiler.synthesis.topologies import word_for
from boqc.compiler.synthesis.trials import Trials
from boqc.compiler.synthesis.workers import open_workers
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent

DEFAULT_STARTS = 16
_MAX_GROUPINGS = 2000


@dataclass(frozen=True)
class Synthesis:
    """A circuit, the sum of its squared errors, and what failed with one CNOT fewer.

    >>> synthesize([[0, 1], [1, 0]]).circuit
    Circuit(qubits=1, cnots=0)
    """

    circuit: Circuit
    error: float
    evidence: Evidence
    leakage: float = 0.0


@dataclass(frozen=True)
class BlindSearch:
    """Alice's blocks, and one oracle for each group of indices, all on one topology."""

    groups: Groups
    alice: tuple[Synthesis, ...]
    oracles: tuple[Synthesis, ...]

    def blocks(self, entry: int) -> list[Circuit]:
        first, *diffusions = (block.circuit for block in self.alice)
        return [first, *(block for diffusion in diffusions for block in (self.oracles[entry].circuit, diffusion))]

    @property
    def cnots(self) -> int:
        return sum(block.cnots for block in self.blocks(0))

    def success(self, entry: int) -> float:
        state = np.linalg.multi_dot([block.matrix() for block in reversed(self.blocks(entry))])[:, 0]
        return min(1.0, float(np.linalg.norm(state[list(self.groups[entry])]) ** 2))


@dataclass(frozen=True)
class Synthesizer:
    trials: Trials
    strategy: Strategy = "auto"
    strict: bool = False  # whether blocks must keep span(w) exactly

    def circuits(self, target: Target) -> tuple[Synthesis, ...]:
        """One circuit for each of the target's problems, polished in double precision."""
        solution, evidence = shortest(target, self.trials, self.strategy)
        word = word_for(solution.topology, target.wires)
        fits = [p.refine(np.array(a)) for p, a in zip(target.problems(word), solution.angles, strict=True)]
        return tuple(Synthesis(Circuit.from_word(word, fit.angles, target.wires), fit.error, evidence) for fit in fits)

    def block(self, database: Database, block: BlockName, marked: int | None = None) -> Synthesis:
        """Solved for the first database of the class, then carried over."""
        bits = block_target(database, block, marked).wires
        first, relabel = representative(database, bits)
        original = next((index for index in first if relabel(index) == marked), None)
        target = block_target(first, block, original, bits)
        (found,) = self.circuits(replace(target, may_leak=False) if self.strict else target)
        leakage = target.leakage(found.circuit.matrix())
        return replace(found, circuit=found.circuit.relabelled(relabel, from_zero=block == "prepare"), leakage=leakage)

    def blind_search(self, database: Database, groups: Groups) -> BlindSearch:
        full = len(hoyer_phases(len(database))) - 1
        middle = [self.block(database, "diffusion-pi")] * full if full else []
        alice = (self.block(database, "prepare"), *middle, self.block(database, "diffusion-psi"))
        return BlindSearch(groups, alice, self.circuits(BlindOracle(database, groups)))

    def oracle_cnots_by_grouping(self, database: Database, entries: int) -> dict[Groups, int]:
        """For every way to group the indices, the CNOTs of its oracle. Equivalent groupings are searched once."""
        if not 2 <= entries <= len(database):
            raise InputError(f"{len(database)} indices hold from 2 to {len(database)} entries, not {entries}")
        groupings = []
        for groups in partitions(database, entries):
            groupings.append(groups)
            if len(groupings) > _MAX_GROUPINGS:
                raise InputError(f"there are more than {_MAX_GROUPINGS:,} groupings; choose one with --group")
        keeping = [r for r in relabellings(index_bits(database)) if r.image(database) == database]
        cnots: dict[Groups, int] = {}
        for groups in sorted(groupings):
            if groups not in cnots:
                count = self.circuits(BlindOracle(database, groups))[0].circuit.cnots
                cnots.update({tuple(sorted(map(relabel.image, groups))): count for relabel in keeping})
        return dict(sorted(cnots.items()))


@contextmanager
def open_synthesizer(
    *,
    strategy: Strategy = "auto",
    strict: bool = False,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = silent,
) -> Iterator[Synthesizer]:
    if starts < 1:
        raise InputError(f"the number of starts is {starts}; it must be at least 1")
    with open_workers(scheduler) as workers, open_checkpoint(checkpoint) as finished:
        yield Synthesizer(Trials(workers, finished, seed, starts, progress), strategy, strict)


def synthesize(
    target: ArrayLike | Sequence[Sequence[complex]],
    *,
    strategy: Strategy = "auto",
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
) -> Synthesis:
    """The circuit with the fewest CNOTs found for a unitary, an isometry or a state on up to four qubits.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2)
    >>> synthesize(ghz).circuit.cnots
    2
    """
    wanted = array_target(target)
    with open_synthesizer(strategy=strategy, starts=starts, seed=seed, scheduler=scheduler, checkpoint=checkpoint) as s:
        return s.circuits(wanted)[0]
