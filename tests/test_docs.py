import json
import re

from support import ROOT

import boqc


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_tutorial_runs(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("docs/tutorial.md", "python")), {})
    assert cli("audit", "bob.json").code == 0 and "Error budget" in (tmp_path / "report.html").read_text()


def test_the_readme_shows_what_the_search_prints(cli):
    assert (
        cli("search", ROOT / "examples/elements.csv", "--where", "symbol=Fe", "--seed", 0).out
        == blocks("README.md", "text")[0]
    )


def test_the_format_page_shows_what_compile_writes(cli, tmp_path):
    cli("compile", "--entries", 4, "--entry", 3, "-o", tmp_path / "p")
    assert json.loads(blocks("docs/formats.md", "json")[0]) == json.loads((tmp_path / "p").read_text())


def test_the_example_platform_loads(tmp_path):
    (tmp_path / "h.toml").write_text(blocks("docs/hardware.md", "toml")[0])
    assert boqc.load_hardware(tmp_path / "h.toml").remote_preparation == 2.5


def test_the_api_page_lists_every_export():
    page = (ROOT / "docs/design.md").read_text(encoding="utf-8")
    assert [name for name in boqc.__all__ if f"`{name}`" not in page or not getattr(boqc, name).__doc__] == []


def test_the_manuals_cheating_bob_is_rejected():
    exec(blocks("docs/verification.md", "python")[0], names := {})
    assert names["result"].verdict.failed_tests


def test_each_test_that_the_threat_model_names_exists():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/threat-model.md").read_text(encoding="utf-8")))
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert named and named <= set(re.findall(r"def (\w+)", sources))
