"""Sweeps of scenarios with `expect`, `invariants`, `mix` and traffic."""

import json
from pathlib import Path

import pytest

import rumorcast
from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.plan import plan
from coordinator.prepare.draft import Draft
from tests.coordinator.experiments.tables import table, words_in_figure
from tests.coordinator.experiments.test_sweep import planned
from tests.runs import Notices, command, path_of, write

PROTOCOLS = """
    async def sender(node):
        for sent in range(1, node.params["n"] + 1):
            await node.send(rumors=["a"], body=sent)
            node.report(sent=sent)
"""
CHECKS = """
    from limit import MOST

    def few(run):
        return run.messages < MOST

    def below_four(facts):
        return facts["a"].get("sent", 0) < 4
"""
VARIED = ["--vary", "mix.0.protocol.n=1,3,5"]
ENDINGS = [("quiet", "true"), ("quiet", "false"), ("violated", "false")]
LINE = {"topology": path_of("a", "b", "c"), "rumors": {"sources": ["a"]}}


def checked_scenario():
    write("study/mixed/own.py", PROTOCOLS)
    write("study/own.py", "async def mute(node): await node.listen(9)")
    write("study/checks.py", CHECKS)
    write("study/limit.py", "MOST = 3")
    scenario = {
        "topology": path_of("a", "b"),
        "rumors": {"sources": ["a"]},
        "protocol": "own.py:mute",
        "mix": [{"node": "a", "protocol": {"name": "mixed/own.py:sender", "n": 1}}],
        "expect": ["checks.py:few"],
        "invariants": ["checks.py:below_four"],
    }
    return write("study/s.json", scenario)


def test_the_status_follows_the_checks_and_a_violated_run_is_in_no_mean_of_complete_runs():
    done = command("sweep", checked_scenario(), *VARIED, "--out", "out")
    assert done.returncode == 1, done.stderr
    rows = table("out")
    assert [(row["ended"], row["passed"]) for row in rows] == ENDINGS
    assert {row["complete"] for row in rows} == {"true"}
    assert "1 missed an expectation. 1 violated an invariant." in done.stdout
    columns = "messages", "averaged", "passed", "missed", "violated"
    assert [[mean[it] for it in columns] for mean in table("out", "means.csv")] == [
        ["1.0", "1", "1", "0", "0"],
        ["3.0", "1", "0", "1", "0"],
        ["", "0", "0", "0", "1"],
    ]
    assert "Left out: 1 violated" in words_in_figure("out")
    stored = Path("out", rows[1]["folder"], "scenario.json")
    again = command("run", stored, "--engine", "memory", "--json")
    assert (again.returncode, json.loads(again.stdout)["digest"]) == (1, rows[1]["digest"])


def test_incomplete_runs_that_meet_their_expectations_give_status_0():
    write("mute.py", "async def mute(node): pass")
    flags = ["--protocol", "mute.py:mute", "--expect", "coverage < 0.5", "--out", "out"]
    assert command("sweep", write("s.json", LINE), *flags).returncode == 0
    assert [(row["status"], row["latency.max"]) for row in table("out")] == [("incomplete", "")]


@pytest.mark.parametrize("file", ["mixed/own.py", "checks.py", "limit.py"])
def test_all_of_a_users_code_counts_in_the_fingerprint(file, monkeypatch):
    def fingerprint(path):
        return plan(Draft.read(Path(path), Notices()), [], 1, Notices()).points[0].fingerprint

    before = fingerprint(checked_scenario())
    monkeypatch.chdir("study")
    assert fingerprint("s.json") == before
    write(file, Path(file).read_text() + "\n# edited")
    assert fingerprint("s.json") != before


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ("expect=study/checks.py:few,study/checks.py:many", "no function 'many'"),
        ("expect=coverage > 0,covrage > 0", "did you mean 'coverage'"),
        ("invariants=study/none.py:f", "cannot be read"),
        ("mix.0.protocol=flood,study/checks.py:few", "async def"),
    ],
)
def test_code_that_does_not_load_is_found_before_the_first_run(varied, words):
    checked_scenario()
    with pytest.raises(BadInputError, match=words):
        planned(varied, mix=[{"share": 0.5, "protocol": "flood"}])


@pytest.mark.slow
def test_python_takes_checks_as_functions_and_bodies_imply_traces():
    def swept(**how):
        checks = {"expect": lambda run: run.messages == 2, "invariants": [lambda facts: True]}
        return rumorcast.sweep(LINE, **checks, **how, out="out").rows

    [row] = swept(keep_traces=True)
    assert (row["passed"], row["missed_expectations"]) == (True, 0)
    [row] = swept(trace_bodies=True)
    kept = {file.name for file in Path("out", row["folder"]).iterdir()}
    assert kept >= {"trace.jsonl", "agents.csv", "bodies.jsonl", "facts.jsonl"}
    assert swept(trace_bodies=True) == [row]


@pytest.mark.slow
def test_traffic_has_latencies_and_no_bounds():
    def slowest(run):
        return max(row["latency"] for row in run.deliveries())

    traffic = {"rumors.traffic": {"every": 50, "count": 3}}
    swept = rumorcast.sweep(LINE, "flood", settings=traffic, out="out")
    assert swept.means[0]["bounds.slots"] is None
    assert "bound" not in repr(swept) + words_in_figure("out")
    swept = rumorcast.sweep(LINE, "flood", settings=traffic, metrics=[slowest], out="out")
    [row] = swept.rows
    assert row["slowest"] == row["latency.max"] >= row["latency.p50"] > 0
    assert row["delivery"] == rumorcast.load(f"out/{row['folder']}").summary.delivery > 0
