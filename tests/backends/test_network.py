import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import msgspec
import pytest
from network_support import WIRETAP, Asker, in_threads, server_process
from support import EXAMPLES, assert_follows, random_gflow_program, random_word_program

import boqc
from boqc.backends.network import wire
from boqc.backends.network.channel import Channel, Identity, parse_address
from boqc.backends.network.clients import Servers
from boqc.backends.network.credentials import make_credentials
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.program import AlicePart, Block, Oracle, OscarPart, Public
from boqc.tables.search import Searching, Size

ELEMENTS = EXAMPLES / "elements.csv"
SMALL = boqc.Table(("key", "word"), tuple((f"k{n}", f"word {n}") for n in range(4)))


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    make_credentials(folder)
    boqc.run(boqc.compile_search(4), 0)  # compiles the kernels before any timeout runs
    return folder


def finds(asker, n=2):
    return asker.search([("key", f"k{n}")]).rows == ({"key": f"k{n}", "word": f"word {n}"},)


def test_keys_are_private_and_never_overwritten(cli, tmp_path):
    assert cli("keys", tmp_path).code == 0 and (tmp_path / "bob.pem").stat().st_mode & 0o077 == 0
    assert "PRIVATE" not in (tmp_path / "authority.pem").read_text()
    assert "never overwritten" in cli("keys", tmp_path).err


