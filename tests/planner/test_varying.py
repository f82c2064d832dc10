"""Sweeps over hardware parameters, and the settings that give a verified result soonest."""

import math
from dataclasses import replace

import pandas as pd
import pytest
from distributed import LocalCluster
from support import EXAMPLES

import boqc

FOUR = boqc.compile_search(4)
COLOURING = boqc.Verification(tests="colouring")  # whose forecast is exact, and quick
LAB = 'base = "oxford-2024-weights"\ncz_fidelity = 0.995\nswap_fidelity = 0.998\nslow_dephasing = "300 ms"\n'
LAB += 'attempt_time = "10 us"\nattempt_success = 0.01\n'


@pytest.fixture
def plan(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boqc.save_program(FOUR, "four.json")

    def call(text, *flags):
        (tmp_path / "lab.toml").write_text(text)
        return cli("plan", "four.json", "--hardware", "lab.toml", *flags)

    return call


@pytest.mark.parametrize(
    ("flag", "lines"),
    [
        ("links.oscar.distance=0km:50km:3", [f'[links.oscar]\ndistance = "{km} km"' for km in (0, 25, 50)]),
        ("singlet_fidelity=0.9,0.99", ["singlet_fidelity = 0.9", "singlet_fidelity = 0.99"]),
        ("cutoff=10attempts:1000attempts:3:log", [f'cutoff = "{count} attempts"' for count in (10, 100, 1000)]),
        ("links.alice.pauli_errors.z=0.1", ["[links.alice]\npauli_z = 0.1"]),
        ("memory_coherence=1s,inf s", ['memory_coherence = "1 s"', 'memory_coherence = "inf s"']),
    ],
)
def test_each_point_equals_its_own_plan(plan, flag, lines):
    sweep = plan(LAB, "--vary", flag, "--order", "best", "--json").json["sweep"]
    for point, line in zip(sweep, lines, strict=True):
        own = plan(LAB + line, "--order", "best", "--json").json
        assert len(point.pop("varied")) == 1 and len(point) > 30
        assert point == {key: own[key] for key in point}


@pytest.mark.slow
def test_processes_and_dask_give_the_same_map_and_report_progress(monkeypatch):
    how = {"parameters": {"distance": "0:40km:4", "cz_fidelity": [0.8, 0.9, 1]}, "verify": COLOURING}
    fractions = []
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    in_processes = boqc.vary(FOUR, "oxford-2024", progress=lambda fraction, _: fractions.append(fraction), **how)
    assert fractions == [k / 12 for k in range(1, 13)]
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(**options, protocol="tcp") as cluster:
        assert (
            boqc.vary(FOUR, "oxford-2024", scheduler=cluster.scheduler_address, **how).columns == in_processes.columns
        )
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert boqc.vary(FOUR, "oxford-2024", **how) == in_processes
    assert in_processes.columns["cz_fidelity"][:4] == [0.8, 0.9, 1, 0.8]


@pytest.mark.parametrize("second", [[], ["--vary", "readout_fidelity=0.99,1"]], ids=["curve", "map"])
def test_a_sweep_is_printed_and_written_as_csv_and_in_the_report(plan, tmp_path, second):
    flags = ["--vary", "links.oscar.distance=0km:120km:3", *second, "--tests", "colouring"]
    printed = plan(LAB, *flags, "--csv", "s.csv", "--html", "s.html").out
    table = pd.read_csv("s.csv")
    assert len(table) == 3 * (1 + bool(second)) and set(table["format"]) == {"boqc-sweep version 1"}
    assert (
        table["verifiable"].tolist()
        == (table["links.oscar.distance"] == 0).tolist()
        == table["verified_ms"].notna().tolist()
    )
    assert printed.count("cannot be verified") == (~table["verifiable"]).sum()
    assert "The time to one verified result, and the success" in (tmp_path / "s.html").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["distance"], "not of the form KEY="),
        (["distanse=0km:1km:2"], "did you mean distance"),
        (["links.bob.distance=0km:1km:2"], "names no link"),
        (["links.oscar.cz=1ms,2ms"], "no parameter of one client's link"),
        (["distance=0:50:11"], 'such as "50 km"'),
        (["distance=0km:50km"], "START:STOP:COUNT"),
        (["distance=0km:50km:99999"], "10,000"),
        (["distance=0km:50km:3:log"], "above 0"),
        (["cz_fidelity=0.5:1.5:3"], "at cz_fidelity = 1.5"),
        (["cz_fidelity=nan"], "cannot be"),
        (["brightness=0.1,0.2"], "no heralding"),
        (["distance=0km:1km:200", "cz=1ms:2ms:200"], "40,000 plans"),
        (["distance=1km", "cz=1ms", "swap=1ms"], "two different ones"),
        (["fibre_loss=0.1,0.2"], "both links have their own"),
    ],
)
def test_a_bad_sweep_is_refused_by_name(plan, flags, message):
    links = "[links.alice]\nfibre_loss = 0.2\n[links.oscar]\nfibre_loss = 0.3\n"
    reply = plan(LAB + links, *(word for flag in flags for word in ("--vary", flag)))
    assert reply.code == 2 and message in reply.err


def verified_ms(hardware, **changes):
    return boqc.plan(FOUR, replace(hardware, **changes), verify=COLOURING).verification_ms or math.inf


@pytest.mark.slow
def test_no_cutoff_or_brightness_on_a_grid_beats_the_fastest():
    example = boqc.load_hardware(EXAMPLES / "laboratory.toml")
    parts = {"heralding": "single-click", "client_efficiency": 0.1, "brightness": 0.3, "distance": 50.0}
    hardware = replace(example, links={}, **parts)
    planned = boqc.plan(FOUR, hardware, verify=COLOURING)
    best = planned.fastest
    assert not planned.verifiable and best.cutoff_attempts["alice"] == best.cutoff_attempts["oscar"] < math.inf
    assert (
        verified_ms(hardware, cutoff_attempts=best.cutoff_attempts["alice"], brightness=best.brightness["alice"])
        == best.total_ms
    )
    for brightness in (0.02, 0.03, 0.045, 0.06, 0.08, 0.11):
        for attempts in (100, 200, 400, 800, 1600, 3200, math.inf):
            assert best.total_ms <= 1.03 * verified_ms(hardware, cutoff_attempts=attempts, brightness=brightness)


@pytest.mark.slow
def test_the_greatest_distance_can_be_verified_and_a_step_further_cannot(plan):
    found = plan(LAB, "--optimise", "--tests", "colouring", "--json").json
    (reach,) = found["reach"]
    hardware = boqc.load_hardware("lab.toml")
    assert reach["clients"] == ["alice", "oscar"] and reach["km"] < reach["km_at_best"]
    assert verified_ms(hardware, distance=reach["km"]) == reach["total_ms"]
    assert verified_ms(hardware, distance=reach["km"] + 0.1) == math.inf
    assert found["fastest"]["total_ms"] <= found["verification"]["total_ms"]


def test_where_nothing_helps_or_there_is_no_link_it_says_so(plan):
    printed = plan('base = "nv-2019"', "--optimise", "--tests", "colouring").out
    assert "none: no cut-off or brightness" in printed and "not even at distance zero" in printed
    assert "has no link" in plan('base = "quantinuum-h1"', "--optimise").err
