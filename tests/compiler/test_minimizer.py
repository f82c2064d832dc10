import json

import numpy as np
import pytest
from rules import assert_obeys_rule
from support import EXAMPLES, graphix_probabilities, random_word_program

import boqc
from boqc.api.paper.patterns import printed_program
from boqc.compiler.algorithms.databases import database_classes
from boqc.compiler.minimizer.annealing import Annealer, Walk, walk
from boqc.compiler.minimizer.assembly import assemble
from boqc.compiler.minimizer.designs import Brief
from boqc.compiler.minimizer.goals import Preparation
from boqc.compiler.minimizer.query import parity_query
from boqc.compiler.minimizer.reading import starting_points
from boqc.compiler.minimizer.rewrites import rewritten
from boqc.compiler.search.catalogue import catalogued
from boqc.mbqc.ideal import output_probabilities
from boqc.mbqc.validation import validate_program
from boqc.mbqc.word import node_count, word_matrix

MOST_NODES = {
    "phase": {2: 2, 3: 4, 4: 4, 5: 22, 6: 26, 7: 38, 8: 38},
    "free": {2: 2, 3: 4, 4: 4, 5: 41, 6: 41, 7: 46, 8: 46},
}


@pytest.mark.parametrize("entries", range(2, 9))
@pytest.mark.parametrize("rule", ["phase", "free"])
def test_each_catalogue_item_obeys_its_rule_and_runs_blindly(rule, entries):
    item = catalogued(f"{rule}-{entries}")
    assert_obeys_rule(item)
    assert item.entries == list(range(entries)) and item.oscar.rule == rule
    assert item.found_by[-1].startswith(f"boqc minimize --entries {entries} --rule {rule}")
    program = boqc.compile_search(entries, rule=rule)
    sizes = program.public.sizes()
    assert sizes["nodes"] <= MOST_NODES[rule][entries]
    assert sizes["live_qubits"] <= (3 if entries <= 4 else 4) and sizes["angle_bits"] <= 10
    for entry in range(entries):
        counts = boqc.run(program, entry, shots=2000, seed=0).counts
        assert sum(count for index, count in counts.items() if program.entry_at(index) == entry) >= 1997


@pytest.mark.parametrize(
    ("name", "cost", "most"),
    [
        ("phase-9", "nodes", 68),
        ("phase-16", "nodes", 114),
        ("open-5", "remote_preparations", 10),
        ("open-8", "remote_preparations", 18),
    ],
)
def test_larger_and_open_items_are_true_searches(name, cost, most):
    item = catalogued(name)
    assert_obeys_rule(item)
    program = boqc.compile_search(len(item.entries), open_nodes=name.startswith("open"))
    assert program.public.sizes()[cost] <= most
    for entry in item.entries:
        counts = boqc.run(program, entry, shots=500, seed=0).counts
        assert sum(count for index, count in counts.items() if program.entry_at(index) == entry) >= 499


def test_compile_takes_the_catalogue_unless_told_not_to(cli, tmp_path):
    def nodes(*flags):
        return cli("compile", "--entries", 5, *flags, "-o", tmp_path / "p", "--json").json["nodes"]

    assert nodes() < nodes("--constructive") == 44
    assert "up to 8" in cli("compile", "--entries", 9, "--rule", "free", "-o", tmp_path / "p").err


@pytest.mark.parametrize("size", [5, 6, 7, 8])
def test_parity_queries_are_true_queries_on_every_database(size):
    for database in database_classes(3, size):
        query = parity_query(database)
        assert node_count(query.steps) == 2 * size - 5
        for marked in database:
            steps, angles = [*query.steps, (0, 0), (1, 1), (2, 2)], [*query.angles((marked,), 0.7), 0, 0, 0]
            got = word_matrix(steps, angles, (0, 1, 2))[np.ix_(database, database)]
            wanted = np.diag(np.exp(-0.7j * (np.array(database) == marked)))
            assert abs(np.vdot(wanted, got)) == pytest.approx(size)


