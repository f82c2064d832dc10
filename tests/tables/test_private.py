"""Questions that stay hidden from Oscar: the private lookup, and the intersection."""

import hashlib
import json
import random
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack
from itertools import product

import numpy as np
import pytest
from network_support import WIRETAP, in_threads, server_process
from support import EXAMPLES, assert_follows

import boqc
from boqc.backends.network.channel import Channel
from boqc.backends.network.credentials import make_credentials
from boqc.compiler.algorithms.finding_all import schedule_for
from boqc.compiler.search.joint_search import JointSearch
from boqc.compiler.search.lookup import address_angles, lookup_graph, table_angles
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.program import AlicePart, Oracle, OscarPart
from boqc.mbqc.word import angle_table
from boqc.protocol.agreement import Work
from boqc.runtime.executor import Executor, Setting
from boqc.tables import intersection, private_lookup, shelves

ELEMENTS = EXAMPLES / "elements.csv"


@pytest.mark.parametrize("address", [0, 1])
def test_an_oscar_who_follows_the_protocol_hears_only_noise(address):
    """With his own masks he learns no parity of the outcomes."""

    class Listening(boqc.Oscar):
        rows = []  # noqa: RUF012

        def hear(self, node, outcomes, masks):
            self.rows.append(outcomes ^ masks)

    angles = {
        "alice": lambda _: address_angles(1, np.array([address])),
        "oscar": lambda _: table_angles(np.uint8([[0], [1]])),
    }
    (rounds,) = (
        Executor(Setting(oscar=Listening(), seed=0)).compute(Work(lookup_graph(1, False), angles, 20_000)).batches
    )
    heard = 2 ** np.arange(7) @ np.array(Listening.rows)
    assert set(rounds.indices & 1) == {address}
    assert_follows(Counter(heard.tolist()), np.ones(128))


def test_an_oscar_who_deviates_reads_the_address_and_we_say_so(cli):
    class Prying(boqc.Oscar):
        def begin(self, public):
            self.own, self.heard = public.nodes_of("oscar"), {}

        def pin(self, node):
            return None if self.own.index(node) % 2 else 0

        def announce(self, node, angles, theta):
            return theta

        def hear(self, node, outcomes, masks):
            self.heard[node] = outcomes, masks

    public, addresses, oscar = lookup_graph(1, False), np.arange(64) % 2, Prying()
    angles = {"alice": lambda _: address_angles(1, addresses), "oscar": lambda _: table_angles(np.uint8([[0], [1]]))}
    list(Executor(Setting(oscar=oscar, seed=0)).compute(Work(public, angles, 64)).batches)
    first = np.bitwise_xor(*oscar.heard[public.nodes_of("alice")[0]])
    assert any(np.array_equal(oscar.heard[node][0] ^ first, addresses) for node in oscar.own[1::2])
    assert (
        "only if he follows the protocol"
        in cli("search", ELEMENTS, "--where", "symbol=Fe", "--private", "--protocol", "paper").out
    )


def test_alice_opens_other_rows_from_guesses_and_we_say_so(cli):
    keys = [(str(k),) for k in range(20)]
    layout, slots = shelves.shelve(keys, [b"row"] * 20, 20, random.Random(0).randbytes)
    read = [{shelves.address_of(layout, ("0",), k).addresses[shelf] for k in range(20)} for shelf in range(3)]
    guessed = [shelves.address_of(layout, key, 0) for key in keys[1:]]
    within = [place for place in guessed if all(map(set.__contains__, read, place.addresses))]
    assert within and all(shelves.open_record(layout, p, slots[range(3), p.addresses]) == b"row" for p in within)
    assert (
        "values she can guess"
        in cli("search", ELEMENTS, "--where", "symbol=Fe", "--private", "--protocol", "paper").out
    )


def random_table(rng, rows):
    cells = ["", " a", "a", "b", "é", "e\u0301", "0", "00", "\0", "\x80", "long " * 9]
    return boqc.Table(("x", "y", ""), tuple(tuple(rng.choices(cells, k=rng.randint(1, 4))) for _ in range(rows)))


@pytest.mark.parametrize("rows", [1, 2, 3, 9, 40, 300])
def test_a_private_lookup_finds_what_the_plain_search_does(rows):
    rng = random.Random(rows)
    table = random_table(rng, rows)
    for where in ({"x": "a"}, {"Y": ""}, {"x": "é", "y": "0"}, [("x", "a"), ("x", "b")], {"x": "\udc80"}):
        limit, options = rng.choice([1, 3]), rng.choice([{}, {"open_nodes": True}, {"delivery": "measured"}])
        found = boqc.search(table, where, limit=limit, private=True, seed=0, **options)
        assert found.rows == boqc.search(table, where, limit=limit, seed=0).rows


