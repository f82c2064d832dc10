"""Running halves that were compiled apart: on one machine, and with a folder and a process for each party."""

import json
import shutil
import subprocess
import sys
from contextlib import ExitStack

import msgspec
import pytest
from msgspec.structs import replace
from network_support import WIRETAP, in_threads, server_process
from support import ROOT

import boqc
from boqc.backends.network.credentials import make_credentials
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.program import Block, Public
from boqc.mbqc.slot_copies import joined, offered_angles, require_whole_copies
from boqc.mbqc.validation import validate_public
from boqc.runtime.executor import Setting
from boqc.runtime.slot_sampling import Approved, ProposedGraph, SlotSampling

MANUAL = (ROOT / "docs/apart.md").read_text(encoding="utf-8")
GROVER = MANUAL[MANUAL.index("OPENQASM 2.0;") : MANUAL.index("\nEND\n")]


def marking(item, **options):
    table = [int(index == item) for index in range(8)]
    return boqc.make_offer([boqc.phase_oracle(table)], **{"any_diagonal": True, "most_calls": 2} | options)


@pytest.fixture(scope="module")
def grover(tmp_path_factory):
    path = tmp_path_factory.mktemp("circuit") / "grover.qasm"
    path.write_text(GROVER)
    return path


@pytest.fixture(scope="module")
def program(grover):
    return boqc.compile_circuit(grover, slot=marking(0).slot, success=0.94)


@pytest.mark.parametrize("item", range(8))
def test_grover_finds_each_item_with_121_of_128_and_is_verified(program, item):
    complete = joined(program, marking(item))
    assert output_probabilities(complete, complete.oracle())[item] == pytest.approx(121 / 128, abs=5e-4)
    result = boqc.run(program, offer=marking(item), verify=True, seed=item)
    assert result.verdict.accepted and result.answer == item


def test_a_silent_oscar_gives_121_of_128_too_and_releases_only_the_outputs_that_are_read(program, tmp_path):
    counts = boqc.run(program, offer=marking(3), shots=20_000, protocol="silent-oscar", seed=0).counts
    assert counts[3] / 20_000 == pytest.approx(121 / 128, abs=0.01)
    assert boqc.run(program, offer=marking(3), verify=True, protocol="silent-oscar", seed=0).verdict.answer == 3

    lowest_only = replace(program, alice=replace(program.alice, index_bits=1))
    make_credentials(tmp_path)
    with in_threads(tmp_path, marking(3)) as network:
        assert network.asker.run(lowest_only, None, 100, protocol="silent-oscar").answer == 1
    assert "100 bits released" in network.log[0]


def test_a_cheating_bob_is_rejected(program):
    assert not boqc.run(program, offer=marking(3), verify=True, bob="random", seed=0).verdict.accepted


def test_without_a_promise_only_estimates_are_verified(grover):
    unpromised = boqc.compile_circuit(grover, slot=marking(0).slot)
    with pytest.raises(boqc.InputError, match=r"neither client can work that out alone.*`success`.*`tolerance`"):
        boqc.run(unpromised, offer=marking(3), verify=True)
    assert "`success`" in boqc.plan(unpromised, "ideal").verification.obstacle
    low, high = boqc.run(unpromised, offer=marking(3), verify=boqc.Verification(tolerance=0.2), seed=0).estimates[3]
    assert 0.5 < low < 121 / 128 < high


def test_a_false_promise_is_refused_where_both_halves_are_at_hand(program):
    with pytest.raises(boqc.InputError, match=r"promises a success of 0.94.*0.1250"):
        boqc.run(program, offer=marking(None), verify=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda program: boqc.run(program), "lacks Oscar's angles"),
        (lambda program: boqc.run(program, network="local"), "lacks Oscar's angles"),
        (lambda program: boqc.to_qasm3(program), "lacks Oscar's angles"),
        (lambda program: boqc.to_graphix(program), "lacks Oscar's angles"),
        (lambda program: boqc.run(program, 1, offer=marking(1)), "takes no `entry`"),
        (lambda program: boqc.run(program, offer=marking(1, marks=1)), "another slot"),
        (lambda _: boqc.run(boqc.compile_search(4), 1, offer=marking(1)), "and this was not"),
    ],
)
def test_halves_that_do_not_fit_are_refused(program, call, message):
    with pytest.raises(boqc.InputError, match=message):
        call(program)


