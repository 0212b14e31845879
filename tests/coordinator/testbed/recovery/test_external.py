"""Losses among external hosts."""

import signal
import time

import pytest

import rumorcast
from coordinator.results.folder import RunFolder
from tests.c_agent import build_c_agent
from tests.coordinator.testbed.recovery.accidents import Accidents, recovered
from tests.hosts import connected, places, shares
from tests.needs import ROOT, need_tool
from tests.runs import OFFICE, Folder, assert_same, in_memory, wait_until

pytestmark = pytest.mark.slow

RECOVER = ("--on-loss", "recover", "--no-report")


def hosts(cluster, **counts):
    cluster.broker.start()
    started = (cluster.supervisor(name, count, "--accept-code") for name, count in counts.items())
    return connected(*started)


def at_the_gate(cluster, *flags):
    """A run that stands still in slot 12, after some of its faults, until the gate is opened."""
    accidents = Accidents().plan(a_12=["gate"])
    run = cluster.run(accidents.scenario, *RECOVER, *flags)
    return accidents, run.wait_for(lambda: accidents.has_reached("a_12"))


def test_a_host_that_seemed_lost_is_replaced_by_one_that_serves_already_and_is_let_go(cluster):
    first, second = hosts(cluster, p=4, q=2)
    accidents, run = at_the_gate(cluster, "--min-hosts", 2, "--timeout", 40)
    survivors, frozen = {it.pid for it in first.descendants}, [second.process, *second.descendants]
    for each in frozen:
        each.send_signal(signal.SIGSTOP)
    run.says("host q has said nothing for 4 s; rebuilding 2 nodes").says("rebuilt nodes b and d")
    assert (
        "the run goes on" not in run.said.partition("rebuilt nodes")[0].partition("rebuilding")[2]
    )
    for each in reversed(frozen):
        each.send_signal(signal.SIGCONT)
    assert second.says("it is over").descendants == []
    accidents.open_gate()
    folder = run.result()
    accidents.assert_undisturbed(folder)
    expected = {"what": "supervisor", "host": "q", "nodes": ["b", "d"], "slot": 12, "to": ["p"]}
    assert (folder.summary["recovered"], shares(folder)) == ([expected], {"p": 4})
    assert {int(folder.agents[node]["pid"]) for node in "ac"} == survivors
    assert (first.descendants, list(first.temporary.iterdir())) == ([], [])


def test_pinned_nodes_wait_for_their_host_whose_restart_is_seen_at_once(cluster):
    _, pinned = hosts(cluster, p=4, q=2)
    accidents, run = at_the_gate(cluster, "--pin", "b,d=q", "--timeout", 3000)
    pinned.end()
    cluster.supervisor("q", 2, "--accept-code")
    run.says("host q was restarted")
    accidents.open_gate()
    accidents.assert_undisturbed(folder := run.result())
    assert places(folder) == {"a": "p", "b": "q", "c": "p", "d": "q"}


def test_a_medium_that_only_seemed_lost_disturbs_nothing(cluster):
    hosts(cluster, p=4)
    media = connected(cluster.medium("air-1"), cluster.medium("air-2"))
    accidents = Accidents().plan(a_12=["gate"], c_3=["", "gate"])
    run = cluster.run(accidents.scenario, *RECOVER, "--medium", "external", "--timeout", 40)
    run.wait_for(lambda: accidents.has_reached("a_12"))
    media[0].process.send_signal(signal.SIGSTOP)
    media[1].says("joined")
    media[0].process.send_signal(signal.SIGCONT)
    media[0].says("it is over")
    accidents.open_gate()
    accidents.assert_undisturbed(folder := run.result())
    assert [(it["host"], it["to"]) for it in folder.summary["recovered"]] == [("air-1", ["air-2"])]


def test_a_broker_that_is_away_loses_no_host(cluster):
    hosts(cluster, p=2, q=2)
    accidents, run = at_the_gate(cluster, "--timeout", 40)
    cluster.broker.freeze()
    time.sleep(6)  # a host would be given up after 4 s
    cluster.broker.stop()
    cluster.broker.start()
    accidents.open_gate()
    accidents.assert_undisturbed(folder := run.result())
    assert folder.summary["recovered"] == []


def test_without_a_place_the_run_fails_and_says_what_each_host_has(cluster):
    _, lost = hosts(cluster, p=2, q=2)
    accidents = Accidents()
    run = cluster.run(accidents.scenario, *RECOVER, "--timeout", 5, "--slot-ms", 1000).under_way()
    lost.process.terminate()
    error = run.failure()
    assert "After 5 s, no host has room for nodes b and d.\n  host p has 0 free places\n" in error
    assert ", host q " in error


def test_a_host_that_is_lost_while_its_logs_are_gathered(cluster, monkeypatch):
    _, lost = hosts(cluster, p=4, q=2)
    accidents, add_log = Accidents(), RunFolder.add_log

    def add_and_kill(self, node, lines):
        add_log(self, node, lines)
        if node == "b":
            lost.end()

    monkeypatch.setattr(RunFolder, "add_log", add_and_kill)
    where = {"broker": cluster.url, "agents": "external", "timeout": 30}
    run = rumorcast.run(accidents.scenario, **where, on_loss="recover", report=False)
    accidents.assert_undisturbed(folder := Folder(run.folder))
    assert recovered(folder) == [("supervisor", "bd")]


def test_the_c_agent_is_rebuilt_by_the_messages_that_it_knows(cluster, tmp_path):
    program = build_c_agent(ROOT / "examples", tmp_path)
    cluster.broker.start()
    in_c = [cluster.host(program, "127.0.0.1", cluster.broker.port, 24, it) for it in ("p", "q")]
    connected(*in_c)
    flags = ["--protocol", f"{ROOT / 'examples' / 'protocols.py'}:take_turns", "--slot-ms", 10]
    flags += ["--fault", "3:kill:desk-2", "--fault", "7:restart", "--timeout", 30, "--min-hosts", 2]
    run = cluster.run(OFFICE, *RECOVER, *flags).under_way()
    wait_until(lambda: b'"restart"' in (run.folder.path / "trace.jsonl").read_bytes())
    in_c[1].end()
    folder = run.result()
    assert_same(folder, in_memory(folder.path / "scenario.json"))
    assert shares(folder) == {"p": 24}


def test_a_few_runs_of_the_benchmark_with_kills_at_random_moments(monkeypatch, tmp_path):
    need_tool("mosquitto")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from recovery import measure

    counts, failures = measure(runs=4, seed=1, folder=tmp_path)
    assert failures == []
    assert counts["kills"] >= counts["runs"] == 4