@pytest.mark.parametrize("rows", [64, 1024])
def test_a_request_reads_few_rows_worth_however_large_the_table(rows):
    table = boqc.Table(("key", "text"), tuple((f"{n:08}", "x" * 56) for n in range(rows)))
    found = boqc.search(table, {"key": "00000042"}, limit=2, private=True)
    assert found.rows == (table.row(42),) and found.bits_read == 2 * 2256 < 2 * 8 * 64 * 8


def test_bob_sees_the_same_whether_or_not_it_matches(cli, tmp_path):
    views = []
    for name, code in (("Fe", 0), ("Xx", 1)):
        assert (
            cli("search", ELEMENTS, "--where", f"symbol={name}", "--private", "--transcript", tmp_path / name).code
            == code
        )
        views.append(json.loads((tmp_path / name).read_text()))
    assert views[0]["public"] == views[1]["public"] and len(views[0]["shots"]) == len(views[1]["shots"])
    assert cli("audit", tmp_path / "Fe", tmp_path / "Xx").code == 0


@pytest.mark.parametrize("value", ["Fe", "Xx"])
@pytest.mark.parametrize("bob", ["flip", "random"])
def test_a_corrupted_reading_is_an_error_and_never_a_row_or_no_match(cli, value, bob):
    reply = cli("search", ELEMENTS, "--where", f"symbol={value}", "--private", "--bob", bob)
    assert (reply.code, reply.out) == (4, "") and "corrupted" in reply.err


def test_any_flipped_bit_breaks_a_seal_and_other_rows_stay_closed():
    layout, slots = shelves.shelve([("a",), ("b",)], [b"first", b"second"], 2, random.Random(0).randbytes)
    place = shelves.address_of(layout, ("a",), 0)
    read = slots[range(3), place.addresses]
    assert shelves.open_record(layout, place, read) == b"first" and b"second" not in slots.tobytes()
    other = shelves.address_of(layout, ("b",), 0)
    assert shelves.open_record(layout, other._replace(secret=place.secret), slots[range(3), other.addresses]) is None
    for flip in np.packbits(np.eye(8 * read.size, dtype=np.uint8), axis=1):
        with pytest.raises(boqc.ProtocolError):
            shelves.open_record(layout, place, read ^ flip.reshape(read.shape))


def test_what_is_past_a_limit_is_refused_before_any_shot(monkeypatch):
    monkeypatch.setattr(private_lookup, "shelve", None)
    for rows, limit, cause in ((65_537, 1, "65,536 rows"), (60_000, 100, "lower `limit`")):
        with pytest.raises(boqc.InputError, match=cause):
            boqc.search(boqc.Table(("x",), (("a",),) * rows), {"x": "a"}, limit=limit, private=True)
    with pytest.raises(boqc.InputError, match="`verify` cannot"):
        boqc.search(ELEMENTS, {"symbol": "Fe"}, private=True, verify=boqc.Verification())
    with pytest.raises(boqc.InputError, match="256 values"):
        boqc.intersect(ELEMENTS, "symbol", map(str, range(257)))


def test_what_oscars_process_receives_holds_neither_the_value_nor_its_hash(cli, tmp_path, monkeypatch):
    make_credentials(keys := tmp_path / "keys")
    layouts, receive = [], Channel.receive
    monkeypatch.setattr(
        Channel, "receive", lambda *given, **named: layouts.append(got := receive(*given, **named)) or got
    )
    with ExitStack() as stack:
        physics = ["--physics", stack.enter_context(server_process("physics", keys)).address]
        bob = ["--bob", stack.enter_context(server_process("bob", keys, *physics)).address]
        tapped = (sys.executable, "-c", WIRETAP, tmp_path / "capture")
        oscar = stack.enter_context(server_process("oscar", keys, "--table", ELEMENTS, *physics, *bob, launcher=tapped))
        ask, sizes = (
            ["ask", "--keys", keys, "--oscar", oscar.address, *bob, *physics, "--json", "--private", "--where"],
            [],
        )
        for value, symbols in (("praseodymium", ["Pr"]), ("unobtainium", [])):
            assert [row["symbol"] for row in cli(*ask, f"name={value}").json["rows"]] == symbols
            time.sleep(0.3)
            sizes.append((tmp_path / "capture").stat().st_size)
    captured, layout = (
        (tmp_path / "capture").read_bytes(),
        next(m.layout for m in layouts if isinstance(m, private_lookup.Shelved)),
    )
    hashes = [hashlib.new(name, b"praseodymium").digest()[:8] for name in ("md5", "sha1", "sha256", "blake2s")]
    secrets = [b"praseodymium", b"unobtainium", shelves.address_of(layout, ("praseodymium",), 0).secret[:8], *hashes]
    assert b"name" in captured and sizes[1] == 2 * sizes[0] and not [each for each in secrets if each in captured]


