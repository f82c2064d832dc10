import subprocess
import sys

import pytest
from support import EXAMPLES

ELEMENTS = EXAMPLES / "elements.csv"


@pytest.fixture
def people(tmp_path):
    (tmp_path / "t.csv").write_text("id,Town,note\n007,Bonn,a=b\n7,Bonn,\x1b[2J[red]\n8,NA,\n9,Bonn,x\n10,Köln,x\n")
    return tmp_path / "t.csv"


def test_the_readme_search_prints_the_row_and_its_cost(cli):
    reply = cli("search", ELEMENTS, "--where", "symbol=Fe", "--seed", 1)
    assert reply.code == 0
    for words in ("iron", "simulated", "nodes", "live qubits", "oracle calls", "Success probability", "Bob learned"):
        assert words in reply.out
    assert "guessable" in reply.err


@pytest.mark.parametrize(
    ("arguments", "ids"),
    [
        (["--where", "id=7"], ["7"]),
        (["--where", "id=007"], ["007"]),
        (["--where", " TOWN =NA"], ["8"]),
        (["--where", "note="], ["8"]),
        (["--where", "note=a=b"], ["007"]),
        (["--where", "town=Bonn"], ["007"]),
        (["--where", "town=Bonn", "--limit", 2], ["007", "7"]),
        (["--where", "town=Bonn", "--limit", 10**9], ["007", "7", "9"]),
        (["--where", "town=Bonn", "--where", "note=x", "--limit", 5], ["9"]),
        (["--where", "town=bonn"], []),
    ],
)
def test_requests_match_text_exactly(cli, people, arguments, ids):
    reply = cli("search", people, *arguments, "--json", "--seed", 0)
    assert [row["id"] for row in reply.json["rows"]] == ids
    assert reply.code == (0 if ids else 1)


def test_a_table_of_one_row_is_searched_too(cli, tmp_path):
    (tmp_path / "t.csv").write_text("a\n1\n")
    assert cli("search", tmp_path / "t.csv", "--where", "a=1", "--json").json["rows"] == [{"a": "1"}]


def test_cells_cannot_act_on_the_terminal(cli, people):
    assert r"\x1b[2J[red]" in cli("search", people, "--where", "id=7", "--seed", 0).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([ELEMENTS, "--where", "symbl=Fe"], "did you mean 'symbol'"),
        ([ELEMENTS, "--where", "Fe"], "COLUMN=VALUE"),
        ([ELEMENTS, "--where", "symbol=Fe", "--limit", 0], "--limit"),
        ([ELEMENTS, "--where", "symbol=Fe", "--transcript", EXAMPLES / "absent" / "t"], "cannot write"),
        ([EXAMPLES / "absent.csv", "--where", "a=b"], "cannot read"),
    ],
)
def test_bad_input_exits_2(cli, arguments, cause):
    reply = cli("search", *arguments)
    assert reply.code == 2 and cause in reply.err


def test_help_imports_neither_numba_nor_numpy():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "boqc", "--help"], capture_output=True, text=True)
    assert "search" in done.stdout and "typer" in done.stderr
    assert "numba" not in done.stderr and "numpy" not in done.stderr
