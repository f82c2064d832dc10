"""A Bob who acts on his qubits, against density matrices that share no code with ours."""

import dataclasses
import functools
import json

import nbclient
import nbformat
import numpy as np
import pytest
from density_reference import CZ, Reference, X, Z, amplitude_damping, assert_near, xx
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Kraus, random_quantum_channel
from scipy.linalg import expm
from scipy.stats import unitary_group
from support import EXAMPLES, random_gflow_program, random_word_program

import boqc
from boqc.mbqc.ideal import output_probabilities

FOUR = boqc.compile_search(4)
ANGLES = {0: np.pi / 2, 1: np.pi, 2: np.pi / 2}  # which make the output certain
LINE = boqc.from_graph([(0, 1), (1, 2)], ANGLES, [2], angle_bits=2)
H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
CX = np.eye(4)[[0, 1, 3, 2]]


def line_with(history, ancillas=()):
    return Reference(ANGLES, [(0, 1), (1, 2)], {0: 1, 1: 2}, [2], 2, history, ancillas)


class Idle(boqc.Bob):
    """Touches every qubit at every moment, and changes nothing."""

    def after_arrival(self, qubits, node):
        qubits.apply(np.eye(2), node)

    def after_entangling(self, qubits, a, b):
        qubits.apply([np.eye(4) * 0.6, np.eye(4) * 0.8j], a, b)

    def before_measuring(self, qubits, node):
        qubits.apply(X, node, where=False)


class Watching(boqc.Bob):
    def before_measuring(self, qubits, node):
        pass


@pytest.mark.parametrize("bob", [Idle, Watching])
@pytest.mark.parametrize(
    "how", [{}, {"delivery": "remote"}, {"schedule": "whole"}, {"protocol": "silent-oscar"}], ids=str
)
def test_a_bob_who_changes_nothing_is_honest(bob, how):
    for program in (random_word_program(1, length=3, inputs=(0,))[0], random_gflow_program(2)):
        result = boqc.run(program, shots=4000, bob=bob, seed=1, **how)
        assert_near(result.counts, output_probabilities(program, program.oracle()))
    for program in (FOUR, boqc.compile_search(4, open_nodes=True)):
        verdict = boqc.run(program, 2, bob=bob, verify=True, seed=1, **how).verdict
        assert (verdict.entry, verdict.failed_tests) == (2, 0)


@pytest.mark.parametrize("bob", [Idle, Watching])
@pytest.mark.parametrize("platform", ["nv-2019", "ion-2023", "oxford-2024", "quantinuum-h1"])
@pytest.mark.parametrize("open_nodes", [False, True])
def test_on_a_platform_he_meets_its_noise_and_no_more(bob, platform, open_nodes):
    program = boqc.compile_search(4, open_nodes=open_nodes)
    success = boqc.plan(program, platform, entry=2).success
    counts = boqc.run(program, 2, shots=30_000, bob=bob, hardware=platform, seed=2).counts
    assert_near({0: counts[2], 1: 30_000 - counts[2]}, [success])


@pytest.mark.parametrize("seed", range(3))
def test_unitaries_channels_and_an_ancilla_agree_with_a_density_matrix(seed):
    one, two, three = (unitary_group.rvs(2**k, random_state=seed) for k in (1, 2, 3))
    channel = Kraus(random_quantum_channel(4, rank=3, seed=seed)).data

    class Meddling(boqc.Bob):
        def after_arrival(self, qubits, node):
            if node == 0:
                self.ancilla = qubits.new_ancilla()
                qubits.apply(one, node)

        def before_entangling(self, qubits, a, b):
            if a == 1:
                qubits.apply(three, b, self.ancilla, a)

        def after_entangling(self, qubits, a, b):
            if a == 0:
                qubits.apply(channel, b, a)

        def before_measuring(self, qubits, node):
            if node == 2:
                qubits.apply(two, self.ancilla, node)
                qubits.measure(self.ancilla)

    history = [("channel", [one], 0), ("cz", 0, 1), ("channel", channel, 1, 0), ("measure", 0)]
    history += [
        ("channel", [three], 2, "a", 1),
        ("cz", 1, 2),
        ("measure", 1),
        ("channel", [two], "a", 2),
        ("measure", 2),
    ]
    reference = line_with(history, ["a"])
    assert_near(boqc.run(LINE, shots=200_000, bob=Meddling, seed=seed).counts, reference.computation())
    verify = boqc.Verification(tests=[{0, 2}], tolerance=0.5, rounds=20_000, test_rounds=19_000)
    failed = boqc.run(LINE, bob=Meddling, verify=verify, seed=seed).verdict.failed_tests
    assert_near({0: failed, 1: 19_000 - failed}, [reference.failing({0, 2})])


