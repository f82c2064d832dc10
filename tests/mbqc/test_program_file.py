import json

import pytest
from support import EXAMPLES

PAPER = EXAMPLES / "paper_10_nodes.json"


def edited(tmp_path, edit):
    content = json.loads(PAPER.read_text())
    edit(content)
    (tmp_path / "p.json").write_text(json.dumps(content))
    return tmp_path / "p.json"


@pytest.mark.parametrize("entry", range(4))
def test_the_papers_program_finds_each_entry(cli, entry):
    assert cli("run", PAPER, "--entry", entry, "--shots", 500, "--json").json["counts"] == {str(entry): 500}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda p: p.pop("alice"), "alice"),
        (lambda p: p.update(version=5), "version is 5"),
        (lambda p: p.update(format="boqc-secrets"), "boqc-secrets"),
        (lambda p: p["public"].update(angle_bits=10**9), "angle_bits"),
        (lambda p: p["public"].update(angle_bits="ten"), "angle_bits"),
        (lambda p: p["public"]["order"].reverse(), "no flow corrects node 4"),
        (lambda p: p["public"]["order"].append(3), "node 3"),
        (lambda p: p["public"]["order"].remove(7), "node 7"),
        (lambda p: p["public"]["blocks"][1]["edges"].append([5, 5]), "node 5"),
        (lambda p: p["public"]["blocks"][1]["edges"].append([5, 99]), "node 99"),
        (lambda p: p["public"]["blocks"][1].update(owner="eve"), "owner"),
        (lambda p: p["public"]["blocks"][2].update(outputs=[9, 9]), "node 9"),
        (lambda p: p["alice"]["angles"].pop("8"), "node 8"),
        (lambda p: p["alice"]["angles"].update({"8": 1024}), "node 8"),
        (lambda p: p["alice"]["angles"].update({"8": 0.5}), "node 8"),
        (lambda p: p["oscar"]["oracles"].clear(), "oscar.oracles"),
    ],
)
def test_a_broken_program_is_refused_by_key_or_node(cli, tmp_path, edit, cause):
    reply = cli("run", edited(tmp_path, edit), "--entry", 0)
    assert reply.code == 2 and cause in reply.err and not reply.out


def test_other_writers_may_use_names_and_extra_keys(cli, tmp_path):
    def rename(program):
        public = program["public"]
        program["comment"] = public["comment"] = "unknown keys are ignored"
        for holder in (public, *public["blocks"]):
            for key in holder.keys() & {"order", "inputs", "nodes", "outputs"}:
                holder[key] = [str(node) for node in holder[key]]
            holder["edges"] = [[str(a), str(b)] for a, b in holder.get("edges", [])]

    assert cli("run", edited(tmp_path, rename), "--entry", 2, "--json").json["counts"] == {"2": 1000}


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff\x00", b"[" * 100_000])
def test_files_that_are_no_program_are_refused(cli, tmp_path, content):
    (tmp_path / "p").write_bytes(content)
    assert cli("run", tmp_path / "p").code == 2


def test_the_entry_must_exist(cli):
    assert "entries 0, 1, 2, 3" in cli("run", PAPER, "--entry", 4).err
    assert "--entry" in cli("run", PAPER).err


def test_a_transcript_never_overwrites_the_program(cli, tmp_path):
    path = edited(tmp_path, lambda _: None)
    assert cli("run", path, "--entry", 0, "--transcript", path).code == 2
    assert json.loads(path.read_text())["format"] == "boqc-program"
