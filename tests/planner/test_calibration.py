"""Forecasts against a real machine, and calibration against a known one."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES

import boqc
from boqc.api.paper.experiments import POOLED, h1_runs
from boqc.hardware.error_sources import with_only
from boqc.mbqc.ideal import output_probabilities
from boqc.planner import calibration, counts_file
from boqc.planner.calibration import fit

H1, RUNS = boqc.load_hardware("quantinuum-h1"), h1_runs()
PROGRAMS = {name: run.program for name, run in RUNS.items()}


def simulated(truth, programs, rounds):
    by_colour = boqc.Verification(tests="colouring")
    fractions = {name: boqc.plan(program, truth, verify=by_colour).test_failure for name, program in programs.items()}
    return lambda rng: {
        name: counts_file.Tested(programs[name].public, rounds, int(rng.binomial(rounds, fraction)))
        for name, fraction in fractions.items()
    }


def test_the_examples_are_the_published_runs():
    counts = json.loads((EXAMPLES / "h1" / "counts.json").read_text())
    for name, run in RUNS.items():
        assert output_probabilities(run.program, run.program.oracle())[run.ideal_output] == pytest.approx(1)
        assert boqc.load_program(EXAMPLES / "h1" / f"{name.replace(' ', '_')}.json") == run.program
        assert tuple(counts[name.replace(" ", "_")].values()) == run[1:]


def test_forecasts_meet_the_h1_runs(cli, tmp_path):
    rows = cli("reproduce", "experiments", "--json", "-o", tmp_path / "e.svg").json["experiments"]["rows"]
    assert len(rows) == 16 and "<svg" in (tmp_path / "e.svg").read_text()
    for row in rows:
        # A single search has few bad rounds, and scatters more than the four do together.
        low, high = (0.46, 1.76) if row["run"].startswith("search for") else (0.81, 1.32)
        assert low < row["ratio"] < high, row
        assert abs(row["standard_errors"]) < 2.2, row
    assert sum(row["run"] == POOLED or "staircase" in row["run"] for row in rows) == 8


def test_computation_rounds_are_never_read(cli, tmp_path):
    folder = shutil.copytree(EXAMPLES / "h1", tmp_path / "h1")
    command = ["calibrate", folder / "counts.json", "--hardware", "quantinuum-h1", "-o"]
    assert "cannot tell apart" in cli(*command, tmp_path / "a.toml").out
    counts = json.loads((folder / "counts.json").read_text())
    changed = {name: run | {"wrong_outputs": "all"} for name, run in counts.items() if isinstance(run, dict)}
    (folder / "counts.json").write_text(json.dumps(changed))
    assert cli(*command, tmp_path / "b.toml", "--json").json["fits"]
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()
    assert "fitted to 3,475 test rounds" in boqc.load_hardware(tmp_path / "a.toml").sources["cz_fidelity"]


SMALL = {name: PROGRAMS[name] for name in ("search for 0", "staircase of 1")}
SHAPES = {"five": boqc.compile_search(5, only=[0]), "four": boqc.compile_search(4, only=[0])}


@pytest.mark.parametrize(
    ("given", "changes", "rounds"),
    [
        (H1, {"readout_fidelity": 0.994, "cz_fidelity": 0.998}, 1000),
        (with_only(H1, ["readout_fidelity", "cz_fidelity"]), {"readout_fidelity": 0.99, "cz_fidelity": 0.996}, 10**6),
    ],
)
@pytest.mark.slow
def test_intervals_cover_the_truth(monkeypatch, given, changes, rounds):
    # All fits are of the same graphs and start on the same platforms, so those need to be simulated only once.
    forecasts = {}
    simulate = calibration.Observations.failing

    def remembered(model, hardware):
        if hardware not in forecasts:
            forecasts[hardware] = simulate(model, hardware)
        return forecasts[hardware]

    monkeypatch.setattr(calibration.Observations, "failing", remembered)
    truth = replace(given, **changes)
    draw = simulated(truth, SMALL | (SHAPES if rounds > 1000 else {}), rounds)
    fits = [fit(draw(np.random.default_rng(seed)), given) for seed in range(100)]
    for key in fits[0].figures:
        assert sum(f.figures[key].low <= getattr(truth, key) <= f.figures[key].high for f in fits) >= 90, key
    assert sum(f.fits for f in fits) >= 95
    assert fits[0].figures["readout_fidelity"].determined == (rounds > 1000) == (not fits[0].inseparable)


@pytest.mark.parametrize(("failed", "fits"), [((0, 0), True), ((400, 400), False), ((200, 2), False)])
def test_extreme_counts_give_a_platform_and_a_misfit_is_said(failed, fits):
    found = fit({n: counts_file.Tested(p.public, 400, k) for (n, p), k in zip(SMALL.items(), failed, strict=True)}, H1)
    assert all(figure.low <= figure.value <= figure.high for figure in found.figures.values())
    assert found.fits == fits


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ({}, "0 runs"),
        ([], "must be"),
        ({"gone": {"test_rounds": 5, "failed_tests": 1}}, "gone.json"),
        ({"../p": {"test_rounds": 5, "failed_tests": 1}}, "beside"),
        ({"p": {"test_rounds": 5}}, "failed_tests"),
        ({"p": {"test_rounds": 5, "failed_tests": 6}}, "more failed_tests"),
        ({"p": {"test_rounds": -5, "failed_tests": 0}}, "test_rounds"),
        ({"p": {"test_rounds": 0, "failed_tests": 0}}, "no test rounds"),
    ],
)
def test_bad_counts_are_refused_by_name(cli, tmp_path, counts, cause):
    boqc.save_program(PROGRAMS["search for 0"], tmp_path / "p.json")
    (tmp_path / "c.json").write_text(json.dumps(counts))
    reply = cli("calibrate", tmp_path / "c.json", "--hardware", "quantinuum-h1", "-o", tmp_path / "h.toml")
    assert reply.code == 2 and cause in reply.err and not (tmp_path / "h.toml").exists()
