"""A link for each client, its measured state, and waits that are averaged."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from density_reference import Reference, X, Y, Z, assert_near
from scipy.stats import unitary_group

import boqc
from boqc import Verification
from boqc.hardware.platform_file import platform_names
from boqc.hardware.variants import edited

FOUR = boqc.compile_search(4)
IDEAL = boqc.load_hardware("ideal")
PAIR = boqc.from_graph([(0, 1)], [np.pi / 2, np.pi / 2], [1], angle_bits=3)
ANGLES = {0: np.pi / 2, 1: np.pi, 2: np.pi / 2}  # which make the output certain
LINE = boqc.from_graph([(0, 1), (1, 2)], ANGLES, [2], owners={1: "oscar"}, angle_bits=2)
SINGLET = np.array([0, 1, -1, 0]) / np.sqrt(2)


@pytest.fixture
def platform(tmp_path):
    def load(text):
        (tmp_path / "lab.toml").write_text(text)
        return boqc.load_hardware(tmp_path / "lab.toml")

    return load


def pauli_channel(x, y, z):
    return [np.sqrt(weight) * pauli for weight, pauli in ((1 - x - y - z, np.eye(2)), (x, X), (y, Y), (z, Z))]


def failed_tests(program, hardware, tests, rounds=200_000):
    verify = Verification(tests=tests, tolerance=0.9, rounds=rounds + 1, test_rounds=rounds)
    failed = boqc.run(program, 0, hardware=hardware, verify=verify, seed=1).verdict.failed_tests
    return {0: failed, 1: rounds - failed}


# The ion trap of Tim-Albers/Measurement-Only-BQC, commit 952f920, and the successes that NetSquid gave there.
ION_TRAP = f"""
version = 3
base = "ideal"
kind = "measuring-client"
attempt_success = 0.1153
attempt_time = "0.6 us"
singlet_fidelity = 0.974
cz = "191 us"
cz_fidelity = {1 - 15 / 16 * (1 - 0.81 * 0.98**7)}
one_qubit_gate = "36 us"
one_qubit_fidelity = {1 - 3 / 4 * (1 - 0.98**3)}
measurement = "100 us"
slow_dephasing = "{62 / math.sqrt(2)} ms"
"""
NETSQUID = {2: 0.790, 26: 0.782, 50: 0.752, 76: 0.707, 100: 0.666}


def ion_trap_by_hand(km, most_attempts):
    attempts = np.arange(1, 1 + most_attempts)
    weights = (1 - 0.1153 * 10 ** (-0.02 * km)) ** attempts
    waited = attempts * (0.0006 + 0.0098 * km) + 0.191 + 0.0098 * km
    second_waited = 0.191 + 0.136 + 2 * 0.0098 * km
    coherence = np.average(np.exp(-2 * (waited**2 + second_waited**2) / 62**2), weights=weights)
    return 1 / 2 + (1 - 4 / 3 * 0.026) ** 2 * 0.81 * 0.98**13 * coherence / 2


@pytest.mark.parametrize("km", NETSQUID)
def test_the_forecast_meets_netsquid(platform, km):
    hardware = platform(f'{ION_TRAP}cutoff = "62 attempts"\ndistance = "{km} km"')
    assert boqc.plan(PAIR, hardware).success == pytest.approx(NETSQUID[km], abs=0.008)


@pytest.mark.parametrize("cutoff", [5, 62, None])
@pytest.mark.parametrize("km", [0, 13, 50, 76, 130])
def test_slow_dephasing_is_the_mean_over_the_waits(platform, km, cutoff):
    hardware = platform(f'{ION_TRAP}distance = "{km} km"\n' + (f"cutoff_attempts = {cutoff}" if cutoff else ""))
    exact = ion_trap_by_hand(km, cutoff or 200_000)
    assert boqc.plan(PAIR, hardware).success == pytest.approx(exact, abs=1e-7)
    counts = boqc.run(PAIR, shots=200_000, hardware=hardware, seed=km).counts
    assert_near({0: max(counts.values()), 1: min(counts.values())}, [exact])


@pytest.mark.parametrize(("entries", "lifetime"), [(4, 40), (4, 120), (5, 400)])
@pytest.mark.parametrize("cutoff", [math.inf, 40])
def test_qubits_that_wait_together_fare_alike_in_the_plan_as_in_the_run(entries, lifetime, cutoff):
    program = boqc.compile_search(entries)
    hardware = replace(IDEAL, slow_dephasing=lifetime, memory_depolarising=5 * lifetime, cutoff=cutoff)
    counts = boqc.run(program, 2, shots=500_000, hardware=hardware, seed=1).counts
    right = sum(count for index, count in counts.items() if program.entry_at(index) == 2)
    assert boqc.plan(program, hardware, entry=2).success == pytest.approx(right / 500_000, abs=0.003)


UNEQUAL = """
base = "ideal"
kind = "measuring-client"
cz = "0 ms"
measurement = "0 ms"
memory_coherence = "60 ms"
memory_depolarising = "50 ms"
slow_dephasing = "14 ms"
[links.alice]
attempt_success = 0.5
attempt_time = "1 ms"
cutoff = "2 attempts"
pauli_errors = { x = 0.05, y = 0.01, z = 0.002 }
dephasing_per_attempt = 0.02
[links.oscar]
attempt_success = 0.6
attempt_time = "3 ms"
cutoff = "10 ms"
singlet_fidelity = 0.94
classical_delay = "1 ms"
"""


def unequal_by_hand(what):
    """Node 0 waits for Oscar's qubit. That one waits for Alice's last, and both of them for a round trip to Oscar."""

    def waiting(milliseconds, flip=0.0):
        kept = math.exp(-milliseconds / 50)
        dephased = pauli_channel(0, 0, (1 - math.exp(-milliseconds / 60) * (1 - 2 * flip)) / 2)
        return [a @ b for a in dephased for b in pauli_channel(*[(1 - kept) / 4] * 3)]

    def slowly(milliseconds):
        return pauli_channel(0, 0, (1 - math.exp(-((milliseconds / 14) ** 2))) / 2)

    results, weights = [], []
    for his, hers in product((1, 2, 3), (1, 2)):
        history = [("channel", pauli_channel(0.05, 0.01, 0.002), node) for node in (0, 2)]
        history += [("channel", pauli_channel(0.02, 0.02, 0.02), 1), ("channel", waiting(3 * his), 0), ("cz", 0, 1)]
        history += [("channel", slowly(3 * his), 0), ("measure", 0)]
        history += [("channel", waiting(hers, (1 - 0.96**hers) / 2), 1), ("cz", 1, 2)]
        history += [("channel", waiting(2), node) for node in (1, 2)]
        history += [("channel", slowly(hers + 2), 1), ("channel", slowly(2), 2), ("measure", 1), ("measure", 2)]
        results.append(what(Reference(ANGLES, [(0, 1), (1, 2)], {0: 1, 1: 2}, [2], 2, history)))
        weights.append(0.4**his * 0.5**hers)
    return np.average(results, axis=0, weights=weights)


@pytest.mark.slow
def test_with_unequal_links_plan_run_and_a_density_matrix_agree(platform):
    hardware = platform(UNEQUAL)
    ideal = boqc.run(LINE).answer
    distribution = unequal_by_hand(Reference.computation)
    planned = boqc.plan(LINE, hardware, verify=Verification(tests="colouring"))
    assert planned.success == pytest.approx(distribution[ideal], abs=1e-6) and planned.success < 0.85
    assert_near(boqc.run(LINE, shots=400_000, hardware=hardware, seed=1).counts, distribution)

    failing = unequal_by_hand(lambda reference: (reference.failing({1}) + reference.failing({0, 2})) / 2)
    assert planned.test_failure == pytest.approx(failing, abs=1e-4)
    assert_near(failed_tests(LINE, hardware, "colouring"), [failing])
    assert planned.completion == pytest.approx(0.75**2 * (1 - 0.4**3))


def test_a_bob_who_touches_his_qubits_meets_the_same_links(platform):
    class Idle(boqc.Bob):
        def before_entangling(self, qubits, a, b):
            qubits.apply(np.eye(4), a, b)

    hardware = platform(UNEQUAL)
    counts = boqc.run(LINE, shots=200_000, hardware=hardware, bob=Idle, seed=1).counts
    assert_near({0: max(counts.values()), 1: min(counts.values())}, [boqc.plan(LINE, hardware).success])


@pytest.mark.parametrize("base", ["nv-2019", "qoala-ions"])
def test_two_equal_links_give_the_figures_of_one(cli, tmp_path, base):
    boqc.save_program(FOUR, tmp_path / "p")
    link = 'distance = "3 km"\nsinglet_fidelity = 0.99\ncutoff = "200 ms"\n'
    plans = []
    for text in (link, f"[links.alice]\n{link}[links.oscar]\n{link}"):
        (tmp_path / "h.toml").write_text(f'base = "{base}"\n{text}')
        plans.append(cli("plan", tmp_path / "p", "--hardware", tmp_path / "h.toml", "--order", "best", "--json").json)
        del plans[-1]["provenance"]
    assert plans[0] == plans[1]


def test_times_the_budget_and_the_order_know_whose_node_it_is(platform):
    hardware = platform('base = "ion-2023"\n[links.oscar]\ndistance = "10 km"\nsinglet_fidelity = 0.9')
    planned = boqc.plan(FOUR, hardware)
    his_wait = (1 + 1000 * 0.098) * 10**0.2
    assert planned.total_ms - boqc.plan(FOUR, "ion-2023").total_ms == pytest.approx(2 * (his_wait - 1 + 0.098))
    errors = {line.source: line.errors_per_run for line in planned.error_budget}
    assert errors["singlets, Oscar's link"] == pytest.approx(-2 * math.log(0.9))
    assert errors["singlets, Alice's link"] == pytest.approx(-2 * math.log(0.97))
    assert {"links.oscar.singlet_fidelity", "cz_fidelity"} <= {sweep.parameter for sweep in planned.sweeps}

    # Whoever is far away should send first, while nothing else is stored.
    apart = boqc.from_graph(
        [("a", "b"), ("o", "b"), ("o", "c")], dict.fromkeys("abco", 0), ["b", "c"], owners={"o": "oscar"}
    )
    for far in ("alice", "oscar"):
        hardware = replace(boqc.load_hardware("qoala-ions"), links={far: {"remote_preparation": 1000.0}})
        best = boqc.plan(apart, hardware, order="best")
        assert best.order_quality == "best found" and best.worst_idle_ms <= boqc.plan(apart, hardware).worst_idle_ms


@pytest.mark.slow
def test_compiling_for_a_platform_spares_the_worse_link():
    platforms = [replace(IDEAL, links={worse: {"singlet_fidelity": 0.985}}) for worse in ("alice", "oscar")]
    programs = [boqc.compile_for(8, hardware, open_nodes=True, calls=2) for hardware in platforms]
    (hers, for_hers), (for_his, his) = ([boqc.plan(program, each).margin for program in programs] for each in platforms)
    assert hers >= for_hers and his >= for_his and (hers, his) != (for_hers, for_his)


def test_a_register_may_have_a_delay_for_each_client_and_no_more(platform):
    slower = platform('base = "quantinuum-h1"\n[links.oscar]\nclassical_delay = "1 s"')
    assert boqc.plan(FOUR, slower).total_ms - boqc.plan(FOUR, "quantinuum-h1").total_ms == pytest.approx(4000, abs=50)
    with pytest.raises(boqc.InputError, match=r"links\.oscar\.distance"):
        platform('base = "quantinuum-h1"\n[links.oscar]\ndistance = "1 km"')


def test_a_measuring_clients_server_may_swap_from_a_network_ion(platform):
    with_memories = platform('base = "oxford-2024"\nkind = "measuring-client"\nnetwork_ion = true')
    assert boqc.plan(FOUR, with_memories).success == boqc.plan(FOUR, "oxford-2024").success
    assert platform('base = "oxford-2024"\nkind = "measuring-client"\nswap = "1 ms"').network_ion
    assert boqc.plan(FOUR, platform('base = "oxford-2024"\nkind = "measuring-client"')).success > 0.8


def test_a_phase_flip_spares_dummies_and_a_bit_flip_does_not():
    def failing(**errors):
        hardware = replace(IDEAL, links={"oscar": errors})  # his only node is a dummy in this test
        return failed_tests(LINE, hardware, [{0, 2}], 20_000)[0] / 20_000

    assert failing(pauli_z=0.1) == 0 and failing(pauli_x=0.1) == pytest.approx(0.1, abs=0.01)
    errors = boqc.load_hardware("oxford-2024-weights").delivery().errors
    assert (errors.of_a_dummy, errors.on_the_equator) == pytest.approx((0.012, 0.0245))


def noisy_pair(seed, bell=SINGLET):
    """Damped, turned and mixed, on both sides."""
    rng = np.random.default_rng(seed)
    other = unitary_group.rvs(4, random_state=seed)[0]
    ket = np.kron(np.eye(2), np.diag([1, np.exp(0.4j)])) @ bell + 0.15 * other * rng.random()
    state = 0.9 * np.outer(ket, ket.conj()) + np.diag([0.07, 0.01, 0, 0.02])
    return state / state.trace()


@pytest.mark.parametrize("seed", range(3))
def test_tests_fail_as_the_whole_density_matrix_says(platform, tmp_path, seed):
    """The client really measures her half of that state, for a trap and for the dummy beside it."""
    state = noisy_pair(seed)
    np.save(tmp_path / "rho.npy", state)
    hardware = platform('base = "ideal"\ndensity_matrix = "rho.npy"')

    def error(ket):  # she finds this state, so Bob should hold the opposite one
        return (np.kron(ket, ket).conj() @ state @ np.kron(ket, ket)).real

    on_a_trap = 2 * np.mean([error(np.array([1, np.exp(1j * k * np.pi / 4)]) / np.sqrt(2)) for k in range(8)])
    on_a_dummy = error(np.array([1, 0])) + error(np.array([0, 1]))
    failing = on_a_trap * (1 - on_a_dummy) + on_a_dummy * (1 - on_a_trap)
    assert boqc.plan(PAIR, hardware, verify=Verification(tests="colouring")).test_failure == pytest.approx(failing)


@pytest.mark.parametrize("bell", [(1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, 1, -1, 0)])
def test_a_phase_is_reported_and_can_be_corrected(platform, caplog, bell):
    ket = np.kron(np.eye(2), np.diag([1, np.exp(0.5j)])) @ bell / np.sqrt(2)
    rows = json.dumps([[str(entry) for entry in row] for row in np.outer(ket, ket.conj()).tolist()])
    turned = platform(f'base = "ideal"\ndensity_matrix = {rows}')
    assert "phase of 0.500 rad" in caplog.text and "secret" not in caplog.text
    assert turned.link().fidelity == pytest.approx(math.cos(0.25) ** 2)
    assert platform(f'base = "ideal"\ndensity_matrix = {rows}\npair_phase = 0').link().fidelity == pytest.approx(1)


@pytest.mark.parametrize(
    "write",
    [
        lambda path, state: np.savetxt(path, state),
        lambda path, state: np.savetxt(path, state, delimiter=",", header="from tomography"),
        lambda path, state: path.write_text(json.dumps([[str(z) for z in row] for row in state.tolist()])),
        lambda path, state: path.write_text(
            "\r\n".join(
                "   ".join(f"{z.real:.4f} {'-+'[z.imag >= 0]} {abs(z.imag):.4f}i" for z in row)
                for row in state.tolist()
            )
        ),
    ],
)
def test_a_matrix_is_read_as_people_save_it_and_its_secrets_are_warned_of(platform, tmp_path, caplog, write):
    state = noisy_pair(0)
    write(tmp_path / "rho.txt", state)
    hardware = platform('base = "ideal"\n[links.oscar]\ndensity_matrix = "rho.txt"')
    assert hardware.link("oscar").fidelity == pytest.approx((SINGLET @ state @ SINGLET).real, abs=1e-3)
    assert hardware.link("alice").fidelity == 1
    for words in ("links.oscar.density_matrix", "averaged away", "secret θ", "secret value of a dummy", "biased"):
        assert words in caplog.text


PARTS = 'attempt_time = "1 us"\nserver_efficiency = 0.5\ndetector_efficiency = 1.0\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("density_matrix = [[1,0,0,0],[0,1,0,0],[0,0,0,0],[0,0,0,0]]", "trace is 2"),
        ("density_matrix = [[0.5,0,0,0.5],[0,0,0,0],[0,0,0,0],[0.1,0,0,0.5]]", "not Hermitian.*row 1, column 4"),
        ("density_matrix = [[0.5,0,0,0.6],[0,0,0,0],[0,0,0,0],[0.6,0,0,0.5]]", "negative eigenvalue -0.1"),
        ("density_matrix = [[1,0,0,0],[0,0,0,0],[0,0,0,0],[0,0,0,0]]", "nearest Bell state is only 0.5"),
        ("density_matrix = [[1,0],[0,0]]", "4 rows"),
        ('density_matrix = "none.npy"', "cannot read"),
        ("pauli_errors = { x = 0.5, z = 0.5 }", "add up to 1"),
        ("pauli_errors = { w = 0.1 }", "a table such as"),
        ("pauli_errors = { x = 0.1 }\nsinglet_fidelity = 0.9", "keep one"),
        ('attempt_time = "1 us"\nremote_preparation = "1 ms"', "keep one"),
        ("singlet_fidelity = 97", "per cent, write 0.97"),
        ("visibility = 0.9", "no heralding"),
        ('heralding = "triple"', "one of one-photon"),
        (f'heralding = "single-click"\n{PARTS}', "lacks client_efficiency, brightness"),
        (f'heralding = "one-photon"\n{PARTS}brightness = 0.1', "no such part"),
        (f'heralding = "one-photon"\n{PARTS}dark_count_probability = 20', "times the window"),
        (f'heralding = "one-photon"\n{PARTS}attempt_success = 0.1', "keep one"),
        ('[links.bob]\ndistance = "1 km"', "unknown key links.bob"),
        ('[links.oscar]\ndistanse = "1 km"', "did you mean distance"),
        ("[links.oscar]\ndistance = 50", r"links\.oscar\.distance is 50"),
        ("[links.oscar]\ncz_fidelity = 0.9", "no parameter of a link"),
        ('[links.oscar]\ncutoff = "1 ns"', r"links\.oscar\.cutoff"),
    ],
)
def test_slips_are_refused_with_the_reason(platform, text, message):
    with pytest.raises(boqc.InputError, match=message):
        platform(f'base = "ion-2023"\n{text}')


def test_a_loss_in_decibels_per_metre_and_lopsided_errors_get_a_note(platform, caplog):
    platform('base = "ideal"\nfibre_loss = 0.2\npauli_errors = { x = 0.006, y = 0.006, z = 0.0185 }')
    assert not caplog.text
    platform('base = "ideal"\n[links.alice]\nfibre_loss = 0.0002\npauli_errors = { x = 0.02 }')
    assert "dB/m, write 0.2" in caplog.text and "depends on the secret θ" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        UNEQUAL,
        f'base = "oxford-2024-weights"\nheralding = "one-photon"\n{PARTS}'
        '[links.oscar]\nremote_preparation = "2 ms"\nattempt_success = 0.1',
        f'base = "nv-2019"\n[links.alice]\nheralding = "double-click"\n{PARTS}client_efficiency = 1.0\nmodes = 4\n'
        '[links.alice.sources]\nmodes = "our cavity"',
        'base = "oxford-2024"\nkind = "measuring-client"\nnetwork_ion = true',
    ],
)
def test_a_platform_is_saved_whole_and_travels_in_a_provenance(platform, tmp_path, text):
    hardware = platform(text)
    boqc.save_hardware(hardware, tmp_path / "again.toml")
    again = boqc.load_hardware(tmp_path / "again.toml")
    assert "version = 3" in (tmp_path / "again.toml").read_text()
    assert all(again.parameters_for(owner) == hardware.parameters_for(owner) for owner in ("alice", "oscar"))
    assert hardware.sources.items() <= again.sources.items()
    first = boqc.run(FOUR, 1, shots=1000, hardware=hardware, seed=1)
    assert boqc.rerun(json.loads(json.dumps(first.provenance)), FOUR) == first


def test_an_older_platform_is_still_saved_as_version_2(tmp_path):
    for name in set(platform_names()) - {"oxford-2024-weights"}:
        boqc.save_hardware(boqc.load_hardware(name), tmp_path / "h.toml")
        assert "version = 2" in (tmp_path / "h.toml").read_text()


def test_a_link_from_parts_has_a_budget_and_is_calibrated_by_its_state(platform):
    text = f'base = "ideal"\n[links.oscar]\nheralding = "one-photon"\n{PARTS}distance = "50 km"\nvisibility = '
    hardware = platform(f"{text}0.9")
    planned = boqc.plan(FOUR, hardware)
    worst = planned.error_budget[0]
    assert (worst.source, worst.success_if_removed) == ("singlets, Oscar's link", pytest.approx(1))
    assert worst.success_if_alone == pytest.approx(planned.success) == pytest.approx(0.95**2)
    verify = Verification(tests="colouring", rounds=40_000)
    record = boqc.run(FOUR, 1, hardware=platform(f"{text}0.8"), verify=verify, record=True, seed=1).record
    fitted = boqc.calibrate(record, hardware, program=FOUR).figures["links.oscar.pauli_z"]
    assert fitted.low < 0.1 < fitted.high and fitted.determined


LABORATORY = "examples/laboratory.toml"


def test_a_calibrated_platform_keeps_its_parts_and_distances(platform):
    text = f'base = "ideal"\n[links.oscar]\nheralding = "one-photon"\n{PARTS}distance = "50 km"\nvisibility = '
    given = platform(f"{text}0.9")
    verify = Verification(tests="colouring", rounds=40_000)
    record = boqc.run(FOUR, 1, hardware=platform(f"{text}0.8"), verify=verify, record=True, seed=1).record
    found = boqc.calibrate(record, given, program=FOUR)
    kept = found.hardware.parameters_for("oscar")
    assert (kept["distance"], kept["visibility"], kept["heralding"]) == (50, 0.9, "one-photon")
    assert found.hardware.link("oscar").milliseconds == given.link("oscar").milliseconds
    assert found.hardware.delivery("oscar").errors.z == pytest.approx(found.figures["links.oscar.pauli_z"].value)


def test_a_state_is_replaced_with_its_phase(platform):
    top = 'base = "ideal"\npauli_errors = { z = 0.1 }\npair_phase = 0.6\n'
    assert platform(f"{top}[links.oscar]\nsinglet_fidelity = 0.99").link("oscar").fidelity == pytest.approx(0.99)
    for path in ("singlet_fidelity", "links.oscar.singlet_fidelity"):
        assert edited(platform(top), {path: 0.99}).link("oscar").fidelity == pytest.approx(0.99)
    werner = 'base = "ideal"\npair_phase = 0.6\nsinglet_fidelity = '
    assert edited(platform(f"{werner}0.9"), {"singlet_fidelity": 0.99}) == platform(f"{werner}0.99")


@pytest.mark.parametrize("path", ["pauli_z", "links.oscar.pauli_z"])
def test_one_weight_of_a_werner_pair_varies_alone(path):
    hardware = edited(replace(IDEAL, singlet_fidelity=0.97), {path: 0.0})
    assert hardware.delivery("oscar").errors == pytest.approx((0.01, 0.01, 0))


@pytest.mark.parametrize("key", ["attempt_success", "links.oscar.remote_preparation", "heralding"])
def test_a_sweep_does_not_drop_the_parts(key):
    with pytest.raises(boqc.InputError, match=r"parts|no number"):
        boqc.vary(FOUR, LABORATORY, {key: [0.5]})


def test_light_is_not_asked_to_go_faster():
    swept = {sweep.parameter for sweep in boqc.plan(FOUR, LABORATORY).sweeps}
    assert "links.oscar.attempt_success" in swept and "links.oscar.attempt_time" not in swept


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cutoff", ['"10 attempts"', '"inf s"', '"1e308 ms"'])
def test_a_run_agrees_with_its_plan_where_hardly_a_photon_arrives(platform, cutoff):
    hardware = platform(
        f'base = "ion-2023"\nslow_dephasing = "15 ms"\nfibre_loss = 4\ndistance = "120 km"\ncutoff = {cutoff}'
    )
    counts = boqc.run(FOUR, 1, hardware=hardware, shots=20_000, seed=1).counts
    assert counts[1] / 20_000 == pytest.approx(boqc.plan(FOUR, hardware, entry=1).success, abs=0.015)


def test_perfect_swaps_in_an_old_file_bring_no_network_ion(platform):
    assert not platform('version = 2\nbase = "ion-2023"\nkind = "measuring-client"\nswap_fidelity = 1.0').network_ion


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('distillation_rounds = 2\ncutoff = "3 attempts"', "distillation needs 4 pairs"),
        ('cutoff = "62 attempts"\ncutoff_attempts = 5', "keep one"),
        ("cutoff = 62", "62 attempts"),
        ("pair_phase = 30", "radians"),
        ('fibre_loss = "0.2 dB/km"', "in dB/km"),
        ('kind = "measuring-client"\nnetwork_ion = false\nswap = "1 ms"', "network_ion = true"),
    ],
)
def test_a_refusal_says_what_to_write(platform, text, said):
    with pytest.raises(boqc.InputError, match=said):
        platform(f'base = "ideal"\n{text}')
