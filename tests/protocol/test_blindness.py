"""Bob's whole view, as a density matrix averaged over every value of the secrets, with the real clients."""

import json
from itertools import product
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.stats import chisquare
from support import EXAMPLES, random_word_program
from views import bobs_view, trace_distance

import boqc
from boqc.mbqc.program import Oracle, OscarPart, Program
from boqc.protocol.randomness import RandomStream
from boqc.tables import search as table_search


def two_oracles_on_four_nodes():
    program, _ = random_word_program(0, wires=1, length=1, angle_bits=2)
    (node,) = program.public.nodes_of("oscar")
    return Program(program.public, program.alice, OscarPart("none", tuple(Oracle({str(node): k}) for k in range(4))))


PROGRAMS = [boqc.compile_search(2), boqc.compile_search(4), two_oracles_on_four_nodes()]


@pytest.mark.parametrize("program", PROGRAMS)
def test_bobs_view_is_the_same_for_every_entry_whatever_he_replies(program):
    for replies in product((0, 1), repeat=len(program.public.order)):
        first, *others = (bobs_view(program, entry, replies) for entry in program.entries)
        assert max(trace_distance(first, other) for other in others) < 1e-12


@pytest.mark.parametrize("switched_off", [{"use_theta": False}, {"use_r": False}])
def test_the_view_gives_the_entry_away_without_a_mask(switched_off):
    program = PROGRAMS[2]
    first, *others = (bobs_view(program, entry, [0] * 4, **switched_off) for entry in program.entries)
    assert max(trace_distance(first, other) for other in others) > 0.99


@pytest.mark.parametrize("delivery", ["direct", "remote"])
def test_the_fast_path_announces_what_the_protocol_says(delivery, tmp_path):
    program = boqc.compile_search(8, constructive=True)
    public, files = program.public, {name: tmp_path / name for name in ("transcript", "secrets")}
    boqc.run(program, 3, shots=4000, seed=0, delivery=delivery, **files)
    seen, hidden = (json.loads(path.read_text())["shots"] for path in files.values())
    delta, b = (np.array([shot[key] for shot in seen]).T for key in ("angles", "outcomes"))
    theta, r = (np.array([shot[key] for shot in hidden]).T for key in ("theta", "r"))
    grid, x, z = 2**public.angle_bits, np.zeros_like(b), np.zeros_like(b)
    for k, (node, phi) in enumerate(zip(public.order, program.angles(program.oracle(3)), strict=True)):
        assert np.array_equal(delta[k], ((1 - 2 * x[k]) * phi + theta[k] + grid // 2 * (z[k] + r[k])) % grid)
        x[[public.position[n] for n in public.flow.x_corrections(node)]] ^= b[k] ^ r[k]
        z[[public.position[n] for n in public.flow.z_corrections(node)]] ^= b[k] ^ r[k]
        for values, bins in ((delta[k] % 8, 8), (delta[k] * 8 // grid, 8), (b[k], 2), (r[k], 2)):
            assert chisquare(np.bincount(values, minlength=bins)).pvalue > 1e-6
    assert files["secrets"].stat().st_mode & 0o077 == 0


def test_bob_sees_the_same_sizes_whether_none_one_or_many_rows_match(tmp_path):
    table = boqc.Table(("kind",), tuple((kind,) for kind in "abbbbbbccd"))
    shapes = []
    for kind, found in (("z", 0), ("a", 1), ("b", 3)):
        assert len(boqc.search(table, {"kind": kind}, limit=3, transcript=tmp_path / "t", seed=0).rows) == found
        seen = json.loads((tmp_path / "t").read_text())
        shapes.append(seen | {"shots": [{key: len(value) for key, value in shot.items()} for shot in seen["shots"]]})
    assert shapes[0] == shapes[1] == shapes[2]


def test_unseeded_runs_never_repeat_their_secrets(tmp_path):
    for name in "ab":
        boqc.run(boqc.load_program(EXAMPLES / "paper_10_nodes.json"), 0, secrets=tmp_path / name)
    assert (tmp_path / "a").read_text() != (tmp_path / "b").read_text()


@pytest.mark.parametrize("scan", [0, 1e-4, 3e-4])
def test_oscar_is_ready_at_the_same_time_whatever_his_scan_took(monkeypatch, scan):
    spent = []
    monkeypatch.setattr(table_search, "time", SimpleNamespace(monotonic=lambda: sum(spent), sleep=spent.append))
    table = SimpleNamespace(rows=range(100), matches=lambda _: spent.append(scan) or [])
    executor = Mock(has_alice=False, entropy=RandomStream.from_seed(0), **{"tell.side_effect": InterruptedError})
    with pytest.raises(InterruptedError):
        table_search.search(executor, table_search.Searching([], 1), table)
    assert sum(spent) == pytest.approx(4e-4)
