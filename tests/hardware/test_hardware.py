import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from aer_noise import index_counts, noisy_circuit
from msgspec import structs
from qiskit_aer import AerSimulator
from rules import assert_obeys_rule
from support import EXAMPLES, assert_follows, random_gflow_program, random_word_program

import boqc
from boqc.hardware.error_sources import improved, stated_parameters
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.hardware.platform_file import platform_names
from boqc.hardware.timeline import Timeline
from boqc.mbqc.ideal import output_probabilities, success_probability
from boqc.planner.improvement import ALL_ERRORS
from boqc.simulator.density import noisy_probabilities

TEN, NINETY_SEVEN = (boqc.load_program(EXAMPLES / f"paper_{nodes}_nodes.json") for nodes in (10, 97))
NV, IDEAL = boqc.load_hardware("nv-2019"), boqc.load_hardware("ideal")
FAIR = replace(
    improved(NV, ERROR_PARAMETERS, 4),
    attempt_success=0.01,
    dephasing_per_attempt=2e-4,
    electron_coherence=200,
    classical_delay=0.3,
)


def test_totals_are_the_papers(cli):
    rows = {row["item"]: row["ours"] for row in cli("reproduce", "hardware", "--json").json["hardware"]["rows"]}
    assert (rows["97 nodes: total, ms"], rows["10 nodes: total, ms"]) == (3007.5, 305)
    assert (rows["97 nodes: worst node"], rows["10 nodes: worst node"]) == (23, 4)
    assert (boqc.plan(NINETY_SEVEN, entry=0).memories, boqc.plan(TEN).memories) == (4, 3)


@pytest.mark.parametrize("shortcuts", [False, True])
def test_the_best_order_cuts_the_worst_idling_by_40_percent(shortcuts):
    given, best = boqc.plan(NINETY_SEVEN, entry=0), boqc.plan(NINETY_SEVEN, order="best", shortcuts=shortcuts, entry=0)
    assert best.worst_idle_ms <= 0.6 * given.worst_idle_ms and best.memories <= given.memories
    assert best.program.public.live_qubits == 4
    assert_obeys_rule(best.program)


@pytest.mark.parametrize("seed", range(6))
def test_small_programs_get_the_optimum_of_all_orders(seed):
    program, _ = random_word_program(seed, wires=2, length=8, owners=["alice"])
    public, shortcuts, least = program.public, bool(seed % 2), (math.inf,)
    later = {v: public.flow.x_corrections(v) | public.flow.z_corrections(v) for v in public.order}

    def orders(done):
        left = [v for v in public.order if v not in done]
        yield from [done] * (not left)
        for v in set(left) - {t for u in left for t in later[u]}:
            yield from orders((*done, v))

    for order in orders(()):
        if (other := structs.replace(public, order=order)).live_qubits <= 4:
            idle = Timeline.of(other, shortcuts=shortcuts).idle_ms(NV)
            least = min(least, (round(idle.max(), 6), round(idle.mean(), 6)))
    best = boqc.plan(program, order="best", shortcuts=shortcuts)
    assert (best.worst_idle_ms, best.mean_idle_ms) == least and best.order_quality == "optimal"


def test_the_order_does_not_depend_on_the_entry():
    a, b = (boqc.plan(boqc.compile_search(8, only=[entry]), order="best") for entry in (0, 5))
    assert a.program.public == b.program.public


def test_shortcuts_save_time_and_a_memory():
    paper, spared = boqc.plan(TEN), boqc.plan(TEN, replace(NV, memories=2), shortcuts=True)
    assert spared.total_ms <= paper.total_ms - 10 * 3 and spared.memories == 2


def test_without_noise_success_is_the_ideal_one():
    for program in (TEN, boqc.compile_search(8), boqc.compile_search(100, only=[3])):
        ideal = min(success_probability(program, oracle) for oracle in program.oscar.oracles)
        assert boqc.plan(program, "ideal").success == pytest.approx(ideal, abs=1e-10)
    assert boqc.run(TEN, 2, shots=3000, hardware="ideal").counts == {2: 3000}


@pytest.mark.parametrize(
    ("program", "hardware", "shortcuts"),
    [
        (TEN, FAIR, False),
        (boqc.compile_search(4), NV, False),
        (boqc.compile_search(5), replace(FAIR, memories=3, slow_dephasing=500), True),
        (boqc.compile_search(5), replace(IDEAL, swap_fidelity=0.97, cz_fidelity=0.98), False),
        (TEN, replace(IDEAL, dephasing_per_attempt=0.02, attempt_success=0.1), False),
        (random_gflow_program(1, inputs=1), replace(FAIR, distillation_rounds=1), True),
    ],
)
def test_sampled_noise_follows_the_exact_calculation(program, hardware, shortcuts):
    noise = Noise.of(Timeline.on(program.public, hardware, shortcuts), hardware)
    counts = boqc.run(program, 0, shots=200_000, hardware=hardware, shortcuts=shortcuts, seed=2).counts
    assert_follows(counts, noisy_probabilities(program, program.oracle(0), noise))


