"""Høyer's angles, plain Grover's success, and the database classes."""

import math

from boqc.api.paper.comparison import Comparison, Row, near, paper_figures
from boqc.compiler.algorithms.databases import database_classes, database_name
from boqc.compiler.algorithms.hoyer import GROVER, hoyer_phases, search_success

_LAST_PRINTED_DIGIT = 6e-4
# By the size of the database: the last iteration's two phases, and plain Grover's iterations and success.
_PRINTED_PHASES = {5: (0.1707, 0.4510), 6: (1.861, 0.841), 7: (2.0277, 1.2056), 8: (2.2143, 1.5708)}
_PRINTED_GROVER = {5: (1, 0.968), 6: (1, 0.907), 7: (2, 0.871), 8: (2, 0.945)}


def angles() -> Comparison:
    """Compare the phases of Høyer's last iteration, and check that they make the search exact."""
    rows = []
    for size, printed in _PRINTED_PHASES.items():
        iterations = hoyer_phases(size)
        for name, paper, ours in zip(("last oracle's phase", "ψ"), printed, iterations[-1], strict=True):
            rows.append(near(f"N={size} {name}", paper, ours, _LAST_PRINTED_DIGIT))
        rows.append(near(f"N={size} success", 1, search_success(size, iterations), 1e-9, 9))
    note = "Table 1's 0.1707 is a misprint: the appendix has 1.7076. docs/paper.md lists the corrected formulas."
    return Comparison("Høyer's angles", rows, (note,))


def grover() -> Comparison:
    """Compare the success of Grover's search without those phases."""
    rows = [
        near(f"N={size}, {calls} iteration(s)", paper, search_success(size, [GROVER] * calls), _LAST_PRINTED_DIGIT)
        for size, (calls, paper) in _PRINTED_GROVER.items()
    ]
    return Comparison("Plain Grover's success", rows)


def classes() -> Comparison:
    """Compare the classes of equivalent databases on three qubits."""
    printed = paper_figures("database_classes")["classes"]
    rows = []
    for size in range(5, 9):
        for first, members in database_classes(3, size).items():
            theirs = printed.get(database_name(first), [])
            same = sorted(theirs) == list(map(database_name, members))
            rows.append(
                Row(f"class of {database_name(first)}", len(theirs), len(members), "same" if same else "differs")
            )
    total = sum(math.comb(8, size) for size in range(5, 9))
    return Comparison("Database classes", rows, (f"The members are compared too, all {total} of them.",))