def test_the_halves_run_with_noise_and_on_a_backend(program):
    assert boqc.run(program, offer=marking(6), shots=200, hardware="quantinuum-h2", seed=0).answer == 6
    assert boqc.run(program, offer=marking(6), shots=20, backend="aer", seed=0).answer == 6


def test_plan_and_draw_need_only_alices_file(program, cli, tmp_path):
    alices = tmp_path / "alice.json"
    boqc.save_program(program, alices)
    planned = boqc.plan(program, "quantinuum-h2")
    assert planned.success_method == "bound" and planned.verifiable
    assert 0.5 < planned.success <= boqc.plan(joined(program, marking(5)), "quantinuum-h2").success
    assert cli("draw", alices, "-o", tmp_path / "graph.svg").code == 0

    reply = cli("plan", alices, "--order", "best", "-o", tmp_path / "best.json", "--html", tmp_path / "plan.html")
    assert reply.code == 0 and "whatever Oscar's angles" in reply.out
    require_whole_copies(boqc.load_program(tmp_path / "best.json").public, marking(5).slot)
    reordered = joined(boqc.load_program(tmp_path / "best.json"), marking(5))
    assert output_probabilities(reordered, reordered.oracle())[5] == pytest.approx(121 / 128, abs=5e-4)


def test_a_local_network_verifies_the_answer(program):
    result = boqc.run(program, offer=marking(4), verify=True, network="local")
    assert result.verdict.accepted and result.answer == 4


def with_block(public, number, **changes):
    blocks = list(public.blocks)
    blocks[number] = replace(blocks[number], **changes)
    return replace(public, blocks=tuple(blocks))


def with_edge_from_before(public):
    """The first block also passes on an inner node of the call, and joins it to another that it passes on."""
    first, call = public.blocks[:2]
    edge = (first.outputs[0], call.nodes[-2])
    return with_block(public, 0, outputs=(*first.outputs, edge[1]), edges=(*first.edges, edge))


def with_edge_within(public):
    call = public.blocks[1]
    return with_block(public, 1, edges=(*call.edges, (call.nodes[1], call.nodes[3])))


MISUSES = {
    "reaches one of its inner nodes": with_edge_from_before,
    "its nodes or edges differ": with_edge_within,
    "which of Oscar's nodes are open": lambda public: replace(public, open={str(public.blocks[1].nodes[3]): 0}),
    "angle bits, and the slot needs": lambda public: replace(public, angle_bits=public.angle_bits - 1),
    "public.order lacks": lambda public: replace(public, order=public.order[1:]),
}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    keys = tmp_path_factory.mktemp("keys")
    make_credentials(keys, 1)
    with in_threads(keys, marking(2)) as running:
        yield running


def propose(network, public):
    """Send Oscar a graph without Alice's own checks."""
    with network.asker.executor(Setting()) as executor:
        executor.ask(SlotSampling(marking(2).slot.digest, 1, 3))
        executor.tell("alice", ProposedGraph, lambda: ProposedGraph(public))
        executor.tell("oscar", Approved, Approved)


@pytest.mark.parametrize("message", MISUSES)
def test_oscar_refuses_a_graph_that_misuses_his_nodes(network, program, message):
    with pytest.raises(boqc.InputError, match=message):
        propose(network, MISUSES[message](program.public))


def test_a_copy_of_the_slot_cannot_be_measured_backwards():
    """That would call the transposed oracle."""
    slot = boqc.Slot(qubits=1, steps=((0, 0), (0, 0)), angle_bits=3, most_calls=1)
    his = Block("oscar", (10, 11), ((10, 11), (11, 2)), (1, 2))
    blocks = (Block("alice", (), ((1, 10),), (1, 10)), his, Block("alice", (1, 2), (), (1,)))
    backwards = Public(3, (2, 11, 10, 1), blocks)
    validate_public(backwards)
    with pytest.raises(boqc.InputError, match="does not follow its wires"):
        require_whole_copies(backwards, slot)


def test_oscar_refuses_more_calls_than_he_allows(network, tmp_path):
    (tmp_path / "three.qasm").write_text(GROVER + "\noracle q[0], q[1], q[2];")
    generous = replace(marking(2).slot, most_calls=3)
    with pytest.raises(boqc.InputError, match="3 times, and the slot allows 2"):
        propose(network, boqc.compile_circuit(tmp_path / "three.qasm", slot=generous).public)


