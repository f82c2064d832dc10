import csv
import json
import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import EXAMPLES

import boqc

TEN = EXAMPLES / "paper_10_nodes.json"
HOSTILE = "=<img src=x onerror=alert(1)>$"


@pytest.fixture
def hostile_program(tmp_path):
    program = json.loads(TEN.read_text())
    public = program["public"]
    for holder in (public, *public["blocks"]):
        for key in holder.keys() & {"order", "nodes", "outputs"}:
            holder[key] = [HOSTILE if node == 4 else node for node in holder[key]]
        holder["edges"] = [[HOSTILE if node == 4 else node for node in edge] for edge in holder.get("edges", [])]
    for oracle in program["oscar"]["oracles"]:
        oracle["angles"][HOSTILE] = oracle["angles"].pop("4")
    (tmp_path / "p.json").write_text(json.dumps(program))
    return tmp_path / "p.json"


def test_plan_writes_json_csv_and_the_reordered_program(cli, tmp_path, hostile_program):
    reply = cli(
        "plan", hostile_program, "--order", "best", "--csv", tmp_path / "t", "-o", tmp_path / "o", "--json"
    ).json
    assert list(boqc.load_program(tmp_path / "o").public.order) == reply["order"]
    rows = list(csv.DictReader((tmp_path / "t").read_text().splitlines()))
    bobs = [row for row in rows if row["party"] == "bob"]
    assert {row["party"] for row in rows} == {"alice", "oscar", "bob"}
    assert [row["start_ms"] for row in bobs[1:]] == [row["end_ms"] for row in bobs[:-1]]
    assert float(bobs[-1]["end_ms"]) == reply["total_ms"] and max(reply["idle_ms"].values()) == reply["worst_idle_ms"]
    assert f"'{HOSTILE}" in {row["node"] for row in rows}


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_page_shows_in_chromium_and_loads_nothing_else(cli, tmp_path, hostile_program):
    assert cli("plan", hostile_program, "--html", tmp_path / "r.html").code == 0
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, requests = browser.new_page(viewport={"width": 420, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "r.html").as_uri())
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 100)") == [True] * 6
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert HOSTILE in page.inner_text("body") and "305 ms" in page.inner_text("body")
        assert [url for url in requests if not url.startswith("data:")] == [page.url]
        browser.close()


def test_a_large_program_gets_a_summary(tmp_path):
    boqc.write_report(boqc.plan(boqc.compile_search(1024, only=[0])), tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 1_500_000


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_draw_writes_each_format(cli, tmp_path, kind, start):
    assert cli("draw", TEN, "-o", tmp_path / f"g.{kind}", "--colour", "memory").code == 0
    assert (tmp_path / f"g.{kind}").read_bytes().startswith(start)


def test_draw_refuses_another_format(cli, tmp_path):
    assert ".svg, .png or .pdf" in cli("draw", TEN, "-o", tmp_path / "g.bmp").err
