"""A user's own graph, against a state vector of the whole graph in NumPy, and against graphix's search for flows."""

import itertools
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from graphix import Measurement, OpenGraph

import boqc
from boqc import builtin
from boqc.mbqc.graph import node_name
from boqc.mbqc.ideal import output_probabilities

GRID = nx.grid_2d_graph(3, 3)
LAST_COLUMN = [(0, 2), (1, 2), (2, 2)]
ANGLES = dict(zip(GRID, np.random.default_rng(0).uniform(-7, 7, 9), strict=True))
HIS_COLUMN = {(row, 1): "oscar" for row in range(3)}
LINE = [(1, 2), (2, 3)]
ZEROS = {1: 0, 2: 0, 3: 0}
# With the outputs 4, 5 and 6 it has a generalised flow, and no causal one.
CROSSED = [(1, 4), (1, 5), (2, 4), (2, 5), (2, 6), (3, 5), (3, 6)]


def amplitudes(graph, angles, outputs, inputs=(), state=(1,)):
    """Build the whole graph state, turn each node into its basis, and keep the branch in which the others give 0."""
    nodes = [*inputs, *(node for node in graph if node not in inputs)]
    vector = np.kron(state, np.ones(2 ** (len(nodes) - len(inputs)))).astype(complex).reshape((2,) * len(nodes))
    bits = np.indices(vector.shape)
    for a, b in graph.edges:
        vector *= (-1) ** (bits[nodes.index(a)] * bits[nodes.index(b)])
    for axis, node in enumerate(nodes):
        kets = np.array([[1, np.exp(1j * angles[node])], [1, -np.exp(1j * angles[node])]])
        vector = np.moveaxis(np.tensordot(kets.conj(), vector, (1, axis)), 0, axis)
    vector = np.moveaxis(vector, [nodes.index(node) for node in outputs], range(len(outputs)))
    branch = vector.reshape(2 ** len(outputs), -1)[:, 0]
    return branch / np.linalg.norm(branch)


def distribution(graph, angles, outputs, inputs=()):
    return abs(amplitudes(graph, angles, outputs, inputs, np.eye(2 ** len(inputs))[0])) ** 2


def assert_samples(program, expected, shots=20_000, **options):
    counts = boqc.run(program, shots=shots, seed=1, **options).counts
    frequencies = [counts.get(index, 0) / shots for index in range(len(expected))]
    assert frequencies == pytest.approx(expected, abs=2.5 / math.sqrt(shots))


def test_a_cluster_with_random_angles_has_nine_nodes_and_numpys_distribution():
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN)
    expected = distribution(GRID, ANGLES, LAST_COLUMN)
    assert sorted(program.public.order) == sorted(map(node_name, GRID))
    assert program.public.sizes().items() >= {"nodes": 9, "edges": 12, "live_qubits": 4}.items()
    assert output_probabilities(program, program.oracle()) == pytest.approx(expected, abs=1e-6)
    assert_samples(program, expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_of_an_angle_is_that_of_the_phase_in_its_ket(sign):
    """Negating every angle changes no distribution, so only a state can show the sign."""
    program = boqc.from_graph(nx.empty_graph(1), [sign * math.pi / 2], [0], inputs=[0])
    state = boqc.run_quantum(program, np.array([1, sign * 1j]) / math.sqrt(2), seed=0)
    assert abs(state) == pytest.approx([1, 0], abs=1e-6)


def test_inputs_start_in_zero_or_in_alices_state(caplog):
    inputs = [(2, 0), (0, 0)]
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, inputs=inputs)
    assert "inputs start in |0⟩" in caplog.text
    assert_samples(program, distribution(GRID, ANGLES, LAST_COLUMN, inputs))
    state = np.array([0.1, 0.7j, -0.5, 0.5])
    overlap = np.vdot(boqc.run_quantum(program, state, seed=0), amplitudes(GRID, ANGLES, LAST_COLUMN, inputs, state))
    assert abs(overlap) == pytest.approx(1, abs=1e-6)


