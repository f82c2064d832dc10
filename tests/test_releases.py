"""The two promises: programs written against a release keep working, and files stored with it open whole.

The credentials in `releases` were made for these tests, and guard nothing.
"""

import contextlib
import importlib.util
import json
import re
import runpy
import shutil
from pathlib import Path

import msgspec
import pytest
import release_record as now
from netqasm_link import run_application
from network_support import in_threads
from support import ROOT

import boqc
from boqc.compiler.minimizer.campaign import STATE_FORMAT, CampaignState
from boqc.compiler.search.stages import decode_plans
from boqc.compiler.synthesis import trials
from boqc.util.documents import read_document

BY_NAME = ("KEYWORD_ONLY", "VAR_KEYWORD")
RELEASES = [ROOT / "tests" / "releases" / commit for commit in ("9af02ed", "e960421", "722dc9e")]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return tmp_path / "release"


def stored(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def assert_holds(new, old):
    """All of `old` is in `new`, which may have further keys."""
    if isinstance(old, dict):
        for key in old.keys() - {"format", "version"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for mine, theirs in zip(new, old, strict=True):
            assert_holds(mine, theirs)
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)


def test_every_name_takes_the_arguments_that_it_took(release):
    api = now.api()
    for name, old in stored(release, "promised_api.json").items():
        assert name in api
        new = {argument["name"]: argument for argument in api[name] or ()}
        positional = [argument["name"] for argument in old or () if argument["kind"] not in BY_NAME]
        assert list(new)[: len(positional)] == positional, name
        for argument in old or ():
            if (name, argument["name"]) == ("boqc.search", "delivery"):
                argument = argument | {"default": "None"}  # the test below shows that "direct" still means the same
            assert new.pop(argument["name"]) in (argument, argument | {"kind": "POSITIONAL_OR_KEYWORD"}), name
        assert all(added["default"] is not None or added["kind"] == "VAR_KEYWORD" for added in new.values()), name


def test_direct_delivery_is_still_the_default_of_a_search(tmp_path):
    table = boqc.Table(("x",), (("a",), ("b",)))
    for name, delivery in (("said", {"delivery": "direct"}), ("unsaid", {})):
        boqc.search(table, {"x": "b"}, hardware="ideal", seed=0, transcript=tmp_path / name, **delivery)
    assert (tmp_path / "said").read_text() == (tmp_path / "unsaid").read_text()


@pytest.mark.parametrize("module", ["stage_search", "short_search"])
def test_the_documented_modules_still_run(module, monkeypatch):
    ran = []
    monkeypatch.setattr(runpy, "run_module", lambda name, **_: ran.append(importlib.util.find_spec(name)))
    runpy.run_path(importlib.util.find_spec(f"boqc.minimizer.{module}").origin, run_name="__main__")
    assert ran[0].name.endswith(module) and '__name__ == "__main__"' in Path(ran[0].origin).read_text(encoding="utf-8")


def test_every_flag_takes_the_values_that_it_took(release):
    flags, promised = now.flags(), stored(release, "promised_flags.json")
    for name, old in promised.items():
        assert flags[name]["required"] <= old["required"], name
        assert not flags[name]["choices"] or set(flags[name]["choices"]) >= set(old["choices"] or [None]), name
    commands = {name.rpartition(" ")[0] for name in promised}
    assert [n for n in flags.keys() - promised if flags[n]["required"] and n.rpartition(" ")[0] in commands] == []


@pytest.fixture(scope="module")
def replies(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("replies")):
        return now.replies()


@pytest.mark.xdist_group("replies")
@pytest.mark.slow
def test_every_command_keeps_its_exit_code_and_json_keys(release, replies):
    for command, old in stored(release, "promised_replies.json").items():
        assert replies[command]["code"] == old["code"], command
        before, after = (
            {re.sub(r"\.j\w{8}\b", ".JOB", key) for key in each["keys"]} for each in (old, replies[command])
        )
        assert before - after == set(), command


@pytest.mark.parametrize(("name", "check", "answer"), [("five.json", ["--verify"], 5), ("simon.json", [], 3)])
def test_a_program_opens_whole_and_runs(release, cli, name, check, answer):
    boqc.save_program(boqc.load_program(name), "again.json")
    assert stored(release, "again.json") == stored(release, name)
    assert cli("run", name, "--entry", 3, "--json", "--seed", 0, *check).json["answer"] == answer


def test_a_transcript_gets_the_same_audit(release):
    assert_holds(now.call("audit transcript.json")[1], stored(release, "promised_audit.json"))


def corrected(plan, newest):
    """An old plan, with the newest release's values in the two places where that differs on purpose."""
    plan = dict(plan)
    if plan["classical_success"] == pytest.approx(0.6):  # it overlooked what the oracle says outside the database
        plan |= {key: newest[key] for key in plan if key.startswith(("classical", "margin"))}
        assert plan["classical_success"] == pytest.approx(0.8)
    if plan.get("verifiable") and plan["verification"]["rounds"] > newest["verification"]["rounds"]:  # better tests
        plan |= {key: newest[key] for key in ("verification", "test_failure", "test_failure_interval")}
    return plan


def test_a_hardware_file_gets_the_same_forecast(release):
    newest = stored(RELEASES[-1], "promised_plans.json")
    for name, old in stored(release, "promised_plans.json").items():
        new = now.call(f"plan five.json --hardware {name}")[1]
        expected = corrected(old, newest[name])
        if expected.get("verification", {}).get("obstacle"):  # a sentence, whose words may change but not its cause
            assert "must be well below 0.16" in expected["verification"].pop("obstacle")
            assert "must be well below 0.166" in new["verification"]["obstacle"]
        assert_holds(new, expected)


def test_a_netqasm_application_runs(release, monkeypatch):
    for folder in release.glob("netqasm*"):
        assert all(callable(runpy.run_path(path)["main"]) for path in folder.glob("app_*.py"))
        index = run_application(folder, ["PHI_PLUS"], monkeypatch)["alice"]["index"]
        assert boqc.load_program("open.json" if "open" in folder.name else "five.json").entry_at(index) == 3


@pytest.mark.parametrize("release", RELEASES[1:], indirect=True, ids=lambda path: path.name)
def test_the_files_of_later_formats_open_whole(release, cli):
    for name in ("open.json", "inexact.json", "ansatz.json"):
        boqc.save_program(boqc.load_program(name), "again.json")
        assert stored(release, "again.json") == stored(release, name)
    assert cli("run", "ansatz.json", "--set", "a=0", "--set", "b=pi/2", "--json").json["counts"].keys() == {"1"}
    judged = cli("judge", "job", "results.json", "--json").json
    has_older_tests = stored(release, "job/job.json")["version"] == 1
    assert ("leaves those out" in cli("judge", "job", "results.json").err) == has_older_tests
    assert (judged["entry"], judged["accepted"], judged["failed_tests"]) == (3, True, 0)
    fitted = cli("calibrate", "counts.json", "--hardware", "quantinuum-h1.toml", "--json").json
    assert [run["test_rounds"] for run in fitted["runs"].values()] == [judged["test_rounds"]]
    assert cli("audit", "remote.json").code == 0


def test_a_checkpoint_spares_its_fits(release, monkeypatch):
    saved, fitted, fit = (release / "c.qasm.checkpoint").read_text(), [], trials.fit_topologies
    cnots = (release / "c.qasm").read_text().count("cx")
    monkeypatch.setattr(trials, "fit_topologies", lambda task: fitted.append(task.key()) or fit(task))
    assert now.call(now.SYNTHESIS)[1]["cnots"] == cnots
    assert len(fitted) < saved.count("\n") / 2 and not any(f'"{key}",' in saved for key in fitted)


def test_a_minimisers_state_opens_whole_and_resumes(release):
    old = stored(release, "small.json.state")
    assert_holds(
        json.loads(msgspec.json.encode(read_document("small.json.state", STATE_FORMAT, CampaignState, 2**20))), old
    )
    assert now.call(now.MINIMIZE)[0] == 0 and stored(release, "small.json.state")["shapes_tried"] > old["shapes_tried"]


def test_stage_plans_open_whole(release):
    plans = decode_plans((release / "stage_plans.json").read_bytes())
    assert_holds(json.loads(msgspec.json.encode(list(plans.values()))), stored(release, "stage_plans.json")["plans"])


def test_credentials_open_a_session(release):
    with in_threads(release / "credentials", boqc.Table(("x",), (("a",), ("b",)))) as network:
        assert network.asker.search([("x", "b")]).rows == ({"x": "b"},)