def test_a_platforms_errors_come_before_an_attack_that_follows_them():
    noisy = dataclasses.replace(boqc.load_hardware("ideal"), singlet_fidelity=0.7)
    gate = unitary_group.rvs(4, random_state=5)
    depolarising = [np.sqrt(0.7) * np.eye(2), *(np.sqrt(0.1) * pauli for pauli in (X, Z, X @ Z))]

    class Coupling(boqc.Bob):
        def before_entangling(self, qubits, a, b):
            qubits.apply(gate, a, b)

    history = [("channel", depolarising, node) for node in ANGLES]
    history += [("channel", [gate], 0, 1), ("cz", 0, 1), ("measure", 0)]
    history += [("channel", [gate], 1, 2), ("cz", 1, 2), ("measure", 1), ("measure", 2)]
    counts = boqc.run(LINE, shots=200_000, bob=Coupling, hardware=noisy, seed=3).counts
    assert_near(counts, line_with(history).computation())


def test_qiskits_gates_keep_their_own_order_of_qubits():
    seen = []

    class Copying(boqc.Bob):
        def after_arrival(self, qubits, node):
            for gate in (CXGate(), CX, Kraus(CXGate())):
                control, target = qubits.new_ancilla(), qubits.new_ancilla()
                qubits.apply(X, control, where=np.arange(qubits.shots) % 2)
                qubits.apply(gate, control, target)
                seen.extend([qubits.measure(control).tolist(), qubits.measure(target).tolist()])

    boqc.run(FOUR, 1, shots=4, bob=Copying)
    assert seen == [[0, 1, 0, 1]] * 24


@pytest.mark.parametrize("verify", [None, boqc.Verification(rounds=20_000, tests="colouring")], ids=["plain", "tests"])
def test_what_he_measures_is_noise_whatever_the_entry(verify):
    """He copies each qubit in the X basis and compares it with any δ that he has, and all that he finds is uniform."""

    class Spying(boqc.Bob):
        def __init__(self):
            self.found = {node: [] for node in FOUR.public.order}

        def after_arrival(self, qubits, node):
            ancilla = qubits.new_ancilla()
            qubits.apply(H, node)
            qubits.apply(CX, node, ancilla)
            qubits.apply(H, node)
            self.found[node] += (qubits.measure(ancilla) ^ self.delta[node]).tolist()

        def measure_at(self, node, angles):
            self.delta[node] = angles & 1
            return angles

        def begin(self, public, rng):
            self.delta = dict.fromkeys(public.order, 0)

    for entry in (0, 3):
        bob = Spying()
        boqc.run(FOUR, entry, shots=20_000, bob=bob, verify=verify, seed=entry)
        views, times = np.unique(np.array(list(bob.found.values())).T @ [1, 2, 4, 8], return_counts=True)
        assert_near(dict(zip(views.tolist(), times.tolist(), strict=True)), [1 / 16] * 16)