def test_a_random_graph_runs_rightly_exactly_if_graphix_finds_a_flow():
    rng = np.random.default_rng(1)
    kinds = []
    for seed in range(150):
        graph = nx.gnp_random_graph(7, 0.5, seed=seed)
        shuffled = rng.permutation(7).tolist()
        outputs, inputs = shuffled[:3], shuffled[2 : 2 + rng.integers(3)]
        owners = {node: "oscar" for node in shuffled[4:] if rng.random() < 0.6}
        angles = rng.uniform(0, 7, 7)
        theirs = OpenGraph(graph, inputs, outputs, {node: Measurement.XY(0.1) for node in shuffled[3:]})
        if theirs.to_gflow_or_none() is None:
            with pytest.raises(boqc.InputError, match=r"no (generalised )?flow: .*node \d"):
                boqc.from_graph(graph, angles, outputs, inputs=inputs)
            kinds.append("none")
            continue
        program = boqc.from_graph(graph, angles, outputs, inputs=inputs, owners=owners)
        is_causal = all(len(nodes) == 1 for nodes in program.public.flow.correcting_sets.values())
        assert is_causal == (theirs.to_causalflow_or_none() is not None)
        kinds.append("causal" if is_causal else "generalised")
        assert set(program.public.nodes_of("oscar")) == owners.keys()
        assert_samples(program, distribution(graph, angles, outputs, inputs), shots=4000)
    assert min(map(kinds.count, ("none", "causal", "generalised"))) >= 10


@pytest.mark.parametrize(
    "options", [{}, {"protocol": "silent-oscar"}, {"schedule": "block"}, {"schedule": "whole"}, {"hardware": "ideal"}]
)
@pytest.mark.parametrize("owners", [HIS_COLUMN, {(0, 0): "oscar", (2, 1): "oscar"}])
def test_oscars_nodes_give_the_same_result(owners, options):
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, owners=owners)
    assert program.oracle().angles.keys() == set(map(node_name, owners))
    assert not program.alice.angles.keys() & program.oracle().angles.keys()
    assert_samples(program, distribution(GRID, ANGLES, LAST_COLUMN), shots=4000, **options)


def test_one_client_goes_on_while_the_flow_lets_her():
    owners = {(row, column): "oscar" for row in range(4) for column in (3, 4, 5)}
    blocks = builtin.brickwork(4, 9, np.zeros((4, 9)), owners=owners).public.blocks
    assert [block.owner for block in blocks] == ["alice", "oscar", "alice"]


def test_open_nodes_are_not_sent_and_change_no_result():
    angles = ANGLES | {(1, 1): np.float32(-math.pi / 2), (0, 2): math.pi}
    program = boqc.from_graph(GRID, angles, LAST_COLUMN, open_nodes={(1, 1), (0, 2)}, angle_bits=32)
    assert program.public.open == {"1_1": 3 << 30, "0_2": 2 << 30}
    assert_samples(program, distribution(GRID, angles, LAST_COLUMN))


def test_verification_needs_a_tolerance_unless_one_answer_is_certain():
    certain = boqc.from_graph(LINE, ZEROS | {1: math.pi}, [3])
    assert boqc.run(certain, verify=True, seed=0).verdict.answer == 1
    spread = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, owners=HIS_COLUMN)
    with pytest.raises(boqc.InputError, match="no one certain answer; `tolerance`"):
        boqc.run(spread, verify=True)
    estimates = boqc.Verification(tolerance=0.1)
    result = boqc.run(spread, verify=estimates, seed=0)
    frequencies = [result.counts.get(index, 0) / sum(result.counts.values()) for index in range(8)]
    assert result.verdict.accepted
    assert frequencies == pytest.approx(distribution(GRID, ANGLES, LAST_COLUMN), abs=0.1)
    assert not boqc.run(spread, verify=estimates, bob="flip:1_1,0_2", seed=0).verdict.accepted


def test_it_is_saved_planned_and_exported(tmp_path):
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, owners=HIS_COLUMN, angle_bits=np.int64(20))
    boqc.save_program(program, tmp_path / "p.json")
    assert boqc.load_program(tmp_path / "p.json") == program
    boqc.write_report(boqc.plan(program), tmp_path / "r.html")
    assert "OPENQASM 3" in boqc.to_qasm3(program)
    in_graphix = abs(boqc.to_graphix(program).simulate(rng=np.random.default_rng(0)).flatten()) ** 2
    assert in_graphix == pytest.approx(distribution(GRID, ANGLES, LAST_COLUMN), abs=1e-4)


def test_every_order_is_refused_or_right():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 4)])
    angles = [0.3, 1.1, 2.0, 4.2, 5.9]
    accepted = []
    for order in itertools.permutations(range(5)):
        try:
            program = boqc.from_graph(graph, angles, [4, 3], order=order, owners={1: "oscar"})
        except boqc.InputError as error:
            assert "no flow corrects node" in str(error)
            continue
        accepted.append(order)
        assert program.public.order == order
        assert_samples(program, distribution(graph, angles, [4, 3]), shots=4000, schedule="block")
    assert (0, 1, 4, 2, 3) in accepted and len(accepted) < 30  # an output need not come last


