"""Other scripts in tables: plain UTF-8 for programs, and a workbook for spreadsheets."""

import csv
import io
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import rumorcast
from coordinator.results.workbook import workbook_for
from tests.runs import command, path_of, protocol

IDS = ["007", "=1+1", "Küche", "Кухня", "東京"]


def column(table, title):
    """As a program reads a CSV file, or else the workbook's cells."""
    if str(table).endswith(".csv"):
        with open(table, newline="", encoding="utf-8") as file:
            return [row[title] for row in csv.DictReader(file)]
    titles, *rows = openpyxl.load_workbook(table, data_only=True).active.values
    return [row[titles.index(title)] for row in rows]


@pytest.fixture
def run():
    mine = protocol('node.report(room="Ванная")')
    return rumorcast.run({"topology": path_of(*IDS), "protocol": mine}, out="out", report=True)


def test_a_run_has_its_table_for_programs_and_for_spreadsheets(run):
    assert column("out/agents.csv", "node") == ["007", "'=1+1", *IDS[2:]]
    assert column("out/agents.xlsx", "node") == IDS
    assert column("out/agents.xlsx", "rumors") == [1] * 5
    assert column("out/agents.xlsx", "report") == ['{"room": "Ванная"}'] * 5
    Path("out/agents.xlsx").unlink()
    assert command("report", "out").returncode == 0
    assert column("out/agents.xlsx", "node") == IDS


def test_a_table_in_ascii_gets_no_workbook():
    rumorcast.run({"topology": path_of("a", "b")}, out="out", report=True)
    assert Path("out/report.html").exists()
    assert list(Path("out").glob("*.xlsx")) == []


@pytest.mark.slow
def test_a_sweep_has_them_too_and_renews_them_when_it_resumes():
    job = {"topology": path_of(*IDS), "rumors": {"sources": ["007"]}}
    for seeds in (1, 2):
        rumorcast.sweep(job, vary={"rumors.sources.0": IDS[2:]}, seeds=seeds, jobs=1, out="out")
        for kind in ("csv", "xlsx"):
            assert column(f"out/means.{kind}", "rumors.sources.0") == IDS[2:]
            assert column(f"out/results.{kind}", "rumors.sources.0") == sorted(IDS[2:] * seeds)


def test_a_hunts_ranking_has_one_too():
    rumorcast.hunt({"topology": path_of(*IDS[2:])}, worst="coverage", max_faults=1, out="out")
    assert column("out/ranking.xlsx", "what") == column("out/ranking.csv", "what")
    assert any("Кухня" in cell for cell in column("out/ranking.xlsx", "what"))


def test_what_a_workbook_cannot_hold_becomes_text():
    cells = ["nul\0\ud800\uffff", "я" * 40_000, 2**63, float("inf"), "#N/A", True, 0.5, None]
    [content] = workbook_for("t", [{"n": 1, "cell": cell} for cell in cells]).values()
    held = [r"nul\x00\ud800\uffff", "я" * 32_766 + "…", str(2**63), "inf", *cells[4:]]
    assert column(io.BytesIO(content), "cell") == held


@pytest.mark.slow
@pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice is too large for CI to install"
)
def test_libreoffice_shows_the_letters(run):
    own_profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    as_utf_8 = "csv:Text - txt - csv (StarCalc):44,34,76"
    office = ["soffice", own_profile, "--headless", "--convert-to", as_utf_8, "out/agents.xlsx"]
    subprocess.run(office, check=True)
    assert column("agents.csv", "node") == IDS
