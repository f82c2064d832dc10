"""`boqc.draw`, judged by what it leaves on the axes."""

import io
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import ArrowStyle

import boqc
from boqc import builtin

CLUSTER = builtin.cluster(2, 3, [[0, 1.234, math.pi], [-math.pi / 4, 2, 3]], open_nodes=[(0, 0)])
NAMES = {f"{row}_{column}" for row in range(2) for column in range(3)}


def texts(ax):
    return {text.get_text() for text in ax.texts}


def places(ax):
    return {text.get_text(): text.get_position() for text in ax.texts}


def nodes_by_key(ax):
    """For each colour of the legend, the nodes that have it."""
    name_at = {place: name for name, place in places(ax).items()}
    legend = ax.get_legend()
    nodes = {}
    for key, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        marks = [mark for mark in ax.lines if to_hex(mark.get_color()) == to_hex(key.get_color())]
        nodes[text.get_text()] = {name_at[tuple(mark.get_xydata()[0])] for mark in marks}
    return nodes


def test_it_draws_on_the_given_axes_alone_and_shows_no_secret():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert boqc.draw(CLUSTER, right) is right
    assert texts(right) == NAMES and len(right.patches) == 7
    assert not left.has_data() and not figure.legends and figure.axes == [left, right]


def test_it_leaves_matplotlibs_settings_and_backend_alone():
    code = (
        "import boqc, matplotlib, sys; before = dict(dict.items(matplotlib.rcParams));"
        "boqc.draw(boqc.builtin.cluster(1, 2, [0, 0]));"
        "assert dict(dict.items(matplotlib.rcParams)) == before and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_cluster_looks_like_a_grid_whatever_its_names():
    grid = nx.grid_2d_graph(3, 4)
    downwards = boqc.from_graph(grid, [0] * 12, [(2, column) for column in (3, 0, 1, 2)])
    assert places(boqc.draw(downwards)) == {f"{row}_{column}": (column, row) for row, column in grid}
    numbered = boqc.from_graph(nx.convert_node_labels_to_integers(grid), [0] * 12, [3, 7, 11])
    assert places(boqc.draw(numbered)) == {str(4 * row + column): (column, row) for row, column in grid}


def test_angles_stand_beside_their_nodes():
    ax = boqc.draw(CLUSTER, angles=True)
    beside = {text.xy: text.get_text() for text in ax.texts if text.get_text() not in NAMES}
    assert beside == {(0, 0): "0", (1, 0): "1.23", (2, 0): "π", (0, 1): "7π/4", (1, 1): "2.00", (2, 1): "3.00"}


def test_oscars_angles_need_an_entry():
    search = boqc.compile_search(4)
    with pytest.raises(boqc.InputError, match="choose an entry"):
        boqc.draw(search, angles=True)
    pictures = {tuple(text.get_text() for text in boqc.draw(search, angles=True, entry=k).texts) for k in range(4)}
    assert len(pictures) == 4


def test_the_flow_is_an_arrow_from_each_node_to_its_corrector():
    ax = boqc.draw(builtin.cluster(1, 4, [0] * 4), flow=True)
    arrows = [patch for patch in ax.patches if isinstance(patch.get_arrowstyle(), ArrowStyle.CurveFilledB)]
    tails_and_tips = [arrow.get_path().vertices[[0, 2], 0].round().tolist() for arrow in arrows]
    assert tails_and_tips == [[0, 1], [1, 2], [2, 3]]


def test_the_blind_nodes_that_are_no_traps_are_dummies():
    nodes = nodes_by_key(boqc.draw(CLUSTER, traps={(1, 1), "0_2"}))
    assert nodes["trap"] == {"1_1", "0_2"}
    assert nodes["dummy"] == {"0_1", "1_0", "1_2"}
    with pytest.raises(boqc.InputError, match=r"`traps` names node \(5, 5\)"):
        boqc.draw(CLUSTER, traps=[(5, 5)])


def test_a_name_is_never_read_as_a_formula():
    ax = boqc.draw(boqc.from_graph([("$\\no$", "b")], {"$\\no$": 0, "b": 0}, ["b"]))
    ax.figure.savefig(io.BytesIO(), format="png")  # an unknown command would raise here
    assert "$\\no$" in texts(ax)


def test_a_large_graph_gets_a_summary_and_no_details():
    large = builtin.cluster(1, 401, np.zeros(401))
    assert "401 nodes" in boqc.draw(large).get_title()
    with pytest.raises(boqc.InputError, match="at most 400 nodes"):
        boqc.draw(large, flow=True)


def test_the_command_has_the_same_options(cli, tmp_path):
    boqc.save_program(CLUSTER, tmp_path / "p.json")

    def picture(*flags):
        assert cli("draw", tmp_path / "p.json", "-o", tmp_path / "g.svg", *flags).code == 0
        return (tmp_path / "g.svg").read_text(encoding="utf-8")

    plain = picture()
    detailed = picture("--angles", "--flow", "--traps", "1_1, 0_2")
    for text in ("7π/4", "flow", "trap", "dummy"):
        assert f"<!-- {text} -->" in detailed and f"<!-- {text} -->" not in plain
    assert "--traps names node '9'" in cli("draw", tmp_path / "p.json", "-o", tmp_path / "g.svg", "--traps", 9).err