def test_a_given_flow_decides_the_order(caplog):
    star = [("a", "c"), ("b", "c"), ("a", "x"), ("c", "y")]
    angles = dict.fromkeys("abcxy", 1.0)
    flow = {"a": "x", "b": "c", "c": "y"}
    public = boqc.from_graph(star, angles, ["x", "y"], flow=flow).public
    assert public.order == tuple("bacxy") and not caplog.text

    along_rows = {(row, column): (row, column + 1) for row in range(3) for column in range(2)}
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, flow=along_rows)
    assert "corrects node 0_0 otherwise" in caplog.text
    assert_samples(program, distribution(GRID, ANGLES, LAST_COLUMN))


def test_a_generalised_flow_may_be_given():
    angles = {node: node / 2 for node in range(1, 7)}
    program = boqc.from_graph(CROSSED, angles, [4, 5, 6], flow={1: {5, 6}, 2: (4, 5, 6), 3: [4, 5]})
    assert_samples(program, distribution(nx.Graph(CROSSED), angles, [4, 5, 6]))


def test_a_generalised_flow_gets_an_order_with_few_live_qubits():
    edges = [((a - 1, step), (b - 4, step + 1)) for step in range(30) for a, b in CROSSED]
    graph = nx.Graph(edges)
    program = boqc.from_graph(graph, dict.fromkeys(graph, 1.0), [(row, 30) for row in range(3)])
    assert program.public.live_qubits <= 5


def test_nodes_of_every_type_keep_their_names():
    numbers = boqc.from_graph(np.array(LINE), np.zeros(3), np.array([3])).public.order
    assert numbers == (1, 2, 3) and {type(node) for node in numbers} == {int}
    graph = nx.Graph([("in", 7), (7, (np.int8(-1), "b"))])
    graph.add_node("alone")
    public = boqc.from_graph(graph, dict.fromkeys(graph, 0), ["alone", "-1_b"]).public
    assert public.order == ("in", "7", "alone", "-1_b")