@pytest.mark.parametrize("tests", [None, "colouring", [({1, 4}, 1), ({2, 3}, 3)]], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_no_quantum_attack_does_more_harm_than_its_failed_tests_allow(tests, seed):
    rng = np.random.default_rng(seed)
    generator = rng.normal(size=(32, 32)) + 1j * rng.normal(size=(32, 32))
    gate = expm(0.01j * (seed + 1) * (generator + generator.conj().T))

    class Entangling(boqc.Bob):
        def before_measuring(self, qubits, node):
            if node == 1:
                qubits.apply(gate, *qubits.held, qubits.new_ancilla())

    verify = boqc.Verification(tests=tests, rounds=20_000, test_rounds=10_000)
    result = boqc.run(FOUR, 2, bob=Entangling, schedule="whole", verify=verify, record=True, seed=seed)
    harm = (result.record["index"][~result.record["test"]] != 2).mean()
    assert 0.005 < harm <= result.verdict.failed_tests / 10_000 / result.verdict.detection + 0.01
    assert result.answer in (None, 2)


@pytest.mark.slow
def test_the_attack_of_the_notebook_is_short_and_agrees_with_a_density_matrix():
    notebook = nbformat.read(EXAMPLES / "coherent_attack.ipynb", 4)
    assert sum(len(cell.source.splitlines()) for cell in notebook.cells if cell.cell_type == "code") < 40
    notebook.cells.append(nbformat.v4.new_code_cell("print(curve.to_json(orient='records'))"))
    nbclient.NotebookClient(notebook, timeout=200).execute()
    assert "image/png" in notebook.cells[-2].outputs[-1]["data"]

    angles = dict(zip(FOUR.public.order, np.pi * np.array(FOUR.angles(FOUR.oracle(2))), strict=True))
    edges = [(1, 2), (1, 3), (2, 4), (3, 4)]
    for point in json.loads(notebook.cells[-1].outputs[0]["text"])[3::4]:
        history = []
        for node in angles:
            for edge in (edge for edge in edges if edge[0] == node):
                history += [("cz", *edge), ("channel", [xx(point["epsilon"])], *edge)]
            history.append(("measure", node))
        reference = Reference(angles, edges, {1: 3, 2: 4}, [3, 4], 1, history)
        assert point["harm"] == pytest.approx(1 - reference.computation(twirled=True)[2], abs=0.015)
        assert point["noticed"] == pytest.approx((reference.failing({1, 4}) + reference.failing({2, 3})) / 2, abs=0.015)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda qubits: qubits.apply(2 * X, 1), "not unitary"),
        (lambda qubits: qubits.apply(amplitude_damping(0.5)[:1] * 2, 1), "no channel"),
        (lambda qubits: qubits.apply(X * np.nan, 1), "finite"),
        (lambda qubits: qubits.apply(np.eye(3), 1), "shape"),
        (lambda qubits: qubits.apply("X", 1), "square matrix"),
        (lambda qubits: qubits.apply(CZ, 1), "2 qubit"),
        (lambda qubits: qubits.apply(CZ, 1, 1), "1 different"),
        (lambda qubits: qubits.apply(X, 4), "does not hold"),
        (lambda qubits: qubits.apply(X, 9), "does not have"),
        (lambda qubits: qubits.apply(X, 1, where=[1, 0]), "each of the 5 shots"),
        (lambda qubits: [qubits.measure(ancilla) for ancilla in [qubits.new_ancilla()] * 2], "has measured"),
        (lambda qubits: qubits.apply(1, X), "operators first"),
        (lambda qubits: X, "does nothing"),
    ],
)
def test_what_he_cannot_do_is_refused_by_name(act, message):
    class Clumsy(boqc.Bob):
        def after_arrival(self, qubits, node):
            return act(qubits)

    with pytest.raises(boqc.InputError, match=message):
        boqc.run(FOUR, 1, shots=5, bob=Clumsy)


@pytest.mark.parametrize("how", [{"network": "local"}, {"device": "boqc.simulator.laboratory:Laboratory"}], ids=str)
def test_where_his_code_cannot_reach_the_qubits_he_is_refused_and_not_ignored(how):
    with pytest.raises(boqc.InputError, match="acts on his qubits"):
        boqc.run(FOUR, 1, bob=Idle, **how)


def test_a_server_and_a_netqasm_node_refuse_him_too(cli, tmp_path):
    boqc.save_program(FOUR, tmp_path / "p")
    bob = f"{__name__}:Idle"
    assert (
        "acts on his"
        in cli("export", tmp_path / "p", "--entry", 1, "--to", "netqasm", "-o", tmp_path, "--bob", bob).err
    )
    cli("keys", tmp_path / "keys")
    assert (
        "acts on his" in cli("serve", "bob", "--keys", tmp_path / "keys", "--listen", "127.0.0.1:0", "--bob", bob).err
    )


@pytest.mark.parametrize(
    ("party", "name"),
    [
        *[
            ("bob", name)
            for name in ("reprot", "Report", "measureAt", "after_entangle", "before_measurement", "attack")
        ],
        ("alice", "anounce"),
        ("oscar", "dumy_for"),
    ],
)
def test_a_misspelt_method_is_an_error(party, name):
    kind = type("Cheat", (getattr(boqc, party.title()),), {name: lambda self, node, values: values})
    with pytest.raises(boqc.InputError, match=f"Cheat has the method {name}"):
        boqc.run(FOUR, 1, **{party: kind()})


@pytest.mark.parametrize("decorated", [lambda method: method, staticmethod, classmethod, functools.cache])
def test_a_stray_hook_is_an_error_beside_true_ones_and_under_decorators(decorated):
    members = {"report": boqc.Bob.report, "after_cz": decorated(lambda self, q, a, b: None)}
    with pytest.raises(boqc.InputError, match="after_cz"):
        boqc.run(FOUR, 1, bob=type("Cheat", (boqc.Bob,), members))


def test_a_bobs_own_helpers_are_left_alone():
    class Counting(boqc.Bob):
        seen = 0

        def report(self, node, outcomes, listener):
            return self.report_truly(outcomes)

        def report_truly(self, outcomes):
            self.seen += 1
            return outcomes

        def reports(self):
            return self.seen

    bob = Counting()
    assert boqc.run(FOUR, 1, bob=bob).counts == {1: 1} and bob.reports() == 8
