"""Reproduce the paper's gate circuits: Table 1, success against CNOTs, the grouping, and the five-entry circuit."""

import cmath
import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from boqc.api.paper.comparison import Comparison, Row, fewer, near, paper_figures
from boqc.compiler.algorithms.databases import Database, complete_groups, grouping_name, parse_indices
from boqc.compiler.algorithms.hoyer import diffusion_matrix, hoyer_phases, oracle_matrix, uniform_state
from boqc.compiler.synthesis.circuit import U3, Circuit, Cnot
from boqc.compiler.synthesis.synthesizer import Synthesizer
from boqc.compiler.synthesis.targets import BlockName, block_target
from boqc.compiler.synthesis.topologies import all_topologies, distinct, word_for
from boqc.mbqc.matrices import Complex

_WIRES = 3
_INDICES = 2**_WIRES
_NOTABLE_LEAKAGE = 1e-10
_REFIT_STARTS = 256
_DATABASE = (0, 1, 2, 3, 4, 5)
_GROUPS = complete_groups(_DATABASE, [(0, 1)])
_IMPOSSIBLE_CELL = (
    "The printed 0 for 01247 oracle-phi 0 cannot hold: one-qubit gates give phases with f(1) + f(2) + f(4) − f(7) = "
    "2f(0), so they mark index 0 only with the phase π."
)
_PRINTED_SUCCESS: dict[BlockName, list[float]] = {
    "prepare": [0.8024, 1.0],
    "diffusion-pi": [0.2733, 0.1892, 0.6892, 0.8268, 1.0],
    "diffusion-psi": [0.9248, 0.8756, 0.9077, 0.8481, 0.9698, 0.9806, 1.0],
}


def table_cells() -> Iterator[tuple[str, BlockName, int | None, int]]:
    """Yield each cell of Table 1: the database, the block, the marked index of an oracle, and the paper's CNOTs."""
    for name, printed in paper_figures("cnot_table")["table"].items():
        for block in get_args(BlockName):
            cells = printed[block.replace("-", "_")]
            if isinstance(cells, list):
                for marked, cnots in zip(parse_indices(name), cells, strict=True):
                    yield name, block, marked, cnots
            else:
                yield name, block, None, cells


def table(synthesizer: Synthesizer) -> Comparison:
    """Synthesise every block of Table 1, and compare the CNOTs."""
    rows = []
    notes = [_IMPOSSIBLE_CELL]
    for name, block, marked, paper in table_cells():
        found = synthesizer.block(parse_indices(name), block, marked)
        item = f"{name} {block}" if marked is None else f"{name} {block} {marked}"
        rows.append(fewer(item, paper, found.circuit.cnots))
        if found.leakage > _NOTABLE_LEAKAGE:
            notes.append(f"{item} meets f_b ({found.error:.0e}) but leaks {found.leakage:.0e} out of span(w).")
    return Comparison("Table 1: CNOTs for each block", rows, tuple(notes))


def success(synthesizer: Synthesizer) -> Comparison:
    """Compare the search's worst success when one block is fitted with too few CNOTs."""
    rows = []
    trials = synthesizer.trials
    for block, printed in _PRINTED_SUCCESS.items():
        target = block_target(_DATABASE, block)
        for cnots, paper in enumerate(printed):
            topologies = distinct(all_topologies(_WIRES, cnots), target.symmetry())
            words = [word_for(topology, _WIRES) for topology in topologies]
            fits = [(target.problems(word)[0].solve(trials.seed, 4 * trials.starts), word) for word in words]
            fit, word = min(fits, key=lambda pair: pair[0].error)
            ours = _worst_success(_DATABASE, block, Circuit.from_word(word, fit.angles, _WIRES).matrix())
            rows.append(near(f"012345 {block}, {cnots} CNOTs", paper, ours, 2e-4))
    note = (
        "Each block is replaced by its best fit. A fit minimises the distance to the block, not the search's failure, "
        "and equally distant fits can succeed differently, so only the exact cases need agree."
    )
    return Comparison("Worst success against CNOT count", rows, (note,))


