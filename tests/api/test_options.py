"""Every command takes every option, alone and in pairs, or says why not."""

from itertools import combinations

import nbclient
import nbformat
import pytest
from support import EXAMPLES

import boqc
from boqc.api.options import CONFLICTS

FLAGS = {
    "hardware": "ideal",
    "backend": "aer",
    "device": "boqc.simulator.laboratory:Laboratory",
    "network": "local",
    "delivery": "measured",
    "schedule": "block",
    "bob": "boqc:Bob",
    "transcript": "seen.json",
    "secrets": "hidden.json",
}


@pytest.fixture
def commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("x,y\na,1\nb,2\nc,3\nd,4\n")
    (tmp_path / "list").write_text("c\n")
    boqc.save_program(boqc.compile_search(4), "p")
    return {
        "run": (["run", "p", "--entry", 2, "--shots", 5], "entry", 2),
        "search": (["search", "t.csv", "--where", "x=c"], "rows", [{"x": "c", "y": "3"}]),
        "intersect": (
            ["intersect", "t.csv", "--column", "x", "--with", "list", "--error-bound", 1e-3],
            "values",
            ["c"],
        ),
    }


@pytest.mark.parametrize("name", FLAGS)
@pytest.mark.parametrize("command", ["run", "search", "intersect"])
def test_each_command_takes_each_option(cli, commands, command, name):
    words, key, answer = commands[command]
    assert f"--{name}" in cli(command, "--help").out.partition("Where the qubits are:")[2]
    if (command, name) != ("intersect", "backend"):  # minutes of Aer
        assert cli(*words, f"--{name}", FLAGS[name], "--json").json[key] == answer


@pytest.mark.parametrize("pair", list(combinations(FLAGS, 2)), ids="+".join)
def test_each_pair_is_verified_or_refused_with_the_reason(cli, commands, pair):
    flags = [word for name in pair for word in (f"--{name}", FLAGS[name])]
    reply = cli(*commands["run"][0], *flags, "--verify", "--error-bound", 0.01, "--json")
    if reason := CONFLICTS.get(pair) or CONFLICTS.get(pair[::-1]):
        assert reply.code == 2 and reason in reply.err
    else:
        assert reply.json["accepted"] and reply.json["entry"] == 2


def test_a_noisy_search_is_repeated_as_the_forecast_says(cli, commands):
    found = cli(*commands["search"][0], "--hardware", "ion-2023", "--seed", 0, "--json").json
    assert (
        found["rows"][0]["y"] == "3"
        and (1 - found["success_probability"]) ** found["repeats"] <= 1e-4 < found["success_probability"] < 0.9
    )
    assert "seal" in cli(*commands["intersect"][0], "--verify").err


@pytest.mark.parametrize("rows", [5, 6])
def test_the_repeats_suit_the_row_that_fares_worst(tmp_path, rows):
    (tmp_path / "t.csv").write_text("x\n" + "".join(f"{k}\n" for k in range(rows)))
    found = [boqc.search(tmp_path / "t.csv", {"x": str(k)}, hardware="ion-2023", seed=k) for k in range(rows)]
    worst = min(boqc.plan(boqc.compile_search(rows), "ion-2023", entry=k).success for k in range(rows))
    assert [each.success_probability for each in found] == pytest.approx([worst] * rows)


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_pictures():
    notebook = nbformat.read(EXAMPLES / "verified_run.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=200).execute()
    shown = "".join(
        out["data"].get("text/html", "") for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out
    )
    assert all(word in shown for word in ("The graph", "The counts", "accepted", "The timeline"))