@pytest.mark.parametrize("shortcuts", [False, True])
@pytest.mark.slow
def test_aer_agrees_under_the_same_channels(shortcuts):
    program, rng = boqc.compile_search(4, constructive=True) if shortcuts else TEN, np.random.default_rng(0)
    timeline, bits = Timeline.on(program.public, FAIR, shortcuts), program.public.angle_bits
    # Only e^{2iθ} matters, and it averages to nothing already on a grid of four.
    draws = rng.integers(0, 4, (60, len(program.public.order))) * 2**bits // 4
    circuits, counts = [noisy_circuit(program, 1, FAIR, timeline, theta) for theta in draws], Counter()
    for result in AerSimulator(seed_simulator=1, max_parallel_threads=1).run(circuits, shots=100).result().get_counts():
        counts.update(index_counts(result, 2))
    assert_follows(counts, noisy_probabilities(program, program.oracle(1), Noise.of(timeline, FAIR)))


def test_distillation_buys_fidelity_with_time_and_memory():
    raw = replace(IDEAL, singlet_fidelity=0.9)
    before, after = boqc.plan(TEN, raw), boqc.plan(TEN, replace(raw, distillation_rounds=1))
    assert after.hardware.link().fidelity == pytest.approx(0.9264, abs=1e-4)  # Bennett et al.'s recurrence at 0.9
    assert after.success > before.success and after.total_ms > 2 * before.total_ms
    assert after.memories == before.memories + 1


def test_relays_are_added_only_where_they_pay():
    program, slow = boqc.compile_search(8, constructive=True), replace(IDEAL, slow_dephasing=2000, attempt_success=1)
    assert boqc.plan(program, NV, order="best").refresh_nodes == 0
    relayed = boqc.plan(program, slow, order="best")
    plain = boqc.plan(boqc.plan(program, IDEAL, order="best").program, slow, shortcuts=True)
    assert relayed.refresh_nodes > 0 and relayed.success > plain.success
    assert_obeys_rule(relayed.program)
    assert output_probabilities(relayed.program, relayed.program.oracle(3))[3] > 0.9999


def test_each_needed_value_just_reaches_the_target():
    hardware = replace(IDEAL, singlet_fidelity=0.97, readout_fidelity=0.999, memory_coherence=1e5)
    planned = boqc.plan(TEN, hardware, target=0.95)
    sweeps = {sweep.parameter: sweep for sweep in planned.sweeps}
    assert sweeps["readout_fidelity"].needed is None and planned.error_budget[0].source == "singlets"
    singlets = replace(hardware, singlet_fidelity=sweeps["singlet_fidelity"].needed)
    for better in (singlets, improved(hardware, ERROR_PARAMETERS, sweeps[ALL_ERRORS].factor)):
        assert 0.95 <= boqc.plan(TEN, better).success < 0.951


def test_the_classical_line_and_the_repetitions():
    planned = boqc.plan(TEN, FAIR, entry=0)
    assert planned.classical_success is None and boqc.plan(boqc.compile_search(4)).classical_success == 0.5
    assert boqc.plan(boqc.compile_search(100, only=[1])).classical_success == pytest.approx(0.11)
    probabilities = noisy_probabilities(TEN, TEN.oracle(0), Noise.of(planned.timeline, FAIR))
    votes = np.random.default_rng(0).multinomial(planned.repetitions, probabilities, 5000)
    assert (votes[:, 0] > votes[:, 1:].max(axis=1)).mean() >= 0.99
    assert boqc.plan(TEN, IDEAL).repetitions == 1


def test_every_shipped_figure_names_its_source():
    for name in platform_names():
        assert set(stated_parameters(hardware := boqc.load_hardware(name))) == hardware.sources.keys()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('swop = "1 ms"', "swop; did you mean swap"),
        ('swap = "1 kg"', "swap is '1 kg'"),
        ("swap = 1.5", "swap is 1.5"),
        ('cz = "-1 ms"', "cz is -1"),
        ("cz_fidelity = 1.2", "cz_fidelity is 1.2"),
        ("cz_fidelity = nan", "cz_fidelity is nan"),
        ('cz_fidelity = "99 ms"', "cz_fidelity"),
        ("memories = 2.5", "memories"),
        ("attempt_success = 0", "attempt_success"),
        ("version = 4", "version"),
        ("transport_fidelity = 0.9", "network-node has no such parameter"),
        ('kind = "abacus"', "measuring-client, network-node, register"),
        ("distance = 5", "50 km"),
        ('cutoff = "1 ns"', "one attempt takes"),
        ("[sources]\ncz_fidelty = 'me'", "sources.cz_fidelty"),
        ("swap = = 3", "line 2"),
    ],
)
def test_bad_hardware_is_refused_by_name(cli, tmp_path, line, cause):
    (tmp_path / "h.toml").write_text(f'base = "nv-2019"\n{line}\n')
    reply = cli("plan", EXAMPLES / "paper_10_nodes.json", "--hardware", tmp_path / "h.toml")
    assert reply.code == 2 and cause in reply.err


def test_digits_may_be_grouped_but_a_comma_is_not_guessed_at(tmp_path):
    def loaded(time):
        (tmp_path / "h.toml").write_text(f'base = "nv-2019"\nmemory_coherence = "{time}"\n', encoding="utf-8")
        return boqc.load_hardware(tmp_path / "h.toml")

    assert loaded("2 500 ms") == loaded("2_500 ms") == loaded("2.5 s")
    with pytest.raises(boqc.InputError, match="decimal mark"):
        loaded("2,500 ms")