def test_repeated_values_cross_the_network_in_order(tmp_path):
    make_credentials(tmp_path)
    table = random_table(random.Random(0), 30)
    with in_threads(tmp_path, table) as network:
        found = network.asker.search([("x", "a")], 4, private=True, shared_bits="random")
    assert found.rows == tuple(map(table.row, table.matches({"x": "a"})[:4])) and len(found.rows) > 1


@pytest.mark.parametrize(("bits", "iterations"), [(4, 1), (5, 2), (6, 3)])
def test_the_joint_oracle_amplifies_just_what_both_mark(bits, iterations):
    hers, his = (np.random.default_rng(bits).random((2, 2**bits)) < 0.4).astype(np.uint8)
    search, both = JointSearch(bits, iterations), (hers & his).astype(bool)
    public = search.public
    tables = [
        angle_table(public, owner, angles[:, 0] % 2**public.angle_bits)
        for owner, angles in (("alice", search.alice_angles(hers)), ("oscar", search.oscar_angles(his)))
    ]
    program = boqc.Program(public, AlicePart(tables[0]), OscarPart("none", (Oracle(tables[1]),)))
    found = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(both.mean()))) ** 2
    probabilities = output_probabilities(program, program.oracle()).reshape(2, -1).sum(axis=0)
    assert both.any() and probabilities == pytest.approx(
        np.where(both, found / both.sum(), (1 - found) / (~both).sum())
    )


def test_the_schedule_meets_its_error_for_every_number_of_matches():
    rng, misses = np.random.default_rng(0), Counter()
    for marked, _ in product(range(1, 17), range(300)):
        left = marked
        for iterations, runs in schedule_for(64, 16, 0.1):
            hits = rng.binomial(runs, np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(left / 64))) ** 2)
            left -= len(set(rng.integers(max(1, left), size=hits)))
        misses[marked] += left > 0
    assert 0 < max(misses.values()) <= 0.1 * 300


@pytest.mark.parametrize(
    ("hers", "his", "pool"), [(0, 3, 5), (1, 1, 1), (3, 5, 6), (4, 4, 900), (9, 20, 30), (16, 16, 16), (64, 64, 150)]
)
def test_intersect_agrees_with_pythons_sets(hers, his, pool):
    rng = random.Random(pool)
    values, column = ([f"v{k}" for k in rng.sample(range(pool), count)] for count in (hers, his))
    found = boqc.intersect(boqc.Table(("x",), tuple(zip(column * 2))), "x", values, seed=pool)
    assert found.values == tuple(value for value in values if value in set(column))


def test_a_search_that_misses_is_an_error(monkeypatch):
    monkeypatch.setattr(intersection, "_measured", lambda *_: [])
    with pytest.raises(boqc.ProtocolError, match="missed"):
        boqc.intersect(ELEMENTS, "name", ["tin"])


def test_the_intersect_command(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name\nant\nbée\ncat\n", encoding="utf-8")
    command, replies = ["intersect", tmp_path / "t.csv", "--column", "Name", "--with", tmp_path / "v", "--json"], []
    for text in ("cat\r\n\r\n bée \r\ndog\r\ncat", "dog\n"):
        (tmp_path / "v").write_text(text, encoding="utf-16", newline="")
        replies.append(cli(*command))
    assert [(reply.code, reply.json["values"]) for reply in replies] == [(0, ["cat", "bée"]), (1, [])]
    assert replies[0].json["schedule"] == replies[1].json["schedule"]


def test_what_alice_sends_to_intersect_is_alike_for_any_values(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("name\nantelope\nbuffalo\n")
    make_credentials(tmp_path / "keys")
    sent, send, seen = [], Channel.send, []

    def tapped(channel, message):
        sent.extend([(channel.peer, message)] * (threading.current_thread() is threading.main_thread()))
        send(channel, message)

    monkeypatch.setattr(Channel, "send", tapped)
    with in_threads(tmp_path / "keys", table := boqc.read_table(tmp_path / "t.csv")) as network:
        for value, found in (("buffalo", ["buffalo"]), ("dromedary", [])):
            assert list(boqc.intersect(table, "name", [value], network=network.asker).values) == found
            assert value not in repr(sent)
            seen.append([(peer, type(each), len(getattr(each, "content", b""))) for peer, each in sent])
            sent.clear()
    assert seen[0] == seen[1]