def test_search_starts_its_own_network_and_cleans_up(cli, tmp_path, monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    reply = cli(
        "search", ELEMENTS, "--where", "symbol=Fe", "--network", "local", "--transcript", tmp_path / "t", "--json"
    )
    assert reply.json["rows"][0]["name"] == "iron" and cli("audit", tmp_path / "t").code == 0
    assert len(started) == 3 and all(process.poll() is not None for process in started)


def leaning_coin(angle):
    """One node, whose outcome is certain only if the angle is 0 or a half turn."""
    return boqc.Program(
        Public(6, (1,), (Block("alice", (1,), (), (1,)),)), AlicePart({"1": angle}), OscarPart("none", (Oracle({}),))
    )


@pytest.mark.parametrize(
    ("hers", "his", "cause"), [(14, 14, "one certain answer"), (14, 32, "his copy differs"), (32, 14, "one certain")]
)
def test_a_coin_is_not_verified_on_the_network(keys, hers, his, cause):
    with in_threads(keys, leaning_coin(his)) as network, pytest.raises(boqc.InputError, match=cause):
        network.asker.run(leaning_coin(hers), None, 1, verify=boqc.Verification())


def test_a_certain_answer_is_verified_on_the_network(keys):
    with in_threads(keys, leaning_coin(32)) as network:
        result = network.asker.run(leaning_coin(32), None, 1, verify=boqc.Verification())
    assert result.verdict.accepted and list(result.counts) == [1]


def test_what_bobs_process_receives_holds_no_cell_request_or_seed(cli, keys, tmp_path, monkeypatch):
    requests, send = [], Channel.send
    monkeypatch.setattr(Channel, "send", lambda self, message: requests.append(message) or send(self, message))
    with ExitStack() as stack:
        physics = ["--physics", stack.enter_context(server_process("physics", keys)).address]
        tapped = (sys.executable, "-c", WIRETAP, tmp_path / "capture")
        bob = ["--bob", stack.enter_context(server_process("bob", keys, *physics, launcher=tapped)).address]
        oscar = stack.enter_context(server_process("oscar", keys, "--table", ELEMENTS, *physics, *bob))
        ask = ["ask", "--keys", keys, "--oscar", oscar.address, *bob, *physics, "--json", "--where"]
        assert cli(*ask, "name=praseodymium").json["rows"][0]["symbol"] == "Pr"
        assert cli(*ask, "name=unobtainium").code == 1
        assert "did you mean" in cli(*ask, "atomic_mas=1").err
    captured, table = (tmp_path / "capture").read_bytes(), boqc.read_table(ELEMENTS)
    words = {text.encode() for row in (table.columns, *table.rows, ["unobtainium"]) for text in row if len(text) > 5}
    seeds = {message.seed for message in requests if isinstance(message, wire.Request)}
    assert b"angles" in captured and len(seeds) == 3
    assert not [secret for secret in words | seeds if secret in captured]


def can_make_namespaces():
    return shutil.which("ip") and subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0


@pytest.mark.skipif(not can_make_namespaces(), reason="needs root and iproute2")
@pytest.mark.slow
def test_a_search_crosses_network_namespaces(keys):
    roles, prefix = ["physics", "bob", "oscar", "alice"], f"boqc{os.getpid()}"
    address = {role: f"192.0.2.{k + 1}:7700" for k, role in enumerate(roles)}

    def ip(line):
        subprocess.run(["ip", *line.split()], check=True)

    def inside(role):
        return ["ip", "netns", "exec", f"{prefix}{role}", sys.executable, "-m", "boqc"]

    with ExitStack() as stack:
        for name in ("hub", *roles):
            ip(f"netns add {prefix}{name}")
            stack.callback(ip, f"netns delete {prefix}{name}")
        ip(f"-n {prefix}hub link add switch up type bridge")
        for role in roles:
            ip(f"-n {prefix}hub link add {role} up master switch type veth peer name eth0 netns {prefix}{role}")
            ip(f"-n {prefix}{role} address add {address[role].split(':')[0]}/24 dev eth0")
            ip(f"-n {prefix}{role} link set eth0 up")
        peers = []
        for role in roles[:3]:
            table = ["--table", ELEMENTS] * (role == "oscar")
            stack.enter_context(server_process(role, keys, *peers, *table, launcher=inside(role), listen=address[role]))
            peers += [f"--{role}", address[role]]
        ask = [*inside("alice"), "ask", "--keys", keys, *peers, "--where", "symbol=Au"]
        assert "gold" in subprocess.run(ask, capture_output=True, text=True, timeout=120).stdout


@pytest.mark.parametrize("victim", ["physics", "bob", "oscar"])
@pytest.mark.slow
def test_a_stalled_or_killed_process_gives_an_error_and_the_rest_carry_on(keys, victim):
    def start(role, listen="127.0.0.1:0"):
        peers = [f"--{name}={processes[name].address}" for name in list(processes)[: order.index(role)]]
        arguments = [*peers, "--timeout=3", *["--table", ELEMENTS] * (role == "oscar")]
        processes[role] = stack.enter_context(server_process(role, keys, *arguments, listen=listen))

    order, processes = ["physics", "bob", "oscar"], {}
    with ExitStack() as stack:
        for role in order:
            start(role)
        physics, bob, oscar = (parse_address(processes[role].address) for role in order)
        asker = Asker(Identity("alice", keys, 4), oscar, Servers(bob, physics))
        for how, cure in ((signal.SIGSTOP, signal.SIGCONT), (signal.SIGKILL, None)):
            midway = {"progress": lambda done, _, how=how: done > 0.3 and processes[victim].send_signal(how)}
            started = time.monotonic()
            with pytest.raises(boqc.ProtocolError, match=victim):
                asker.search([("symbol", "Fe")], **midway)
            assert time.monotonic() - started < 15
            processes[victim].send_signal(cure) if cure else start(victim, processes[victim].address)
            assert asker.search([("symbol", "Fe")]).rows[0]["name"] == "iron"


def test_a_failure_at_any_message_never_gives_a_wrong_row_or_a_hang(keys, monkeypatch):
    """Each message of a session in turn is lost, with its connection."""
    post, lock, countdown = Channel.send, threading.Lock(), [0]

    def failing_post(self, message):
        with lock:
            countdown[0] -= not isinstance(message, wire.Refusal)
            if countdown[0] == 0:
                self._socket.shutdown(2)
                raise boqc.ProtocolError("cut")
        post(self, message)

    monkeypatch.setattr(Channel, "send", failing_post)
    with in_threads(keys, SMALL, timeout=0.7) as network:
        assert finds(network.asker)
        messages = -countdown[0]
        for stage in range(1, messages + 1):
            countdown[0], started = stage, time.monotonic()
            with pytest.raises(boqc.ProtocolError):
                network.asker.search([("key", "k2")])
            countdown[0] = -1
            assert time.monotonic() - started < 6 and finds(network.asker)
    assert messages > 20


def test_unknown_expired_and_misplaced_credentials_are_refused(keys, tmp_path):
    make_credentials(tmp_path / "old", {"alice": -1})
    make_credentials(tmp_path / "other")
    with in_threads(tmp_path / "old", SMALL) as network:
        with pytest.raises(boqc.ProtocolError, match="credentials"):
            finds(network.asker)
        with pytest.raises(boqc.ProtocolError, match="is not our oscar"):
            finds(replace(network.asker, identity=Identity("alice", keys)))
        shutil.copy(tmp_path / "old" / "authority.pem", tmp_path / "other")
        with pytest.raises(boqc.ProtocolError, match="credentials"):
            finds(replace(network.asker, identity=Identity("alice", tmp_path / "other")))
        with pytest.raises(boqc.ProtocolError):
            finds(replace(network.asker, identity=Identity("bob", tmp_path / "old")))
        with pytest.raises(boqc.ProtocolError, match="is not our oscar"):
            finds(replace(network.asker, oscar=network.addresses["bob"]))
        time.sleep(0.2)
        assert all(cause in " ".join(network.log) for cause in ("expired", "takes no calls from bob"))


def framed(content):
    return len(content).to_bytes(4) + content


REQUEST = wire.Request(wire.VERSION, b"s" * 32, b"x" * 32)
ASKED = framed(msgspec.msgpack.encode(Searching([("key", "k1")], 1)))


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([framed(b"\xc1junk")], "malformed"),
        ([(2**31).to_bytes(4)], "oversized"),
        ([framed(msgspec.msgpack.encode(wire.Done()))], "where Request was due"),
        ([framed(msgspec.msgpack.encode(msgspec.structs.replace(REQUEST, version=9)))], "version 9"),
        ([framed(msgspec.msgpack.encode(REQUEST))] * 2, "session was used before"),
        (
            [framed(msgspec.msgpack.encode(msgspec.structs.replace(REQUEST, session=s * 32))) for s in (b"a", b"b")],
            "seed was used",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_messages_are_refused_and_the_next_request_is_served(keys, frames, cause):
    with in_threads(keys, SMALL, timeout=2) as network:
        with pytest.raises(boqc.ProtocolError, match=cause):
            for frame in frames:
                with network.asker.identity._dial("oscar", network.addresses["oscar"]) as oscar:
                    oscar._socket.sendall(frame + ASKED)
                    oscar.receive(Size)
        assert finds(network.asker)


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        (wire.Packed, {"step": 0}, "replayed or out-of-order"),
        (wire.Packed, {"content": b"toolong"}, "wrong number of bits"),
        (wire.Packed, {"kind": "heard"}, "wrong number of bits"),
        (wire.Open, {"batch": 10**9}, "at most"),
    ],
)
def test_messages_that_break_the_protocol_are_refused(keys, monkeypatch, kind, change, cause):
    post = Channel.send
    with in_threads(keys, SMALL, timeout=2) as network:
        with monkeypatch.context() as patch, pytest.raises(boqc.ProtocolError):
            patch.setattr(
                Channel, "send", lambda c, m: post(c, msgspec.structs.replace(m, **change) if type(m) is kind else m)
            )
            finds(network.asker)
        assert finds(network.asker) and cause in " ".join(network.log)


