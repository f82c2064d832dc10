"""The protocol `silent-oscar` computes and verifies as the paper's does, and the cutting attack fails against it."""

import json
import re

import numpy as np
import pytest
from netqasm_link import BELL, run_application
from support import EXAMPLES, assert_follows, graphix_probabilities, random_gflow_program, random_word_program

import boqc
from boqc import builtin
from boqc.compiler.search.lookup import address_angles, lookup_graph, table_angles
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.open_nodes import opened
from boqc.mbqc.resolution import at_resolution
from boqc.protocol.agreement import Work
from boqc.protocol.cutting import CuttingClient
from boqc.protocol.deviant_clients import DeviantClient
from boqc.runtime.executor import Executor, Setting

SILENT = {"protocol": "silent-oscar"}
FIVE = boqc.compile_search(5)
OPEN_FIVE = boqc.compile_search(5, open_nodes=True)
PROGRAMS = {
    "word": random_word_program(0)[0],
    "inputs": random_word_program(1, inputs=[0, 2])[0],
    "open nodes": opened(random_word_program(2, angle_bits=3)[0]),
    "generalised flow": at_resolution(random_gflow_program(3, inputs=1), 3),
}


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize("how", [{}, {"delivery": "remote", "schedule": "block"}, {"delivery": "measured"}])
def test_any_program_gives_its_distribution(program, how):
    counts = boqc.run(program, shots=4000, seed=0, **SILENT, **how).counts
    assert_follows(counts, output_probabilities(program, program.oracle()))


def test_the_distribution_is_graphixs():
    program = PROGRAMS["word"]
    assert_follows(boqc.run(program, shots=4000, seed=1, **SILENT).counts, graphix_probabilities(program))


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize("delivery", ["direct", "remote"])
def test_no_honest_test_fails_on_any_program(program, delivery):
    verify = boqc.Verification(0.01, tolerance=0.2)
    result = boqc.run(program, verify=verify, delivery=delivery, seed=0, **SILENT)
    assert (result.verdict.accepted, result.verdict.failed_tests) == (True, 0)
    assert_follows(result.counts, output_probabilities(program, program.oracle()))


@pytest.mark.parametrize(("program", "tests"), [(FIVE, "colouring"), (FIVE, "stabiliser"), (OPEN_FIVE, None)])
def test_with_a_silent_oscar_no_flip_passes_a_wrong_answer(program, tests):
    verify = boqc.Verification(tests=tests)
    assert boqc.run(program, 3, verify=verify, shared_bits="random", **SILENT).verdict.entry == 3
    verdicts = [
        boqc.run(program, 3, verify=verify, bob=f"flip:{node}", seed=0, **SILENT).verdict
        for node in program.public.order
    ]
    assert {verdict.entry for verdict in verdicts} <= {None, 3}
    assert sum(not verdict.accepted for verdict in verdicts) > len(verdicts) / 2


def test_noise_does_the_same_harm_under_both_protocols():
    result = boqc.run(FIVE, 3, shots=20_000, hardware="quantinuum-h1", seed=0, **SILENT)
    right = sum(count for index, count in result.counts.items() if FIVE.entry_at(index) == 3)
    assert right / 20_000 == pytest.approx(boqc.plan(FIVE, "quantinuum-h1", entry=3).success, abs=0.01)


def test_the_transcript_holds_only_angles_and_outcomes_and_the_secrets_unblind_it(cli, tmp_path):
    files = {name: tmp_path / name for name in ("transcript", "secrets")}
    boqc.run(OPEN_FIVE, 3, shots=400, seed=0, **SILENT, **files)
    seen, hidden = (json.loads(path.read_text())["shots"] for path in files.values())
    assert seen[0].keys() == {"angles", "outcomes"}
    outputs = [OPEN_FIVE.public.position[node] for node in OPEN_FIVE.public.outputs]
    for view, secrets in zip(seen, hidden, strict=True):
        bits = "".join(str(view["outcomes"][node] ^ secrets["r"][node]) for node in outputs)
        assert OPEN_FIVE.entry_at(int(bits, 2)) == 3
    assert cli("audit", files["transcript"]).code == 0


@pytest.mark.parametrize("flags", [["--shots", 5], ["--verify", "--error-bound", 0.3]])
def test_the_netqasm_application_tells_oscar_nothing(cli, tmp_path, monkeypatch, flags):
    boqc.save_program(OPEN_FIVE, tmp_path / "p.json")
    export = ["export", tmp_path / "p.json", "--entry", 3, "--to", "netqasm", "--protocol", "silent-oscar"]
    assert cli(*export, *flags, "-o", tmp_path / "app").code == 0
    to_oscar = []

    def wire(sender, receiver, text):
        if receiver == "oscar" and text != ";":
            to_oscar.append(sender)
        return text

    assert run_application(tmp_path / "app", list(BELL), monkeypatch, wire=wire)["alice"]["entry"] == 3
    assert set(to_oscar) == {"alice"} and len(to_oscar) <= 3  # the exchange of keys, and the contract
    assert json.loads((tmp_path / "app/oscar.json").read_text())["version"] == 4