def _worst_success(database: Database, block: BlockName, matrix: Complex) -> float:
    """Return the worst success of the search with two queries, in which `matrix` stands in for one block."""
    first, last = hoyer_phases(len(database))
    start = matrix[:, 0] if block == "prepare" else uniform_state(database, _INDICES)
    middle = matrix if block == "diffusion-pi" else diffusion_matrix(database, first.diffusion_phase, _INDICES)
    end = matrix if block == "diffusion-psi" else diffusion_matrix(database, last.diffusion_phase, _INDICES)
    successes = []
    for marked in database:
        first_query = oracle_matrix([marked], math.pi, _INDICES)
        last_query = oracle_matrix([marked], last.oracle_phase, _INDICES)
        state = end @ last_query @ middle @ first_query @ start
        successes.append(float(abs(state[marked]) ** 2))
    return min(successes)


def grouping(synthesizer: Synthesizer) -> Comparison:
    """Compare the paper's grouping of six indices into five entries with all the others."""
    cnots = synthesizer.oracle_cnots_by_grouping(_DATABASE, 5)
    least = min(cnots.values())
    chosen = min(cnots, key=lambda groups: (cnots[groups], groups != _GROUPS))
    best = [groups for groups, count in cnots.items() if count == least]
    rows = [
        Row(
            "a best grouping", grouping_name(_GROUPS), grouping_name(chosen), "same" if chosen == _GROUPS else "differs"
        ),
        Row("groupings that reach it", 1, len(best), "same" if len(best) == 1 else "differs"),
        fewer("its oracle's CNOTs", 3, cnots[_GROUPS]),
    ]
    note = f"{len(best)} of the {len(cnots)} groupings have an oracle of {least} CNOTs."
    return Comparison("The grouping of 012345 into five entries", rows, (note,))


def circuit(synthesizer: Synthesizer) -> Comparison:
    """Check the printed five-entry circuit, and compare it with ours."""
    printed = paper_figures("circuit_17_cnots")
    ours = synthesizer.blind_search(_DATABASE, _GROUPS)
    worst = 1.0
    for marked, oscar_gates in printed["oscar_gates_by_marked_index"].items():
        blocks = [_printed_block(block, printed["alice_gates"] | oscar_gates) for block in printed["blocks"]]
        state = np.linalg.multi_dot([block.matrix() for block in reversed(blocks)])[:, 0]
        accepted = next(list(group) for group in _GROUPS if int(marked) in group)
        worst = min(worst, np.linalg.norm(state[accepted]) ** 2)
    last = block_target(_DATABASE, "diffusion-psi")
    last_gates = printed["blocks"][-1]["gates"]
    topology = tuple((min(a, b), max(a, b)) for kind, a, b in last_gates if kind == "CNOT")
    refit = last.problems(word_for(topology, _WIRES))[0].solve(synthesizer.trials.seed, _REFIT_STARTS)
    names = [block["name"] for block in printed["blocks"]]
    rows = []
    for name, printed_block, our_block in zip(names, blocks, ours.blocks(0), strict=True):
        rows.append(fewer(f"{name} CNOTs", printed_block.cnots, our_block.cnots))
    rows += [
        fewer("all CNOTs", sum(block.cnots for block in blocks), ours.cnots),
        near("worst success, the printed angles", 1, float(worst), 1e-4),
        near("error of D(ψ) refitted on the printed topology", 0, refit.error, 1e-9, 12),
        near("worst success, our circuit", 1, min(map(ours.success, range(5))), 1e-4, 9),
    ]
    return Comparison("The five-entry gate circuit", rows, ("The printed U26 to U40 do not give D(ψ).",))


def _printed_block(block: dict[str, Any], angles: dict[str, list[float]]) -> Circuit:
    """Build a block from its printed gates. The paper numbers the wires from the other end."""
    gates: list[U3 | Cnot] = []
    top = _WIRES - 1
    for kind, first, wire in block["gates"]:  # first is a CNOT's control, or else the gate's number
        if kind == "CNOT":
            gates.append(Cnot(top - first, top - wire))
            continue
        alpha, beta, gamma = angles[str(first)]
        a = cmath.rect(math.cos(alpha), beta)
        b = cmath.rect(math.sin(alpha), gamma)
        gates.append(U3.of(top - wire, np.array([[a, b], [-b.conjugate(), a.conjugate()]])))
    return Circuit(_WIRES, tuple(gates))
