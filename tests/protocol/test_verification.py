import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, hypergeom
from support import EXAMPLES, random_gflow_program, random_word_program

import boqc
from boqc.hardware.error_sources import improved
from boqc.hardware.noise import Noise
from boqc.hardware.parameters import ERROR_PARAMETERS
from boqc.hardware.timeline import Timeline
from boqc.mbqc.colouring import colouring
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.program import AlicePart
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.best_attack import best_attack
from boqc.protocol.verification.round_counts import Demands, choose_rounds
from boqc.protocol.verification.settings import Verification
from boqc.simulator.simulator import Simulator
from boqc.util.binomial import at_most_by_trials

FOUR, FIVE, TEN = boqc.compile_search(4), boqc.compile_search(5), boqc.load_program(EXAMPLES / "paper_10_nodes.json")
VERIFY = Verification()


def answer(program, result):
    return program.entry_at(max(result.counts, key=result.counts.get))


@pytest.mark.parametrize("bob", ["flip", "random", "phase"])
def test_no_cheating_bob_gets_a_wrong_answer_accepted_in_300_runs(bob):
    results = [boqc.run(TEN, seed % 4, verify=VERIFY, bob=bob, seed=seed) for seed in range(300)]
    assert all(answer(TEN, r) == seed % 4 if r.verdict.accepted else not r.counts for seed, r in enumerate(results))
    assert sum(result.verdict.accepted for result in results) < 30


def test_an_honest_bob_at_the_stated_noise_is_accepted_in_99_percent_of_1000_runs():
    hardware = improved(boqc.load_hardware("nv-2019"), ERROR_PARAMETERS, 150)
    faulty = 1 - np.exp(Noise.of(Timeline.of(FOUR.public), hardware).log_faultless())
    results = [boqc.run(FOUR, 3, verify=Verification(noise=faulty), hardware=hardware, seed=s) for s in range(1000)]
    accepted = [result for result in results if result.verdict.accepted]
    assert faulty > 0.03 and any(result.verdict.failed_tests for result in results)
    assert len(accepted) >= 990 and {answer(FOUR, result) for result in accepted} == {3}


