"""How a command ends when the world around it fails. Exit code 1 means "no match", and never anything else."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import cheats
import msgspec
import pytest
from support import EXAMPLES, interruptible

import boqc
from boqc.backends.vendors.job_file import new_folder
from boqc.util.files import atomic_writer

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals, and /dev/full")
SEARCH = ["search", EXAMPLES / "elements.csv", "--where", "symbol=Fe"]


@pytest.fixture
def four(tmp_path):
    boqc.save_program(boqc.compile_search(4), tmp_path / "four.json")
    return tmp_path / "four.json"


def in_shell(arguments, redirection, **options):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-m", "boqc", *map(str, arguments)]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options})


@pytest.mark.parametrize("arguments", [SEARCH, ["--help"]], ids=["search", "help"])
@pytest.mark.parametrize(("redirection", "cause"), [(">/dev/full", "No space left"), (">&-", "closed")])
def test_output_that_cannot_be_written_is_one_line(arguments, redirection, cause):
    ended = in_shell(arguments, redirection)
    assert ended.returncode == 2
    assert ended.stderr.count("\n") == 1 and cause in ended.stderr


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_who_has_left_gets_silence(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    ended = in_shell(SEARCH, "", stdout=writing, env={**os.environ, "PYTHONUNBUFFERED": unbuffered})
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (141, "")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_without_standard_error_the_result_and_the_code_stand(redirection):
    found = in_shell([*SEARCH, "--seed", 1], redirection)
    assert found.returncode == 0 and "iron" in found.stdout and "note" not in found.stdout
    for bad in (["search", "missing.csv", "--where", "a=b"], ["search", "--no-such-flag"]):
        refused = in_shell(bad, redirection)
        assert (refused.returncode, refused.stdout) == (2, "")


def test_a_bug_is_not_taken_for_no_match(cli, monkeypatch):
    monkeypatch.delenv("BOQC_TRACEBACK")
    monkeypatch.setattr(boqc.Table, "row", lambda *_: 1 / 0)
    reply = cli(*SEARCH)
    assert reply.code == 4 and "ZeroDivisionError" in reply.err and "Traceback" not in reply.err


def wait_for_draft(folder):
    deadline = time.monotonic() + 120
    while not any(path.is_file() for path in Path(folder).glob(".*.part/**/*")):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_job_that_is_stopped_leaves_no_secrets(cli, four, tmp_path, number, code):
    job = ["job", four, "--entry", 1, "--for", "quantinuum", "-o", tmp_path / "job", "--rounds"]
    with interruptible(*job, 10_000, stderr=subprocess.PIPE) as process:
        wait_for_draft(tmp_path / "job")
        process.send_signal(number)
        if number == signal.SIGTERM:  # `timeout` sends it twice
            time.sleep(0.002)
            process.send_signal(number)
        assert process.wait(60) == code
        assert b"Traceback" not in process.stderr.read()
    assert bool(os.listdir(tmp_path / "job")) == (number == signal.SIGKILL)
    assert cli(*job, 2).code == 0
    assert sorted(os.listdir(tmp_path / "job")) == ["job.json", "submit"]


def test_a_rerun_clears_abandoned_drafts_and_no_others(tmp_path):
    abandoned, foreign = tmp_path / ".secrets.json.0123abcd.part", tmp_path / ".film.part"
    abandoned.write_text("θ"), foreign.write_text("not ours")
    with atomic_writer(tmp_path / "secrets.json", private=True) as slower:
        with atomic_writer(tmp_path / "secrets.json", private=True) as quicker:
            quicker.write(b"first")
        slower.write(b"second")
    assert (tmp_path / "secrets.json").read_bytes() == b"second"
    assert not abandoned.exists() and foreign.exists()
    with new_folder(tmp_path) as alive, new_folder(tmp_path):
        assert alive.exists()


@pytest.mark.parametrize(
    ("bob", "step", "network"),
    [
        ("FailsToStart", "__init__", []),
        ("FailsToBegin", "begin", []),
        ("FailsToAim", "measure_at", []),
        ("FailsToReport", "report", []),
        ("Leaves", "report", []),
        ("FailsToBegin", "begin", ["--network", "local"]),
        ("Leaves", "report", ["--network", "local"]),
    ],
)
def test_an_error_in_ones_own_bob_is_shown(cli, four, bob, step, network):
    reply = cli("run", four, "--entry", 1, "--bob", f"cheats:{bob}", *network)
    assert reply.code == 4 and reply.err.count("\n") == 1
    assert f"{bob} failed in {step}" in reply.err and "my own mistake" in reply.err and "cheats.py" in reply.err


@pytest.mark.parametrize("network", [[], ["--network", "local"]])
@pytest.mark.parametrize(
    ("bob", "cause"), [("Forgets", "must return an integer"), ("BlamesTheInput", "my own mistake")]
)
def test_every_fault_of_ones_own_bob_is_his(cli, four, bob, cause, network):
    reply = cli("run", four, "--entry", 1, "--bob", f"cheats:{bob}", *network)
    assert reply.code == 4 and f"{bob} failed in report" in reply.err and cause in reply.err


@pytest.mark.parametrize("network", [None, "local"])
def test_an_error_in_ones_own_oscar_is_shown(network):
    with pytest.raises(boqc.ProtocolError, match="FailingOscar failed in announce: ValueError: my own mistake"):
        boqc.run(boqc.compile_search(4), 1, oscar=cheats.FailingOscar(), network=network)


def test_escape_bytes_in_names_reach_no_file(cli, four, tmp_path):
    name = "\x1b]0;title\x07\x9b2J\u202e"
    program = msgspec.json.decode(four.read_bytes().replace(b'"3":', msgspec.json.encode(name) + b":"))
    public = program["public"]
    rename = lambda nodes: [name if node == 3 else node for node in nodes]  # noqa: E731
    public["order"] = rename(public["order"])
    for block in public["blocks"]:
        block |= {key: rename(block[key]) for key in ("nodes", "outputs", "hadamard") if key in block}
        block["edges"] = [rename(edge) for edge in block["edges"]]
    (named := tmp_path / f"{name}.json").write_bytes(msgspec.json.encode(program))
    boqc.save_hardware(boqc.load_hardware("ion-2023"), hardware := tmp_path / "h.toml")
    hardware.write_text(hardware.read_text().replace('name = "', 'name = "\\u001b[2J', 1))
    reply = cli("plan", named, "--hardware", hardware, "--csv", tmp_path / "t.csv", "--html", tmp_path / "t.html")
    assert reply.code == 0
    for text in (reply.out, *((tmp_path / file).read_text(encoding="utf-8") for file in ("t.csv", "t.html"))):
        assert "\\x1b" in text and not set(text) & set("\x1b\x07\x9b\u202e")
