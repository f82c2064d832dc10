import json
import pickle
from itertools import combinations

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.circuit.library import CCXGate, CSwapGate
from qiskit.quantum_info import Operator, Statevector, random_statevector, random_unitary

import boqc
from boqc.compiler.algorithms.databases import database_classes, partitions, representative
from boqc.compiler.algorithms.hoyer import diffusion_matrix, oracle_matrix, uniform_state
from boqc.compiler.synthesis.circuit import Circuit
from boqc.compiler.synthesis.synthesizer import open_synthesizer
from boqc.compiler.synthesis.targets import BlindOracle, array_target, block_target
from boqc.compiler.synthesis.topologies import Symmetry, all_topologies, distinct, word_for


def distance(wanted, got):
    """The sum of squared differences, at the best global phase."""
    return np.linalg.norm(got - np.exp(1j * np.angle(np.vdot(wanted, got))) * wanted) ** 2


def test_classes_on_four_bits_have_the_known_counts():
    # Boolean functions of four variables by weight, up to permuting and complementing inputs (OEIS A039754).
    assert [len(database_classes(4, size)) for size in range(1, 6)] == [1, 4, 6, 19, 27]


def test_every_database_is_an_image_of_its_representative():
    for database in combinations(range(8), 5):
        first, relabel = representative(database, 3)
        assert relabel.image(first) == database and database in database_classes(3, 5)[first]


def test_partitions_are_counted_by_stirling_numbers():
    assert [len(set(partitions(range(6), count))) for count in range(1, 7)] == [1, 31, 90, 65, 15, 1]


@pytest.mark.parametrize(
    ("target", "cnots"),
    [
        (block_target((0, 1, 2, 3, 4, 5), "diffusion-pi"), 4),
        (block_target((0, 1, 2, 3, 4), "prepare"), 2),
        (block_target((0, 1, 2, 4, 7), "oracle-phi", 1), 3),
        (block_target((0, 1, 2, 3, 4, 5, 6), "oracle-pi", 0), 3),
        (array_target(random_statevector(8, seed=1).data), 3),
        (BlindOracle((0, 1, 2, 3, 4, 5), ((0, 1), (2,), (3,), (4,), (5,))), 2),
    ],
)
def test_pruning_loses_no_solution(target, cnots):
    def fits(topology):
        return all(problem.solve(0, 256).error < 1e-9 for problem in target.problems(word_for(topology, 3)))

    classes = distinct(all_topologies(3, cnots), target.symmetry())
    solved = set(filter(fits, all_topologies(3, cnots)))
    assert solved and solved == {member for first, members in classes.items() if first in solved for member in members}


def test_swap_conjugation_and_long_runs_are_pruned():
    ab, ac, bc, plain = (0, 1), (0, 2), (1, 2), Symmetry(((0, 1, 2),), reversible=False)
    first, second = ((*[ab] * 3, middle, *[ab] * 3) for middle in (ac, bc))
    assert distinct([first, second, (ab,) * 4], plain) == {first: {first, second}}
    word = word_for(first, 3)
    target = array_target(Circuit.from_word(word, np.arange(99.0) ** 2, 3).matrix())
    assert target.problems(word_for(second, 3))[0].solve(0, 512).error < 1e-9


@pytest.mark.parametrize(
    ("database", "block", "marked", "matrix", "cnots"),
    [
        ("01234", "diffusion-pi", [], diffusion_matrix(range(5), np.pi, 8), 6),
        ("012345", "diffusion-psi", [], diffusion_matrix(range(6), np.arccos(2 / 3), 8), 6),
        ("013457", "diffusion-pi", [], diffusion_matrix([0, 1, 3, 4, 5, 7], np.pi, 8), 4),
        ("23567", "oracle-pi", ["--marked", 6], oracle_matrix([6], np.pi, 8), 1),
        ("12467", "prepare", [], uniform_state([1, 2, 4, 6, 7], 8)[:, None], 2),
    ],
)
def test_blocks_are_right_in_qiskit(cli, tmp_path, database, block, marked, matrix, cnots):
    reply = cli("synthesize", "--database", database, "--block", block, *marked, "-o", tmp_path / "c", "--json").json
    circuit, columns = qasm2.load(tmp_path / "c"), [0] if block == "prepare" else list(map(int, database))
    assert distance(matrix[:, columns], Operator(circuit).data[:, columns]) < 1e-10
    assert circuit.count_ops().keys() == {"u3", "cx"} and circuit.count_ops()["cx"] == reply["cnots"] == cnots
    assert reply["search"] == "exhaustive" and reply["failed_starts"] >= 16 * reply["failed_topologies"] > 0
    assert [path.name for path in tmp_path.iterdir()] == ["c"]