@pytest.mark.parametrize(("protocol", "cosines"), [("paper", [-1, 1, -1]), ("silent-oscar", [0, 0, 0])])
def test_alices_cut_reads_oscars_secret_only_under_the_papers_protocol(cli, tmp_path, protocol, cosines):
    boqc.save_program(builtin.bernstein_vazirani(3), tmp_path / "p.json")
    command = ["run", tmp_path / "p.json", "--entry", 5, "--shots", 4000, "--seed", 0]
    reply = cli(*command, "--protocol", protocol, "--alice", "cut")
    assert [float(each) for each in re.findall(r"node \d+: (\S{5})", reply.err)] == pytest.approx(cosines, abs=0.05)


def test_the_cut_measures_any_angle():
    program = random_word_program(4, wires=4, length=1, owners=("alice", "oscar", "alice", "oscar", "alice"))[0]
    attack = CuttingClient("alice")
    list(Executor(Setting(alice=attack, seed=0)).compute(Work.of(program, program.oracle(), 4000)).batches)
    assert attack.readings
    for node, bits in attack.readings.items():
        phi = program.oracle().angles[str(node)] * 2 * np.pi / 2**program.public.angle_bits
        assert np.mean(bits) == pytest.approx(np.sin(phi / 2) ** 2, abs=0.03)


@pytest.mark.parametrize("protocol", ["paper", "silent-oscar"])
def test_oscars_cut_reads_the_address_only_under_the_papers_protocol(protocol):
    addresses = np.arange(64) % 8
    angles = {
        "alice": lambda _: address_angles(3, addresses),
        "oscar": lambda _: table_angles(np.ones((8, 1), np.uint8)),
    }
    attack = CuttingClient("oscar")
    list(Executor(Setting(oscar=attack, protocol=protocol)).compute(Work(lookup_graph(3, False), angles, 64)).batches)
    if protocol == "paper":
        assert np.array_equal([1, 2, 4] @ np.array(list(attack.readings.values())), addresses)
    else:
        assert attack.readings == {}


def test_a_private_search_is_silent_unless_the_papers_protocol_is_asked_for(cli):
    command = ["search", EXAMPLES / "elements.csv", "--where", "symbol=Fe", "--private"]
    assert cli(*command, "--json").json["protocol"] == "silent-oscar"
    assert "Unless he colludes with Bob" in cli(*command).out
    assert "was told no outcome" in cli(*command, "--oscar", "cut").err
    assert "measured cos φ of Alice's" in cli(*command, "--oscar", "cut", "--protocol", "paper").err


def test_a_lookup_releases_only_the_output_that_is_read():
    """With all outputs released, one shot in superposition would say more of the table than one bit can."""
    angles = {
        "alice": lambda _: address_angles(3, np.array([7])),
        "oscar": lambda _: table_angles(np.ones((8, 1), np.uint8)),
    }
    work = Work(lookup_graph(3, False), angles, 64, outputs_read=1)
    (rounds,) = Executor(Setting(**SILENT)).compute(work).batches
    assert set(rounds.indices) == {1}


def test_alice_can_mirror_an_angle_of_oscars_and_we_say_so():
    class Mirroring(boqc.Alice):
        def mirror(self, node):
            return 1

    program = PROGRAMS["word"]
    oracle = program.oracle()
    mirrored = type(oracle)({node: -angle % 2**program.public.angle_bits for node, angle in oracle.angles.items()})
    counts = boqc.run(program, shots=4000, seed=0, alice=Mirroring(), **SILENT).counts
    assert_follows(counts, output_probabilities(program, mirrored))


def test_an_error_in_a_users_alice_is_named():
    class Broken(boqc.Alice):
        def hear(self, node, outcomes, masks):
            raise KeyError("oops")

    with pytest.raises(boqc.ProtocolError, match=r"the Alice Broken.*hear"):
        boqc.run(FIVE, 3, alice=Broken(), **SILENT)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"protocol": "quiet"}, "unknown protocol"),
        ({"alice": "slice"}, "the attack that is built in"),
        ({"backend": "aer", **SILENT}, "one circuit plays all parties"),
        ({"oscar": "cut", "network": "local"}, "note is not shown"),
    ],
)
def test_what_cannot_run_is_refused_by_name(options, cause):
    with pytest.raises(boqc.InputError, match=cause):
        boqc.run(FIVE, 3, **options)


def test_the_spare_bits_of_a_byte_are_no_free_shots_for_alice(monkeypatch):
    """A run of one shot sends whole bytes, and a simulator may work out all eight of their bits."""
    deviate = DeviantClient.deviate

    def with_eight_shots(client, behaviour):
        client._shots = 8
        deviate(client, behaviour)

    monkeypatch.setattr(DeviantClient, "deviate", with_eight_shots)
    program = builtin.bernstein_vazirani(1)
    spare_bits = []
    for seed in range(60):
        attack = CuttingClient("alice")
        list(Executor(Setting(alice=attack, seed=seed, **SILENT)).compute(Work.of(program, program.oracle(1))).batches)
        (readings,) = attack.readings.values()
        spare_bits += readings[1:]
    assert np.mean(spare_bits) == pytest.approx(0.5, abs=0.1)