def test_a_bob_who_attacks_just_enough_rounds_wins_no_more_often_than_the_bound():
    class FlippingHalf(boqc.Bob):
        def report(self, node, outcomes, listener):
            return outcomes ^ (node == 4) * (np.arange(len(outcomes)) <= len(outcomes) // 3)

    lax = Verification(error_bound=0.2, noise=0)
    results = [boqc.run(FOUR, 0, verify=lax, seed=seed, bob=FlippingHalf()) for seed in range(500)]
    wins = sum(result.verdict.accepted and answer(FOUR, result) != 0 for result in results)
    assert 0 < wins <= 500 * results[0].verdict.error_bound + 20


def test_the_bound_agrees_with_scipy():
    def probability(attacked):
        hit = np.arange(12)
        outvoted = binom.sf(5 - hit, 11 - hit, 1e-3)
        return np.nansum(hypergeom.pmf(hit, 41, 11, attacked) * outvoted * binom.cdf(2, attacked - hit, 1 / 3))

    assert best_attack(at_most_by_trials(5, 11, 1 - 1e-3)[::-1], at_most_by_trials(2, 30, 1 / 3)) == pytest.approx(
        max(map(probability, range(42)))
    )


def test_more_noise_or_a_tighter_bound_takes_more_rounds():
    plain, noisy, tight = (
        choose_rounds(Demands(1 / 3, v.error_bound, v.noise)).total
        for v in (VERIFY, replace(VERIFY, noise=0.05), Verification(1e-12))
    )
    assert plain < min(noisy, tight)
    with pytest.raises(boqc.InputError, match="well below"):
        choose_rounds(Demands(1 / 3, 1e-6, 0.2))


@pytest.mark.parametrize("program", [FIVE, boqc.compile_search(100, only=[0]), *map(random_gflow_program, range(5))])
def test_neighbours_never_share_a_colour(program):
    colours = colouring(program.public)
    assert all(colours[a] != colours[b] for a, near in enumerate(program.public.adjacent) for b in near)


def test_a_verified_search_prints_rows_or_exits_3(cli):
    command = ["search", EXAMPLES / "elements.csv", "--where", "symbol=Fe", "--verify", "--limit", 2, "--seed", 0]
    honest, cheated = cli(*command, "--json"), cli(*command, "--bob", "flip", "--json")
    assert honest.code == 0 and honest.json["accepted"] and [row["name"] for row in honest.json["rows"]] == ["iron"]
    assert cheated.code == 3 and cheated.json["accepted"] is False and "rows" not in cheated.json
    assert cli("run", EXAMPLES / "paper_10_nodes.json", "--entry", 1, "--verify", "--bob", "random")[:2] == (3, "")


def test_without_verification_a_cheat_still_yields_no_wrong_row(cli):
    reply = cli("search", EXAMPLES / "elements.csv", "--where", "symbol=Fe", "--bob", "flip")
    assert reply.code == 4 and not reply.out and "missed" in reply.err


def test_a_random_output_cannot_be_verified():
    with pytest.raises(boqc.InputError, match="one certain answer"):
        boqc.run(random_word_program(0)[0], verify=VERIFY)


def test_a_search_that_often_misses_cannot_be_verified():
    angles = {node: angle ^ 1 for node, angle in FIVE.alice.angles.items()}
    with pytest.raises(boqc.InputError, match="one certain answer"):
        boqc.run(boqc.Program(FIVE.public, AlicePart(angles), FIVE.oscar), 1, verify=VERIFY)


@pytest.mark.parametrize("runs", [1, 7, 100, 1000])
def test_an_honest_bob_passes_all_searches_of_a_request_together(runs):
    counts = choose_rounds(Demands(1 / 3, VERIFY.error_bound, VERIFY.noise, runs))
    too_many_failures = binom.sf(counts.tolerated, counts.tests, VERIFY.noise)
    outvoted = binom.sf(counts.computations // 2, counts.computations, VERIFY.noise + 1e-3)
    assert (1 - too_many_failures - outvoted) ** runs >= 0.996 and counts.error_bound * runs <= VERIFY.error_bound


def test_fully_random_shared_bits_work_too():
    result = boqc.run(FIVE, 4, verify=VERIFY, shared_bits="random")
    assert result.verdict.failed_tests == 0 and answer(FIVE, result) == 4


@pytest.fixture
def audit(cli, tmp_path):
    def call(seeds=(0, 1), **options):
        for entry, seed in enumerate(seeds):
            boqc.run(TEN, entry, shots=400, seed=seed, transcript=tmp_path / str(entry), **options)
        reply = cli("audit", *(tmp_path / str(entry) for entry in range(len(seeds))), "--json")
        assert reply.code == (0 if reply.json["passed"] else 1)
        return {check["name"] for check in reply.json["checks"] if not check["passed"]}

    return call


def test_honest_transcripts_pass_the_audit_with_and_without_test_rounds(audit):
    assert not any(audit((seed, seed + 50, seed + 100)) for seed in range(8))
    assert not audit(verify=Verification(1e-20, 0.05))


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (lambda theta: theta & ~np.uint16(1), "angles are uniform"),
        (lambda theta: theta & np.uint16(0x380), "angles are uniform"),
        (lambda theta: theta[:, :1].repeat(400, axis=1), "angles are uniform"),
        (lambda theta: theta[:1].repeat(len(theta), axis=0), "angles are independent across nodes"),
        (lambda theta: np.tile(theta[:, :200], 2), "angles are independent across shots"),
    ],
)
def test_the_audit_catches_broken_theta(audit, monkeypatch, spoil, finding):
    def spoilt(stream, *shape, draw=RandomStream.planes):
        drawn = draw(stream, *shape)
        return PackedAngles.pack(spoil(PackedAngles(drawn).unpack(400)), 10).planes if len(shape) == 3 else drawn

    monkeypatch.setattr(RandomStream, "planes", spoilt)
    assert finding in audit(seeds=[0])


def test_the_audit_catches_a_fixed_r(audit, monkeypatch):
    draw = RandomStream.planes
    monkeypatch.setattr(RandomStream, "planes", lambda stream, *shape: draw(stream, *shape) * (len(shape) == 3))
    monkeypatch.setattr(
        Simulator,
        "__init__",
        lambda *a, start=Simulator.__init__, **k: (
            start(*a, **k) or a[0]._tape.outcomes.__setitem__(slice(None), draw(a[3], *a[0]._tape.outcomes.shape))
        ),
    )
    assert {"outcomes are uniform", "outcomes are alike between transcripts"} <= audit()


def test_the_audit_reads_the_flips_of_remote_delivery(audit, cli, tmp_path):
    assert not audit(delivery="remote") and not audit(delivery="remote", verify=Verification(1e-20, 0.05))
    content = json.loads((tmp_path / "0").read_text())
    for shot in content["shots"]:
        shot["flips"][4] = 0
    (tmp_path / "0").write_text(json.dumps(content))
    reply = cli("audit", tmp_path / "0")
    assert reply.code == 1 and re.search("flips are uniform +FAILED", reply.out)


def test_the_audit_catches_masks_reused_between_runs(audit):
    assert "angles are independent across transcripts" in audit(seeds=(7, 7))


def test_a_broken_transcript_is_refused(cli, tmp_path):
    boqc.run(FOUR, 0, transcript=tmp_path / "t")
    content = json.loads((tmp_path / "t").read_text())
    content["shots"][0]["outcomes"][0] = 2
    (tmp_path / "t").write_text(json.dumps(content))
    reply = cli("audit", tmp_path / "t")
    assert reply.code == 2 and "shots[0].outcomes" in reply.err
