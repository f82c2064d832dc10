"""The manual is true: its examples run, and what it names exists."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import boqc

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def all_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [code for its_language, code in all_blocks(page) if its_language == language]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A folder like a new clone. Its `.venv` is the running environment, so that make has nothing to install."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    scripts = tmp_path / ".venv/bin"
    scripts.mkdir(parents=True)
    for name, arguments in {"python": "", "pip": "-m pip", "boqc": "-m boqc"}.items():
        (scripts / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (scripts / name).chmod(0o755)
    for extra in ("core", "test"):
        (tmp_path / f".venv/.has-{extra}").touch()
    (tmp_path / "tests").mkdir()  # `make test` gets a suite of one test, since it cannot run the one that runs it
    (tmp_path / "tests/test_one.py").write_text("import boqc\n\ndef test_version():\n    assert boqc.__version__\n")

    for name in ("VENV", "MAKEFLAGS", "PYTEST_XDIST_WORKER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", f"{scripts}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(Path(boqc.__file__).parents[1]))
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")])
def test_every_block_of_a_page_runs_in_order(clone, page):
    names = {}
    for language, code in all_blocks(page):
        if language == "sh":
            shell = subprocess.run(["bash", "-euo", "pipefail", "-c", code], capture_output=True, text=True)
            assert shell.returncode == 0, code + shell.stdout + shell.stderr
        elif language == "python" and page != "docs/processors.md":  # test_submission.py gives each of those a job
            exec(code, names)
    if page == "docs/tutorial.md":
        assert "Error budget" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_first_pages_have_no_block_that_is_passed_over(page):
    passed_over = [language for language, _ in all_blocks(page) if language not in ("sh", "python")]
    assert passed_over == (["text"] if page == "README.md" else [])  # that one is output, which the next test checks


def test_the_readme_shows_what_the_search_prints(cli):
    printed = cli("search", ROOT / "examples/elements.csv", "--where", "symbol=Fe", "--seed", 0).out
    assert printed == blocks("README.md", "text")[0]


def test_the_format_page_shows_what_compile_writes(cli, tmp_path):
    cli("compile", "--entries", 4, "--entry", 3, "-o", tmp_path / "p")
    assert json.loads(blocks("docs/formats.md", "json")[0]) == json.loads((tmp_path / "p").read_text())


def test_the_example_platform_loads(tmp_path):
    (tmp_path / "h.toml").write_text(blocks("docs/hardware.md", "toml")[0])
    assert boqc.load_hardware(tmp_path / "h.toml").remote_preparation == 2.5


def test_the_laboratory_on_the_page_is_the_example():
    assert blocks("docs/links.md", "toml") == [text_of("examples/laboratory.toml")]


def test_the_api_page_lists_every_export():
    listed = re.findall(r"auto(?:class|function|exception):: (\w+)", text_of("docs/api.rst"))
    assert sorted(listed) == boqc.__all__


def test_each_test_that_the_threat_model_names_exists():
    named = set(re.findall(r"`(test_\w+)`", text_of("docs/threat-model.md")))
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert named and named <= set(re.findall(r"def (\w+)", sources))


@pytest.mark.parametrize("page", PAGES)
def test_the_code_that_a_page_names_exists(page):
    def found(path):
        return next((base / path for base in (ROOT / "src/boqc", ROOT) if (base / path).exists()), None)

    paths = re.findall(r"`(?:python )?((?:\w+/)+\w+\.py|src/[\w/]+)`", text_of(page))
    assert [path for path in paths if not found(path)] == []
    for name, path in re.findall(r"`([\w.]+)`,? in\s+`((?:\w+/)+\w+\.py)`", text_of(page)):
        source = found(path).read_text(encoding="utf-8")
        for part in name.split("."):
            assert re.search(rf"^\s*(class |def )?{part}\b", source, re.MULTILINE), (name, path)
