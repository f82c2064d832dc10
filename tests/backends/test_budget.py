"""A silent Oscar across the network: his contracts, and his budget of bits."""

import json
import os
import threading
from contextlib import suppress
from dataclasses import replace

import pytest
from msgspec import structs
from network_support import in_threads, server_process
from support import random_word_program

import boqc
from boqc.api.options import Options
from boqc.backends.network import clients
from boqc.backends.network.budget import BitBudget
from boqc.backends.network.channel import Identity
from boqc.backends.network.credentials import make_credentials
from boqc.mbqc.resolution import at_resolution
from boqc.protocol.verification.round_counts import Promise
from boqc.runtime import sampling
from boqc.tables import intersection, private_lookup, shelves

SILENT = {"protocol": "silent-oscar"}
TABLE = boqc.Table(("x",), (("a",), ("b",), ("c",)))
FIVE = boqc.compile_search(5)


@pytest.fixture
def keys(tmp_path):
    make_credentials(tmp_path / "keys", clients=["first", "second"])
    return tmp_path / "keys"


def cost_of_a_lookup():
    return boqc.search(TABLE, {"x": "b"}, private=True).bits_read + shelves.SALT_BITS


def as_client(network, keys, name):
    return replace(network.asker, identity=Identity("alice", keys / name))


@pytest.mark.parametrize("how", [{}, {"delivery": "remote"}, {"shared_bits": "random"}, {"verify": True}])
def test_a_silent_oscar_serves_a_program_and_logs_the_contract(keys, how):
    with in_threads(keys, FIVE) as network:
        result = as_client(network, keys, "first").run(FIVE, 3, 70, **SILENT, **how)
    assert result.entry == 3
    (line,) = network.log
    assert "of first: silent-oscar, 22 nodes" in line and f" {3 * sum(result.counts.values())} bits released" in line


def test_a_client_gets_no_more_than_her_budget_over_all_requests(keys):
    one_lookup = cost_of_a_lookup()
    budget = BitBudget(2 * one_lookup + 1, keys / "ledger.json")
    with in_threads(keys, TABLE, budget=budget) as network:
        first = as_client(network, keys, "first")
        for _ in range(2):
            assert first.search({"x": "b"}, private=True).rows == ({"x": "b"},)
        with pytest.raises(boqc.ProtocolError, match="first has 1 left"):
            first.search({"x": "b"}, private=True)
        with pytest.raises(boqc.InputError, match="only in the protocol silent-oscar"):
            first.search({"x": "b"}, private=True, protocol="paper")
        with pytest.raises(boqc.InputError, match="would hand over rows"):
            first.search({"x": "b"}, **SILENT)
        assert as_client(network, keys, "second").search({"x": "c"}, private=True).rows == ({"x": "c"},)
    ledger = json.loads((keys / "ledger.json").read_text())
    assert ledger["released_bits"] == {"first": 2 * one_lookup, "second": one_lookup}


def test_the_count_survives_a_killed_server(keys, tmp_path):
    (tmp_path / "t.csv").write_text("x\na\nb\nc\n")
    one_lookup = cost_of_a_lookup()
    with in_threads(keys, TABLE) as network:
        others = [f"--{role}={':'.join(map(str, network.addresses[role]))}" for role in ("bob", "physics")]

        def ask_a_new_server():
            with server_process(
                "oscar", keys, "--table", tmp_path / "t.csv", "--most-bits", one_lookup, *others
            ) as oscar:
                address = ("127.0.0.1", int(oscar.address.rpartition(":")[2]))
                return replace(network.asker, oscar=address).search({"x": "b"}, private=True).rows

        assert ask_a_new_server() == ({"x": "b"},)
        with pytest.raises(boqc.ProtocolError, match="alice has 0 left"):
            ask_a_new_server()


def test_requests_at_once_cannot_overdraw_the_budget(tmp_path):
    granted = []

    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/ledger.json").symlink_to(tmp_path / "ledger.json")

    def ask(folder):
        budget = BitBudget(50, folder / "ledger.json")  # as separate servers have
        for _ in range(10):
            try:
                granted.append(budget.charge("first", 3))
            except boqc.ProtocolError:
                return

    threads = [threading.Thread(target=ask, args=[folder]) for folder in (tmp_path, tmp_path / "elsewhere") * 3]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(granted) == list(range(2, 50, 3))


@pytest.mark.parametrize("damage", [lambda path: path.write_text("{"), lambda path: path.unlink()])
def test_a_ledger_that_is_damaged_or_lost_releases_nothing(keys, damage):
    with in_threads(keys, TABLE, budget=BitBudget(10**6, keys / "ledger.json")) as network:
        damage(keys / "ledger.json")
        with pytest.raises(boqc.ProtocolError) as refusal:
            network.asker.search({"x": "b"}, private=True)
    assert "ledger" not in str(refusal.value) and "ledger.json" in network.log[0]


def test_bob_refuses_an_alice_who_gives_him_finer_angles_than_oscar_has(keys):
    """There Oscar's π would be a quarter turn, and mask nothing."""
    finer = at_resolution(FIVE, FIVE.public.angle_bits + 1)
    with (
        in_threads(keys, FIVE, timeout=1) as network,
        pytest.raises(boqc.ProtocolError, match=r"disagree|did not join"),
    ):
        network.asker.run(finer, 3, 10, **SILENT)


