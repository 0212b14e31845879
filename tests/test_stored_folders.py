"""Folders that release 0.1.0 wrote. docs/stability.md promises that they always open."""

import json
import shutil

import pytest

import rumorcast
from tests.coordinator.experiments.tables import table
from tests.needs import ROOT
from tests.runs import Folder, assert_same, command, holds, read_lines

DIGEST = "b434c9c6e320d342c7febb11288c804b4bfe8046b26e3b54247410626b6ed8d0"


@pytest.fixture(autouse=True)
def stored(in_an_empty_folder):
    shutil.copytree(ROOT / "tests" / "stored", ".", dirs_exist_ok=True)


def test_load_opens_every_part_of_the_run():
    run, folder = rumorcast.load("run"), Folder("run")
    assert run.digest == run.row["digest"] == DIGEST
    assert holds(json.loads(run.summary.to_json()), folder.summary)
    assert list(run.trace()) == folder.trace
    assert [fault.do for fault in run.scenario.faults] == ["kill", "restart", "cut"]
    assert run.scenario.protocol.options == {"window": 4}
    assert {row["node"]: (row["host"], row["restarts"]) for row in run.agents} == {
        "7": ("pi1", 0),
        "=d": ("pi1", 0),
        "a": ("pi1", 1),
        "b": ("pi1", 0),
    }


def test_report_writes_its_page():
    assert command("report", "run").returncode == 0
    assert DIGEST[:16] in rumorcast.load("run").report.read_text(encoding="utf-8")


def test_its_scenario_gives_the_same_trace_counts_and_logs():
    def log(folder, node):
        lines = read_lines(folder.path / folder.agents[node]["log"])
        return [line | dict.fromkeys(line.keys() & {"time", "pid"}) for line in lines]

    assert command("run", "run/scenario.json", "--out", "again").returncode == 1
    again, old = Folder("again"), Folder("run")
    assert_same(again, old)
    for node in old.agents:
        assert holds(log(again, node), log(old, node))
    compared = command("diff", "run", "again", "--json")
    assert compared.returncode == 0
    same = {"same_trace": True, "slot": None, "only_a": [], "only_b": [], "scenario": []}
    assert holds(json.loads(compared.stdout), same)


def test_the_sweep_resumes_with_its_rows_and_columns():
    rows, means = table("sweep"), table("sweep", "means.csv")
    flags = ["--vary", "rumors.c=1,2", "--seeds", 2, "--jobs", 1, "--out", "sweep", "--json"]
    done = command("sweep", "given/yard.yaml", *flags)
    assert done.returncode == 1, done.stderr
    # A run that was made anew would have another wall_seconds.
    assert holds(table("sweep")[::2], rows)
    assert table("sweep", "means.csv")[0].keys() >= means[0].keys()
    assert json.loads(done.stdout).keys() >= {"folder", "means"}
    assert rumorcast.load(f"sweep/{rows[1]['folder']}").digest == DIGEST