@pytest.mark.slow
def test_twenty_clients_at_once_get_their_own_rows(keys):
    table = boqc.Table(("key", "word"), tuple((f"k{n}", f"word {n}") for n in range(20)))
    with in_threads(keys, table, timeout=60) as network, ThreadPoolExecutor(20) as pool:
        assert all(pool.map(lambda n: finds(network.asker, n), range(20)))


@pytest.mark.slow
def test_memory_stays_flat_over_1000_requests(keys, monkeypatch):
    monkeypatch.setattr("boqc.backends.network.server._TOKENS_REMEMBERED", 64)

    def blocks_after(requests):
        assert all(finds(network.asker, n % 4) for n in range(requests))
        time.sleep(2.5)  # resting connections close
        gc.collect()
        return sys.getallocatedblocks(), threading.active_count()

    with in_threads(keys, SMALL) as network:
        before, after = blocks_after(100), blocks_after(900)
    assert after[0] - before[0] < 900 and after[1] <= before[1]


def test_programs_verification_and_random_bits_cross_the_network(keys):
    program = boqc.load_program(EXAMPLES / "paper_10_nodes.json")
    with in_threads(keys, program) as network:
        assert network.asker.run(program, 2, shots=70_000).counts == {2: 70_000}
        verified = network.asker.run(program, 1, 1, verify=boqc.Verification(), shared_bits="random")
        assert verified.verdict.failed_tests == 0 and verified.counts.keys() == {1}


@pytest.mark.parametrize("seed", range(4))
def test_layers_of_nodes_compute_what_single_nodes_do(keys, seed):
    program = random_gflow_program(seed, inputs=1) if seed % 2 else random_word_program(seed, wires=4, inputs=[1])[0]
    with in_threads(keys, program) as network:
        assert_follows(network.asker.run(program, None, 20_000).counts, output_probabilities(program, program.oracle()))
