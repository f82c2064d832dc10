"""The client for a single shot, against the plain one with the same secrets."""

import pytest
from support import random_gflow_program, random_word_program

import boqc
from boqc.mbqc.open_nodes import opened
from boqc.protocol import single_shot

PROGRAMS = {
    "inputs": lambda seed: random_word_program(seed, wires=4, length=40, inputs=(0, 2))[0],
    "generalised flow": lambda seed: random_gflow_program(seed, inputs=seed % 2),
    "open nodes": lambda seed: opened(random_word_program(seed, wires=4, length=40, angle_bits=3)[0]),
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", PROGRAMS)
def test_she_says_and_reads_what_the_plain_client_does(kind, seed, monkeypatch, tmp_path):
    program = PROGRAMS[kind](seed)
    heard, hear = [], single_shot.SingleShotClient.hear
    monkeypatch.setattr(single_shot.SingleShotClient, "hear", lambda *given: heard.append(hear(*given)))

    def played(fewest_nodes):
        monkeypatch.setattr(single_shot, "_FEWEST_NODES", fewest_nodes)
        files = {name: tmp_path / f"{name}{fewest_nodes}.json" for name in ("transcript", "secrets")}
        return boqc.run(program, seed=seed, **files).counts, [path.read_bytes() for path in files.values()]

    plain = played(10**6)
    assert not heard
    assert played(0) == plain and heard