@pytest.mark.parametrize(
    ("target", "strategy", "cnots"),
    [
        (random_unitary(2, seed=0).data, "auto", 0),
        (random_unitary(4, seed=0).data, "auto", 3),
        (Operator(CCXGate()).data, "exhaustive", 6),
        (Operator(CSwapGate()).data, "guided", 7),
        (random_unitary(8, seed=1).data[:, :2], "auto", 5),
        (random_unitary(8, seed=2).data, "guided", 15),
        (random_statevector(16, seed=3).data, "guided", 7),
    ],
)
def test_users_targets_are_right_in_qiskit(target, strategy, cnots):
    found, wanted = boqc.synthesize(target, strategy=strategy), target.reshape(len(target), -1)
    assert distance(wanted, Operator(qasm2.loads(found.circuit.qasm())).data[:, : wanted.shape[1]]) < 1e-10
    assert found.circuit.cnots <= cnots and found.error < 1e-10


def test_the_five_entry_blind_search_takes_15_cnots(cli, tmp_path):
    reply = cli("synthesize", "--database", "012345", "--blind", "--group", "0,1", "-o", tmp_path, "--json").json
    skeletons = set()
    for entry, group in enumerate([[0, 1], [2], [3], [4], [5]]):
        text = (tmp_path / f"entry-{entry}.qasm").read_text()
        assert Statevector(qasm2.loads(text)).probabilities()[group].sum() > 1 - 1e-9
        head, oracle, _, again, _ = text.split("barrier q;")
        assert oracle == again
        assert abs(Operator(qasm2.loads(head[: head.index("u3")] + oracle)).data[6:, :6]).max() < 1e-5
        skeletons.add(tuple(line.split()[-1] for line in text.splitlines()))
    assert len(skeletons) == 1 and text.count("cx") == reply["cnots"] == 15


def test_a_restricted_marked_set_serves_only_its_entries(cli, tmp_path):
    arguments = ["--database", "0123", "--blind", "--group", "0,1", "--marked", 0, "--marked", 3]
    assert cli("synthesize", *arguments, "-o", tmp_path, "--json").json["groups"] == [[0, 1], [3]]


def test_every_grouping_of_012345_has_a_two_cnot_oracle():
    with open_synthesizer() as synthesizer:
        assert list(synthesizer.oracle_cnots_by_grouping((0, 1, 2, 3, 4, 5), 5).values()) == [2] * 15


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((4, 4)), "not a unitary"),
        (np.ones(4), "not a normalised state"),
        (np.full((2, 2), np.nan), "NaN"),
        (np.array([{"a": 1}, None]), "pickled"),
        (np.eye(32), "too large"),
        (np.eye(3), "3 rows"),
        (np.eye(4)[:2], "4 columns"),
        (np.array(["a", "b"]), "numbers"),
        (None, "not a .npy"),
    ],
)
def test_bad_targets_are_refused(cli, tmp_path, array, cause):
    if array is None:
        (tmp_path / "m.npy").write_bytes(pickle.dumps([1, 0]))
    else:
        np.save(tmp_path / "m.npy", array)
    reply = cli("synthesize", "--target", tmp_path / "m.npy", "-o", tmp_path / "c")
    assert reply.code == 2 and cause in reply.err and not (tmp_path / "c").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--database", "012345"], "--block or --blind"),
        (["--database", "012345", "--block", "oracle-pi"], "--marked"),
        (["--database", "0112", "--block", "prepare"], "repeats"),
        (["--database", "0,99", "--block", "prepare"], "from 0 to 15"),
        (["--database", "012345", "--blind", "--group", "0,7"], "lie in the database"),
    ],
)
def test_bad_arguments_are_refused(cli, tmp_path, arguments, cause):
    reply = cli("synthesize", *arguments, "-o", tmp_path / "c")
    assert reply.code == 2 and cause in reply.err


@pytest.mark.parametrize(
    ("part", "differing"),
    [
        ("angles", ["N=5 last oracle's phase"]),
        ("grover", []),
        ("classes", []),
        ("circuit", ["worst success, the printed angles"]),
    ],
)
def test_reproduce_marks_just_the_errata(cli, part, differing):
    rows = json.loads(cli("reproduce", part, "--json").out)[part]["rows"]
    assert len(rows) >= 4 and [row["item"] for row in rows if row["verdict"] in ("differs", "worse")] == differing