def test_bob_refuses_an_alice_who_wants_more_outputs_than_oscar_releases(keys):
    his = structs.replace(FIVE, alice=structs.replace(FIVE.alice, index_bits=1))
    with in_threads(keys, his, timeout=1) as network, pytest.raises(boqc.ProtocolError, match=r"disagree|did not join"):
        network.asker.run(FIVE, 3, 10, **SILENT)


def test_alice_cannot_make_the_pads_repeat_by_repeating_her_seed(keys, monkeypatch):
    streams = []
    monkeypatch.setattr(
        clients, "RandomStream", lambda key, real=clients.RandomStream: streams.append(key) or real(key)
    )
    with in_threads(keys, TABLE) as network, network.asker.executor(Options(**SILENT).setting) as alice:
        asked = intersection.question_for(alice, "x", ["b"], 1e-3)  # several graphs under one seed
        assert intersection.intersect(alice, asked, ["b"], None)().values == ("b",)
    assert len(streams) > 2 and len(set(streams)) == len(streams) // 2


def test_a_deviating_alice_gains_nothing_over_the_network(keys, caplog):
    program = boqc.builtin.bernstein_vazirani(1)
    with in_threads(keys, program) as network:
        network.asker.run(program, 1, 4000, alice="cut")
        network.asker.run(program, 1, 4000, alice="cut", **SILENT)
    paper, silent = (float(record.message.split(": ")[-1][:5]) for record in caplog.records)
    assert paper == -1 and abs(silent) < 0.1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--most-bits", 5, "--protocol", "paper"], "cannot go with --protocol paper"),
        (["--ledger", "x"], "goes with --most-bits"),
        (["--most-bits", 5, "--ledger", "nowhere/x"], "cannot keep the ledger"),
    ],
)
def test_a_budget_that_could_not_be_kept_is_refused(cli, keys, tmp_path, flags, cause):
    (tmp_path / "t.csv").write_text("x\na\n")
    reply = cli("serve", "oscar", "--keys", keys, "--listen", "127.0.0.1:0", "--table", tmp_path / "t.csv", *flags)
    assert reply.code == 2 and cause in reply.err


@pytest.mark.parametrize("name", ["../up", "alice", "a.b", ""])
def test_a_clients_name_is_plain(cli, tmp_path, name):
    assert cli("keys", tmp_path / "k", "--client", name).code == 2
    assert not (tmp_path / "k").exists()


def test_salts_are_not_free(keys):
    """Two rows that Oscar holds never share all their slots, so thousands of salts would show which he holds."""
    salts = []
    with in_threads(keys, TABLE, budget=BitBudget(7, keys / "ledger.json")) as network:
        for _ in range(5):
            with suppress(boqc.ProtocolError), network.asker.executor(Options(**SILENT).setting) as alice:
                alice.ask(private_lookup.LookingUp(["x"], 1))
                salts.append(alice.tell("oscar", private_lookup.Shelved, None).layout)
    assert len(salts) == 7 // shelves.SALT_BITS


@pytest.mark.parametrize("address_bits", range(3, 10))
def test_a_salt_is_worth_no_more_than_is_charged(address_bits):
    fullest = max(rows for rows in range(1, 2000) if shelves.sizes_for(rows, 0)[0] <= address_bits)
    drawn = []
    for trial in range(20):
        keys = [(f"{trial} {row}",) for row in range(fullest)]
        shelves.shelve(keys, [b""] * fullest, fullest, lambda count: drawn.append(count) or os.urandom(count))
    assert len(drawn) - 20 < 20 * 2**shelves.SALT_BITS * 0.75  # one draw of each trial fills the empty slots


@pytest.mark.parametrize("angle", [0, 1])
def test_the_physics_refuses_a_wide_graph_whatever_the_angles(keys, angle):
    program = random_word_program(0, wires=40, length=300, angle_bits=3)[0]
    program = structs.replace(
        program, alice=structs.replace(program.alice, angles=dict.fromkeys(program.alice.angles, angle))
    )
    assert program.public.live_qubits > 28
    with in_threads(keys, program) as network, pytest.raises(boqc.BoqcError, match="at most 28 live qubits"):
        network.asker.run(program, None, 1, **SILENT)


def test_alice_hangs_up_before_she_opens_what_she_read(keys, monkeypatch):
    with in_threads(keys, TABLE) as network:
        still_open = []
        decoded = private_lookup.decoded
        resting = network.asker.identity._resting
        monkeypatch.setattr(
            private_lookup, "decoded", lambda record: still_open.append(len(resting)) or decoded(record)
        )
        assert network.asker.search({"x": "b"}, private=True).rows == ({"x": "b"},)
    assert still_open == [0]


def test_a_silent_oscar_confirms_no_promise_of_alices_choosing(keys):
    setting = Options(verify=boqc.Verification(), **SILENT).setting
    with in_threads(keys, FIVE) as network:
        for success in (0.9, 0.9999999):
            asked = sampling.Sampling(3, 1, sampling.testing_for(setting, FIVE, Promise(success)))
            with pytest.raises(boqc.InputError, match="confirms only"), network.asker.executor(setting) as alice:
                sampling.sample(alice, asked, FIVE, {"alice": {}})
