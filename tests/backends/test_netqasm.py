"""The exported application on SimulaQron. BOQC_SIMULAQRON_PYTHON names the Python of an environment that has it."""

import json
import os
import queue
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from netqasm_link import BELL, run_application
from support import EXAMPLES, ROOT

import boqc
from boqc.backends.netqasm import parties as netqasm_parties
from boqc.backends.netqasm.node import z_rotations
from boqc.protocol.key_exchange import agree_on_seed

PYTHON = os.environ.get("BOQC_SIMULAQRON_PYTHON")
PAPER = boqc.load_program(EXAMPLES / "paper_10_nodes.json")


@pytest.mark.parametrize("bits", [1, 3, 8, 10, 17])
def test_rotations_add_up_to_the_angle_and_fit_their_operands(bits):
    for angle in range(0, 2**bits, 1 + 2**bits // 500):
        rotations = z_rotations(angle, bits)
        assert sum(n / 2**d for n, d in rotations) == angle / 2 ** (bits - 1)
        assert len(rotations) == -(-bits // 8) and all(0 <= n < 256 and d >= 0 for n, d in rotations)


def exported(cli, folder, program, entry, *flags):
    boqc.save_program(program, folder / "p.json")
    assert cli("export", folder / "p.json", "--entry", entry, "--to", "netqasm", "-o", folder / "app", *flags).code == 0
    return folder / "app"


def test_each_node_gets_only_its_own_angles(cli, tmp_path):
    program = boqc.compile_search(5)
    app = exported(cli, tmp_path, program, 3)
    angles = {role: json.loads((app / f"{role}.json").read_text())["angles"] for role in ("alice", "oscar", "bob")}
    assert angles == {"alice": program.alice.angles, "oscar": program.oracle(3).angles, "bob": {}}


@pytest.mark.skipif(not PYTHON or sys.platform != "linux", reason="needs SimulaQron in an environment of its own")
@pytest.mark.parametrize(
    ("program", "entry", "flags"),
    [
        (boqc.compile_search(4), 2, ["--verify", "--error-bound", 0.5, "--noise", 0]),
        (PAPER, 1, ["--shots", 2]),
        (boqc.compile_search(5, open_nodes=True), 4, []),
        (boqc.compile_search(8), 5, []),
    ],
)
def test_simulaqron_finds_the_entry(cli, tmp_path, program, entry, flags):
    isolated = ["unshare", "--net", "--pid", "--fork", "--kill-child", "sh", "-c", 'ip link set lo up && "$@"', "sh"]
    command = [
        *isolated,
        PYTHON,
        ROOT / "tests" / "helpers" / "simulaqron_runner.py",
        exported(cli, tmp_path, program, entry, *flags),
    ]
    done = subprocess.run(
        command, env=os.environ | {"HOME": str(tmp_path)}, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout.splitlines()[-1])
    assert program.entry_at(results["app_alice"]["index"]) == entry
    assert len(results["app_bob"]["outcomes"]) % len(program.public.order) == 0
    assert results["app_alice"].get("failed_tests", 0) == 0


@pytest.mark.skipif(not PYTHON, reason="needs NetQASM in an environment of its own")
@pytest.mark.parametrize(("entries", "to"), [(4, "netqasm-nv"), (5, "netqasm-nv"), (5, "netqasm")])
def test_only_the_nv_export_survives_the_nv_transpiler(cli, tmp_path, entries, to):
    boqc.save_program(program := boqc.compile_search(entries, angle_bits=5), tmp_path / "p")
    cli("export", tmp_path / "p", "--entry", 2, "--to", to, "--shots", 3, "-o", tmp_path)
    done = subprocess.run([PYTHON, ROOT / "tests/helpers/nv_runner.py", tmp_path], capture_output=True, text=True)
    if to == "netqasm":
        assert "NotAllocatedError" in done.stderr
    else:
        assert {program.entry_at(int(index)) for index in json.loads(done.stdout)["counts"]} == {2}


@pytest.mark.parametrize("heralds", [*([name] for name in BELL), list(BELL)], ids="+".join)
def test_any_heralded_bell_state_finds_the_entry(cli, tmp_path, monkeypatch, heralds):
    program = boqc.compile_search(5)
    for entry in program.entries:
        results = run_application(exported(cli, tmp_path, program, entry), heralds, monkeypatch)
        assert program.entry_at(results["alice"]["index"]) == entry


def test_what_netqasm_cannot_do_on_hardware_is_said(cli, tmp_path, monkeypatch):
    app = exported(cli, tmp_path, boqc.compile_search(8), 1)
    assert "π/16" in cli("export", tmp_path / "p.json", "--entry", 1, "--to", "netqasm", "-o", app).err
    with pytest.raises(boqc.InputError, match="hardware"):
        run_application(app, ["PHI_PLUS"], monkeypatch, hardware=True)


def test_the_nv_target_refuses_a_fine_grid_and_names_the_cure(cli, tmp_path):
    for flags, code in (([], 2), (["--angle-bits", 5], 0)):
        cli("compile", "--entries", 8, *flags, "-o", tmp_path / "p")
        reply = cli("export", tmp_path / "p", "--entry", 1, "--to", "netqasm-nv", "-o", tmp_path / "app")
        assert reply.code == code and ("--angle-bits 5" in reply.err) == bool(code) != (tmp_path / "app").exists()


@pytest.mark.parametrize("program", [PAPER, boqc.compile_search(5, open_nodes=True)])
def test_many_rounds_run(cli, tmp_path, monkeypatch, program):
    counts = run_application(exported(cli, tmp_path, program, 3, "--shots", 9), BELL, monkeypatch)["alice"]["counts"]
    assert {program.entry_at(index) for index in counts} == {3} and sum(counts.values()) == 9


def test_verification_accepts_an_honest_bob_and_no_other(cli, tmp_path, monkeypatch):
    app = exported(cli, tmp_path, PAPER, 1, "--verify", "--error-bound", 1e-3)
    alice = run_application(app, BELL, monkeypatch)["alice"]
    assert (alice["accepted"], alice["failed_tests"], PAPER.entry_at(alice["index"])) == (True, 0, 1)
    alice = run_application(
        app, BELL, monkeypatch, wire=lambda here, _, text: text.replace("1", "0") if here == "bob" else text
    )["alice"]
    assert (alice["accepted"], alice["index"], alice["counts"]) == (False, None, {})


def test_the_seed_never_crosses_a_socket(cli, tmp_path, monkeypatch):
    seeds, heard, agree = [], [], netqasm_parties.agree_on_seed
    monkeypatch.setattr(netqasm_parties, "agree_on_seed", lambda *given: seeds.append(agree(*given)) or seeds[-1])
    app = exported(cli, tmp_path, PAPER, 1)
    for _ in range(2):
        run_application(app, BELL, monkeypatch, wire=lambda *message: heard.append(message[2]) or message[2])
    assert len(set(seeds)) == 2 and not any(seed.hex() in "".join(heard) for seed in seeds)
    assert "key" not in json.loads((app / "bob.json").read_text())


def test_a_client_without_the_key_is_refused():
    lines = queue.Queue(), queue.Queue()

    def agree(k):
        roles = ("alice", "oscar")
        return agree_on_seed(roles[k], roles[1 - k], bytes([k]), lambda mine: lines[k].put(mine) or lines[1 - k].get())

    with ThreadPoolExecutor(2) as pool, pytest.raises(boqc.ProtocolError, match="another key"):
        list(pool.map(agree, range(2)))


def test_the_network_has_room_for_the_program_and_a_users_own_is_kept(cli, tmp_path):
    def exported(entries):
        boqc.save_program(boqc.compile_search(entries), tmp_path / "p")
        cli("export", tmp_path / "p", "--entry", 1, "--to", "netqasm", "-o", tmp_path)
        nodes = yaml.safe_load((tmp_path / "network.yaml").read_text())["nodes"]
        return {node["name"]: len(node["qubits"]) for node in nodes}

    assert exported(4)["bob"] < 6 and exported(16) == {"alice": 6, "bob": 6, "oscar": 6}
    network = tmp_path / "network.yaml"
    network.write_text(noisy := network.read_text().replace("t2: 0", "t2: 1000"))
    assert exported(4)["bob"] == 6 and network.read_text() == noisy