def test_oscar_refuses_another_slot_or_question_and_goes_on_serving(network, program, grover):
    with pytest.raises(boqc.InputError, match="another slot"):
        network.asker.run(boqc.compile_circuit(grover, slot=marking(2, marks=1).slot), None, 10)
    with pytest.raises(boqc.InputError, match="I hold an offer"):
        network.asker.run(boqc.compile_search(4), 1, 10)
    assert network.asker.run(program, None, 20_000).counts[2] / 20_000 == pytest.approx(121 / 128, abs=0.01)


def encodings(angles):
    """Each angle that is too long to occur by chance, as a file and as a message would hold it."""
    long_ones = {angle for angle in angles if angle > 2**22 and angle % 256}
    assert len(long_ones) >= 3
    return [form for angle in long_ones for form in (str(angle).encode(), msgspec.msgpack.encode(angle))]


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["paper", "silent-oscar"])
def test_three_folders_and_real_servers_keep_each_clients_angles_from_the_other(cli, tmp_path, protocol):
    """The walk-through of the manual, with small odd rotations added, by which the angles can be told."""
    alice, oscar, bob = (tmp_path / name for name in ("alice", "oscar", "bob"))
    cli("keys", tmp_path / "keys")
    for folder, roles in {alice: ["alice"], oscar: ["oscar"], bob: ["bob", "physics"]}.items():
        folder.mkdir()
        for name in ("authority", *roles):
            shutil.copy(tmp_path / f"keys/{name}.pem", folder)

    for item in (2, 5):  # he ends up with 5
        flips = "".join(f"x q[{bit}];" for bit in range(3) if not item >> bit & 1)
        gates = f"{flips} h q[2]; ccx q[0], q[1], q[2]; h q[2]; {flips} rz(0.011) q[0]; rz(0.013) q[1]; rz(0.017) q[2];"
        (oscar / "oracle.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; {gates}')
        files = ["--slot", oscar / f"slot-{item}.json", "-o", oscar / "offer.json"]
        assert cli("offer", "--oracle", oscar / "oracle.qasm", "--any-diagonal", *files).code == 0
    assert (oscar / "slot-2.json").read_bytes() == (oscar / "slot-5.json").read_bytes()
    shutil.copy(oscar / "slot-5.json", alice / "slot.json")

    (alice / "grover.qasm").write_text(GROVER + "\nry(0.019) q[0]; ry(0.023) q[1]; ry(0.029) q[2];")
    sources = ["--circuit", alice / "grover.qasm", "--slot", alice / "slot.json"]
    assert cli("compile", *sources, "--success", 0.94, "-o", alice / "alice.json").code == 0

    def tapped(folder):
        return (sys.executable, "-c", WIRETAP, str(folder / "received"))

    with ExitStack() as stack:
        physics = ["--physics", stack.enter_context(server_process("physics", bob)).address]
        bobs = stack.enter_context(server_process("bob", bob, *physics, launcher=tapped(bob)))
        servers = [*physics, "--bob", bobs.address]
        offer = ["--offer", oscar / "offer.json", *(["--most-bits", 1000] if protocol != "paper" else [])]
        oscars = stack.enter_context(server_process("oscar", oscar, *offer, *servers, launcher=tapped(oscar)))
        ask = ["ask", "--program", alice / "alice.json", "--keys", alice, "--oscar", oscars.address, *servers]
        command = [*tapped(alice), *map(str, ask), "--verify", "--json", "--protocol", protocol]
        reply = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert reply["accepted"] and reply["answer"] == 5

    program = boqc.load_program(alice / "alice.json")
    offered = boqc.load_offer(oscar / "offer.json")
    hers = encodings(program.alice.angles.values())
    his = encodings([*offered.angles, *offered_angles(program.public, offered).values()])
    held = {folder: b"".join(path.read_bytes() for path in folder.iterdir()) for folder in (alice, oscar, bob)}
    assert any(form in held[alice] for form in hers) and any(form in held[oscar] for form in his)
    assert b"ProposedGraph" in held[oscar] and b"Approved" in held[alice]  # so the messages were captured
    assert not any(form in held[oscar] + held[bob] for form in hers)
    assert not any(form in held[alice] + held[bob] for form in his)
