"""Short circuits for matrices, for the blocks of the exact search, and for the whole blind search."""

from __future__ import annotations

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
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent
from boqc.util.workers import open_workers

DEFAULT_STARTS = 16
_MAX_GROUPINGS = 2000


@dataclass(frozen=True)
class Synthesis:
    """A circuit that `synthesize` found, and how good it is.

    Attributes:
        circuit: The CNOTs and one-qubit gates. It has `cnots`, `matrix()` and `qasm()`.
        error: The sum of the squared errors of the amplitudes that the target fixes, up to a global phase.
        evidence: What was tried in vain with one CNOT fewer: the kind of search, the numbers of topologies and of
            starts, and the least error. That is evidence that the circuit is shortest, and no proof.
        leakage: For a block of a search, the largest probability that it takes an index out of the database. It is 0
            for any other target.

    Example:
        >>> import boqc
        >>> boqc.synthesize([[0, 1], [1, 0]]).circuit
        Circuit(qubits=1, cnots=0)
    """

    circuit: Circuit
    error: float
    evidence: Evidence
    leakage: float = 0.0


@dataclass(frozen=True)
class BlindSearch:
    """A whole search as circuits.

    Attributes:
        groups: For each entry, the indices from which Alice reads it.
        alice: Her preparation, and then her diffusions.
        oracles: One for each entry, all on one topology.
    """

    groups: Groups
    alice: tuple[Synthesis, ...]
    oracles: tuple[Synthesis, ...]

    def blocks(self, entry: int) -> list[Circuit]:
        """The circuits in the order in which they run, when Oscar marks this entry."""
        preparation, *diffusions = self.alice
        blocks = [preparation.circuit]
        for diffusion in diffusions:
            blocks += [self.oracles[entry].circuit, diffusion.circuit]
        return blocks

    @property
    def cnots(self) -> int:
        """The number of CNOTs in one run, which is the same for all entries."""
        return sum(block.cnots for block in self.blocks(0))

    def success(self, entry: int) -> float:
        """The probability that Alice measures one of the entry's indices."""
        unitary = np.linalg.multi_dot([block.matrix() for block in reversed(self.blocks(entry))])
        amplitudes = unitary[list(self.groups[entry]), 0]
        return min(1.0, float(np.linalg.norm(amplitudes) ** 2))


@dataclass(frozen=True)
class Synthesizer:
    """Finds circuits with one set of workers and one strategy. `open_synthesizer` makes one."""

    trials: Trials
    strategy: Strategy = "auto"
    strict: bool = False  # whether blocks must keep span(w) exactly

    def circuits(self, target: Target) -> tuple[Synthesis, ...]:
        """One circuit for each of the target's problems, polished in double precision."""
        solution, evidence = shortest(target, self.trials, self.strategy)
        word = word_for(solution.topology, target.wires)
        found = []
        for problem, angles in zip(target.problems(word), solution.angles, strict=True):
            fit = problem.refine(np.array(angles))
            found.append(Synthesis(Circuit.from_word(word, fit.angles, target.wires), fit.error, evidence))
        return tuple(found)

    def block(self, database: Database, block: BlockName, marked: int | None = None) -> Synthesis:
        """One block of the search. It is solved for the first database of the class, and then relabelled."""
        bits = block_target(database, block, marked).wires
        first, relabel = representative(database, bits)
        original = next((index for index in first if relabel(index) == marked), None)
        target = block_target(first, block, original, bits)
        (found,) = self.circuits(replace(target, may_leak=False) if self.strict else target)
        leakage = target.leakage(found.circuit.matrix())
        circuit = found.circuit.relabelled(relabel, from_zero=block == "prepare")
        return replace(found, circuit=circuit, leakage=leakage)

    def blind_search(self, database: Database, groups: Groups) -> BlindSearch:
        """Alice's blocks, and an oracle with one topology for all groups, as in the paper's Algorithm 3."""
        grover_iterations = len(hoyer_phases(len(database))) - 1
        middle = []
        if grover_iterations:
            middle = [self.block(database, "diffusion-pi")] * grover_iterations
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
                raise InputError(f"there are more than {_MAX_GROUPINGS:,} groupings; choose one with {option('group')}")
        every_relabelling = relabellings(index_bits(database))
        symmetries = [relabel for relabel in every_relabelling if relabel.image(database) == database]
        cnots: dict[Groups, int] = {}
        for groups in sorted(groupings):
            if groups not in cnots:
                count = self.circuits(BlindOracle(database, groups))[0].circuit.cnots
                for relabel in symmetries:
                    equivalent = tuple(sorted(relabel.image(group) for group in groups))
                    cnots[equivalent] = count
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
    """Start the workers and open the checkpoint for the length of the block. The arguments are as in `synthesize`."""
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
    """Search numerically for the circuit with the fewest CNOTs that makes a unitary, an isometry or a state.

    Args:
        target: A vector, or a matrix whose column k is the image of |k⟩, on one to four qubits. Qubit 0 is the lowest
            bit of the index.
        strategy: "exhaustive" tries every network of CNOTs of each length, as the paper's Algorithm 2 does. "guided"
            lengthens only those that came closest. "auto" is exhaustive for as long as the networks are few.
        starts: The number of random starts of the fit for each network.
        seed: The seed of those starts. The result does not depend on the number of workers.
        scheduler: The address of a Dask scheduler, whose workers then do the fits. By default local threads do.
        checkpoint: A file for finished fits, from which an interrupted call resumes. It is removed at the end.

    Returns:
        The circuit, with its error and what failed with one CNOT fewer.

    Raises:
        InputError: If the target is no isometry or is too large, if an option is wrong, if the scheduler cannot be
            reached, or if no circuit is found.
        ProtocolError: If the scheduler stops during the search.

    Example:
        >>> import numpy as np
        >>> import boqc
        >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2)
        >>> boqc.synthesize(ghz).circuit.cnots
        2
    """
    wanted = array_target(target)
    with open_synthesizer(
        strategy=strategy, starts=starts, seed=seed, scheduler=scheduler, checkpoint=checkpoint
    ) as synthesizer:
        (found,) = synthesizer.circuits(wanted)
    return found