def test_annealing_halves_a_random_preparation():
    goal = Preparation((0, 1, 2, 3, 4, 5), (), ())
    sizes = (walk(Walk(goal, None, 12, seed, 0.5)).solution for seed in range(60))
    assert any(found and found.shape.nodes <= 6 for found in sizes)


@pytest.mark.parametrize("rule", ["phase", "free"])
def test_a_program_read_back_as_words_assembles_to_the_same_size(rule):
    program = catalogued(f"{rule}-5")
    starts = starting_points(program, Brief(5, rule))
    solutions = {
        goal: Annealer(goal, 0).score(shape, list(map(np.array, guesses)), 256) for goal, shape, guesses in starts
    }
    again = assemble([goal for goal, _, _ in starts], solutions, seed=0)
    assert_obeys_rule(again)
    assert len(again.public.order) == len(program.public.order)


def test_minimize_keeps_its_best_on_disk_and_resumes(cli, tmp_path):
    command = ["minimize", "--entries", 4, "--rule", "free", "--time", 1, "--seed", 0, "-o", tmp_path / "p", "--json"]
    replies = [cli(*command) for _ in range(2)]
    while replies[-1].code and len(replies) < 20:
        replies.append(cli(*command))
    before, after = replies[-1].json, cli(*command).json
    assert after["nodes"] <= before["nodes"] and after["shapes_tried"] > before["shapes_tried"]
    assert_obeys_rule(boqc.load_program(tmp_path / "p"))
    assert json.loads((tmp_path / "p.state").read_text())["format"] == "boqc-minimize-state"


def test_minimize_improves_on_the_papers_graph(cli, tmp_path):
    start = ["--from", EXAMPLES / "paper_97_nodes.json", "--database", "012345", "--group", "0,1"]
    reply = cli("minimize", "--entries", 5, "--rule", "free", *start, "--time", 3, "-o", tmp_path / "p", "--json")
    assert reply.json["nodes"] < 97
    assert_obeys_rule(boqc.load_program(tmp_path / "p"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--entries", 17], "2 to 16"),
        (["--entries", 5, "--database", "012"], "cannot hold"),
        (["--entries", 4, "--database", "012345", "--group", "0,1"], "make 5 entries"),
        (["--entries", 5, "--group", "0,1"], "--database"),
        (["--entries", 5, "--from", EXAMPLES / "paper_10_nodes.json"], "has 4 entries"),
    ],
)
def test_bad_briefs_are_refused(cli, tmp_path, arguments, cause):
    reply = cli("minimize", *arguments, "--time", 1, "-o", tmp_path / "p")
    assert reply.code == 2 and cause in reply.err and not list(tmp_path.iterdir())


def test_rewrites_remove_nodes_and_keep_the_output():
    removed = 0
    for seed in range(30):
        program, _ = random_word_program(seed, length=14, angle_bits=3)
        smaller = rewritten(program, max_live=9)
        validate_program(smaller)
        assert output_probabilities(smaller, smaller.oracle()) == pytest.approx(
            graphix_probabilities(program), abs=1e-9
        )
        removed += len(program.public.order) - len(smaller.public.order)
    assert removed >= 30


def test_the_refitted_97_nodes_keep_the_papers_graph_and_work():
    example, printed = boqc.load_program(EXAMPLES / "paper_97_nodes.json"), printed_program(97)
    assert example.public == printed.public and example.public.sizes()["edges"] == 111
    assert_obeys_rule(example)


def test_reproduce_patterns_refits_on_the_spot(cli, tmp_path):
    rows = cli("reproduce", "patterns", "-o", tmp_path / "p", "--json").json["patterns"]["rows"]
    assert [row["item"] for row in rows if row["verdict"] in ("differs", "worse")] == [
        "97 nodes: worst success, the printed angles"
    ]
    assert_obeys_rule(boqc.load_program(tmp_path / "p"))