def test_coarse_rounding_gets_a_note_whose_bound_holds(caplog):
    boqc.from_graph(GRID, ANGLES, LAST_COLUMN)
    boqc.from_graph(LINE, [math.pi / 4, -math.pi, 1e3 * math.pi], [3], angle_bits=3)
    assert not caplog.text
    program = boqc.from_graph(GRID, ANGLES, LAST_COLUMN, angle_bits=6)
    bound = float(caplog.text.split("by up to ")[1].split(";")[0])
    moved = abs(output_probabilities(program, program.oracle()) - distribution(GRID, ANGLES, LAST_COLUMN)).sum() / 2
    assert 1e-3 < moved < bound < 9 * math.pi / 2**7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"graph": [*LINE, (2, 2)]}, "joins node 2 to itself"),
        ({"graph": [*LINE, (2, 1)]}, "between 2 and 1 twice"),
        ({"graph": nx.DiGraph(LINE)}, "is directed"),
        ({"graph": nx.MultiGraph(LINE)}, "is a multigraph"),
        ({"graph": {(1, 2): [], (2, 3): []}}, "a networkx graph or a list of edges"),
        ({"graph": []}, "no nodes"),
        ({"graph": [(1, 2, 0.5)]}, "an edge is a pair"),
        ({"graph": ["12", "23"]}, "an edge is a pair"),
        ({"graph": [(1, 2.0)]}, "2.0 is not"),
        ({"graph": [(1, [2])]}, r"\[2\] is not"),
        ({"graph": [*LINE, (3, "1")]}, "1 and '1' would both be named 1"),
        ({"graph": [((1, 2), "1_2")]}, "would both be named 1_2"),
        ({"graph": [(1, 2), (3, 4)], "angles": [0] * 4}, "no path leads from node 1 to an output"),
        ({"outputs": [2]}, r"node 3 alone.*only \{2\} could correct one of \{1, 3\}"),
        ({"inputs": [1, 2]}, "more inputs, 2, than outputs, 1"),
        ({"inputs": [2]}, "node 1 alone.*an input corrects nothing"),
        ({"outputs": []}, "`outputs` is empty"),
        ({"outputs": [4]}, "`outputs` names node 4, which is not in the graph"),
        ({"outputs": [3, 3]}, "node 3 more than once"),
        ({"outputs": {2, 3}}, "a set, which has no order"),
        ({"outputs": "3"}, "takes a list of nodes"),
        ({"angles": {1: 0, 2: 0}}, "no angle for node 3; an output is measured too"),
        ({"angles": ZEROS | {4: 0}}, "`angles` names node 4"),
        ({"angles": ZEROS | {"1": 1}}, "node 1 more than once"),
        *[({"angles": ZEROS | {2: bad}}, "angle of node 2 is") for bad in (math.nan, math.inf, 1j, "1", None, [1])],
        ({"angles": [0, 0]}, "2 angles for 3 nodes"),
        ({"angles": [0, 1, 2], "graph": [(2, 3), (1, 2)]}, "ambiguous"),
        ({"angle_bits": 0}, "from 1 to 32"),
        ({"owners": {1: "bob"}}, "owner of node 1 is 'bob'"),
        ({"owners": {3: "oscar"}}, "node 3 cannot be Oscar's: it is an output"),
        ({"owners": {1: "oscar"}, "inputs": [1]}, "node 1 cannot be Oscar's: it is an input"),
        ({"open_nodes": [1], "inputs": [1]}, "node 1 cannot be open: it is an input"),
        ({"open_nodes": [1], "angles": [0.1, 0, 0], "angle_bits": 2}, "node 1 cannot be open: its angle, 0.1,"),
        ({"order": [1, 2]}, "`order` lacks node 3"),
        ({"order": [2, 1, 3]}, "no flow corrects node 1 in this order"),
        ({"flow": {}}, "nothing corrects node 1"),
        ({"flow": {1: 2}}, "nothing corrects node 2"),
        ({"flow": {1: 2, 2: 3, 3: 2}}, "node 3, which is an output"),
        ({"flow": {1: 3, 2: 3}}, "node 1 is corrected by node 3, which is not its neighbour"),
        ({"flow": {1: {1, 2}, 2: 3}}, "node 1 corrects itself"),
        ({"flow": {1: 2, 2: {1, 3}}}, "node 2 has an even number of neighbours"),
        ({"flow": {1: 2, 2: 1}, "inputs": [1]}, "by node 1, which is an input"),
        ({"flow": {1: 2, 2: 1}}, "no order suits it, since it needs node . before . before"),
        ({"flow": {1: 2, 2: 9}}, "`flow` names node 9"),
        ({"flow": {1: 2, 2: 3}, "order": [2, 1, 3]}, "node 2 before node 1, whose outcome corrects it"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(boqc.InputError, match=message):
        boqc.from_graph(**{"graph": LINE, "angles": ZEROS, "outputs": [3]} | changes)


def test_the_ready_cluster_is_networkxs_grid():
    table = np.array(list(ANGLES.values())).reshape(3, 3)
    wanted = boqc.from_graph(GRID, ANGLES, LAST_COLUMN)
    for angles in (table, table.tolist(), table.ravel(), ANGLES):
        program = builtin.cluster(3, 3, angles)
        assert (program.public.graph, program.alice) == (wanted.public.graph, wanted.alice)
    assert boqc.run(builtin.cluster(1, 1, [math.pi]), shots=5).counts == {1: 5}
    with pytest.raises(boqc.InputError, match="2 rows of 3 angles"):
        builtin.cluster(2, 3, np.zeros((3, 2)))
    with pytest.raises(boqc.InputError, match="0 rows"):
        builtin.cluster(0, 3, [])


def test_the_ready_brickwork_follows_its_definition():
    """Broadbent, Fitzsimons and Kashefi count rows and columns from 1."""
    wanted = {((i, j), (i, j + 1)) for i in range(1, 6) for j in range(1, 21)}
    for i, j in itertools.product(range(1, 5), range(1, 22)):
        if j % 8 == (3 if i % 2 else 7):
            wanted |= {((i, j), (i + 1, j)), ((i, j + 2), (i + 1, j + 2))}
    (block,) = builtin.brickwork(5, 21, np.zeros((5, 21))).public.blocks
    assert set(block.edges) == {tuple(f"{i - 1}_{j - 1}" for i, j in edge) for edge in wanted}


def test_a_long_cluster_holds_one_qubit_more_than_it_has_rows():
    program = builtin.cluster(5, 40, np.random.default_rng(2).uniform(0, 7, (5, 40)))
    assert program.public.live_qubits == 6
    assert_samples(program, output_probabilities(program, program.oracle()))


def test_networkx_is_not_imported():
    code = "import boqc, sys; boqc.builtin.cluster(1, 2, [0, 0]); assert 'networkx' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_one_more_node_reads_a_qubit_along_z():
    program = boqc.from_graph(LINE, [0.9, 0, 0], [3])
    wire = np.array([[1, 1], [1, -1]]) @ [1, np.exp(-0.9j)] / 2  # H·diag(1, e^{−iφ})|+⟩, on node 2
    assert output_probabilities(program, program.oracle()) == pytest.approx(abs(wire) ** 2, abs=1e-6)


def test_bobs_part_does_not_depend_on_the_angles():
    round_angles = boqc.from_graph(GRID, [0] * 9, LAST_COLUMN, owners=HIS_COLUMN)
    assert round_angles.public == boqc.from_graph(GRID, ANGLES, LAST_COLUMN, owners=HIS_COLUMN).public
