"""The manual's adapter, faults seeded into it, and the protocol over singlets."""

import json
import re
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from network_support import in_threads
from qiskit.circuit.library import CXGate, XGate, YGate, ZGate
from qiskit.quantum_info import Statevector
from support import ROOT, assert_follows, random_word_program
from views import dealt

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import pack, unpack
from boqc.protocol.clients import Client, SharedSecrets
from boqc.protocol.schedule import Schedule
from boqc.protocol.verification.traps import Checks, Traps
from boqc.runtime.backend_factory import BackendFactory

(SOURCE,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/devices.md").read_text(encoding="utf-8"), re.DOTALL)
exec(SOURCE, PAGE := {})
Bench = PAGE["Bench"]
FIVE, DELIVERIES = boqc.compile_search(5), ["direct", "remote", "measured"]


def test_the_simulator_and_the_adapter_conform(cli, tmp_path, monkeypatch):
    (tmp_path / "my_lab.py").write_text(SOURCE)
    (tmp_path / "my_lab-1.dist-info").mkdir()
    (tmp_path / "my_lab-1.dist-info/METADATA").write_text("Name: my-lab\nVersion: 1\n")
    (tmp_path / "my_lab-1.dist-info/entry_points.txt").write_text("[boqc.devices]\nbench = my_lab:Bench\n")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("simulator", "bench"):
        reply = cli("check-device", name, "--rounds", 40, "--json")
        assert reply.code == 0 and {check["status"] for check in reply.json["checks"]} == {"passed"}
    (tmp_path / "t.csv").write_text("name,size\nant,1\nbee,2\n")
    assert (
        "on the device my_lab:Bench"
        in cli("search", tmp_path / "t.csv", "--where", "size=2", "--device", "my_lab:Bench").out
    )
    assert "choose bench, simulator" in cli("check-device", "bnech").err
    assert "cannot load" in cli("check-device", "my_lab:Nothing").err


def with_pauli(gate):
    def share_singlet(self):
        near, far = Bench.share_singlet(self)
        self.apply(gate, far)
        return near, far

    return {"share_singlet": share_singlet}


FAULTS = {
    "swapped outcome": {"measure": lambda self, *given: [1 - Bench.measure(self, *given)[0]]},
    "wrong sign convention": {"prepare": lambda self, theta: Bench.prepare(self, [-int(theta[0])])},
    "gives Φ⁻": with_pauli(XGate()),
    "gives Φ⁺": with_pauli(YGate()),
    "gives Ψ⁺": with_pauli(ZGate()),
    "not a CZ": {"entangle": lambda self, a, b: self.apply(CXGate(), a, b)},
    "swaps |0⟩ and |1⟩": {
        "prepare_or_pin": lambda self, t, pin, v: Bench.prepare_or_pin(self, t, pin, [1 - v[0]]),
        "share_singlet": boqc.Source.share_singlet,
        "emit_singlet": boqc.Processor.emit_singlet,
    },
    "angles' unit": {"measure": lambda self, qubit, angles: Bench.measure(self, qubit, angles / 2)},
    "0 or a 1": {"measure": lambda self, *given: [1 - 2 * Bench.measure(self, *given)[0]]},
    "ZeroDivisionError": {"entangle": lambda *_: 1 / 0},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_seeded_fault_is_named(fault):
    assert fault in boqc.check_device(type("Faulty", (Bench,), FAULTS[fault])).fault


def test_a_device_whose_clients_only_measure_conforms_and_says_what_it_lacks():
    class Detecting(boqc.Processor, boqc.Source):
        def __init__(self, *given):
            inner = Bench(*given)
            for name in ("emit_singlet", "entangle", "measure", "measure_or_read"):
                setattr(self, name, getattr(inner, name))

    found = boqc.check_device(Detecting, rounds=40)
    assert found.passed and sum(finding.status == "not offered" for finding in found.findings) == 4
    assert boqc.run(FIVE, 4, device=Detecting, delivery="measured", verify=boqc.Verification(0.1)).verdict.accepted
    with pytest.raises(boqc.InputError, match="no prepare"):
        boqc.run(FIVE, 4, device=Detecting)


@pytest.mark.parametrize("delivery", DELIVERIES)
def test_the_adapter_runs_the_protocol(delivery):
    result = boqc.run(boqc.compile_search(4), 2, device=Bench, delivery=delivery, verify=boqc.Verification(1e-2))
    assert list(result.counts) == [2] and result.verdict.failed_tests == 0 and result.ran_on == "the device Bench"


@pytest.mark.parametrize("delivery", DELIVERIES[1:])
def test_verification_over_singlets_accepts_only_the_honest(delivery, tmp_path):
    options = {"delivery": delivery, "verify": boqc.Verification(), "seed": 0}
    honest = boqc.run(FIVE, 2, transcript=tmp_path / "t", **options)
    assert honest.verdict.failed_tests == 0 and {FIVE.entry_at(index) for index in honest.counts} == {2}
    assert 0.47 < np.mean([shot["flips"] for shot in json.loads((tmp_path / "t").read_text())["shots"]]) < 0.53
    assert not any(boqc.run(FIVE, 2, bob=bob, **options).verdict.accepted for bob in ("flip", "random", "phase"))


def test_over_singlets_a_dummy_looks_to_bob_like_any_qubit():
    """His flip, the angle and his half, over every value of θ, r, the dummy, the coin and the client's outcome."""
    theta, r, value, coin, found = np.array(list(product(range(4), *[range(2)] * 4)), np.uint8).T[:, None]
    program, _ = random_word_program(0, wires=1, length=0, angle_bits=2, owners=["alice"])
    schedule, node, none = Schedule(program.public, delivery="remote", tests="colouring"), np.arange(1), 0 * pack(r)

    def view(dummy):
        traps = Traps.of(
            program.public, none[0] if dummy else ~none[0], none, Checks(none, none[:0, None]), pack(value)
        )
        private = dealt(pack(r), PackedAngles.pack(theta, 2).planes, pack(coin))
        alice = Client("alice", schedule, 64, np.uint8([[1]]), SharedSecrets(pack(r), none[:0], traps), private)
        measured_at, seen = alice.prepare(node)[0].unpack(64)[0], Counter()
        equator = np.stack([np.ones(64), 1j**measured_at * (2.0 * found[0] - 1)], axis=1) / np.sqrt(2)
        flips, halves = (
            unpack(alice.correct_for_singlets(node, pack(found))[0], 64),
            np.eye(2)[1 - found[0]] if dummy else equator,
        )
        for flip, angle, half in zip(flips, alice.announce(0, 1).unpack(64)[0], halves, strict=True):
            seen[flip, angle] = seen[flip, angle] + np.outer(half, half.conj())
        return np.array([seen[key] for key in sorted(seen)])

    assert np.allclose(view(0), view(1)) and np.allclose(view(0), 4 * np.eye(2))


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    make_credentials(folder := tmp_path_factory.mktemp("keys"))
    return folder


@pytest.mark.parametrize("delivery", DELIVERIES[1:])
def test_singlets_cross_the_network(keys, delivery):
    program, circuit = random_word_program(1, inputs=[0, 2])
    with in_threads(keys, program) as network:
        counts = network.asker.run(program, None, 20_000, delivery=delivery).counts
    assert_follows(counts, Statevector(circuit).probabilities())
    with in_threads(keys, boqc.Table(("x",), tuple(zip("abcde")))) as network:
        found = network.asker.search([("x", "d")], delivery=delivery, verify=boqc.Verification())
    assert found.rows == ({"x": "d"},) and found.verdict.failed_tests == 0


def test_an_adapter_replaces_the_physics(keys):
    with in_threads(keys, FIVE, backends=BackendFactory.of(Bench)) as network:
        with pytest.raises(boqc.BoqcError, match="--batch 1"):
            network.asker.run(FIVE, 3, 4)
        for delivery in DELIVERIES:
            result = replace(network.asker, batch=1).run(FIVE, 3, 4, delivery=delivery)
            assert {FIVE.entry_at(index) for index in result.counts} == {3} and result.ran_on == "the device Bench"
