"""Losses on the coordinator's own machine, each at a chosen point of a run."""

from pathlib import Path

import psutil
import pytest

import rumorcast
from coordinator.testbed.remote_agents import RemoteAgents
from tests.coordinator.live.runs import ENDLESS, live
from tests.coordinator.testbed.recovery.accidents import (
    Accidents,
    assert_logs_match_the_trace,
    first_pids,
    recovered,
)
from tests.runs import Folder, command, finish, in_memory, path_of, protocol, wait_until, write

slow = pytest.mark.slow


def failure(body, *flags):
    scenario = {"topology": path_of("a", "b"), "protocol": protocol(body), "max_slots": 50}
    flags = ("--on-loss", "recover", "--no-report", *flags)
    done = command("run", write("s.json", scenario), *flags, "--out", "out")
    assert done.returncode == 3, done.stderr
    return Folder("out").summary["error"], done.stderr


def child(parent, module):
    [found] = [
        each
        for each in psutil.Process(parent).children()
        if module in " ".join(each.cmdline()[-1:])
    ]
    return found


def test_a_lost_agent_is_rebuilt_alone_and_nothing_comes_twice():
    accidents = Accidents().plan(c_12=["agent"])
    folder = accidents.run()
    accidents.assert_undisturbed(folder)
    expected = {"what": "agent", "host": None, "nodes": ["c"], "slot": 12, "to": []}
    assert folder.summary["recovered"] == [expected]
    said = accidents.done.stderr
    assert "in slot 12, the process of node c (pid" in said
    assert [said.count(f"c is in slot {slot}\n") for slot in range(30)] == [1] * 30
    starts = {node: float(row["started_at"]) for node, row in folder.agents.items()}
    assert max(starts, key=starts.get) == "c"
    assert first_pids(folder)["a"] == int(folder.agents["a"]["pid"])


def test_a_lost_medium_is_rebuilt_and_no_invariant_is_asked_twice():
    write(
        "checks.py", "def noted(facts):\n    print(facts, file=open('asked', 'a'))\n    return True"
    )
    accidents = Accidents(invariants=["checks.py:noted"]).plan(c_12=["medium"])
    asked = Path("asked").rename("asked-in-memory").read_text()
    folder = accidents.run("--trace-bodies")
    accidents.assert_undisturbed(folder)
    assert recovered(folder) == [("medium", "")]
    assert Path("asked").read_text() == asked
    accidents.plan()
    calm = rumorcast.run(accidents.scenario, engine="memory", trace_bodies=True, report=False)
    for name in "trace.jsonl", "bodies.jsonl", "facts.jsonl":
        assert (folder.path / name).read_bytes() == (calm.folder / name).read_bytes()


KILLS_ONCE = """
    import os, pathlib, psutil
    for slot in range(9):
        if (node.id, slot) == ("b", 6) and not os.path.exists("once"):
            pathlib.Path("once").touch()
            me = psutil.Process()
            roles = me.parent().parent().children()
            medium = next(it for it in roles if "channel_broker.service" in it.cmdline())
            {victim}.kill()
        await node.send(body=os.getpid() if (node.id, slot) == ("b", 3) else None)
"""


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["me", pytest.param("medium", marks=slow)])
def test_a_protocol_that_does_not_repeat_fails_the_run_by_node_and_slot(victim):
    # The invariant makes the medium wait, so the journal has slot 3 before the medium is lost.
    write("checks.py", "def holds(facts):\n    return True")
    body = KILLS_ONCE.format(victim=victim) + "        node.report(slot=slot)"
    error, _ = failure(body, "--set", "invariants=[checks.py:holds]")
    assert error.startswith("in slot 3, node b did not repeat itself as it was rebuilt.\n")
    assert "recorded: send body='" in error
    assert "node.random" in error
    folder = Folder("out")
    assert (folder.summary["recovered"], folder.agents["b"]["sent"]) == ([], "")
    assert len({(it["slot"], it["node"]) for it in folder.trace}) == len(folder.trace)


@pytest.mark.slow
def test_the_python_interface_takes_on_loss():
    accidents = Accidents().plan(a_5=["agent"])
    run = rumorcast.run(accidents.scenario, on_loss="recover", agents_per_process=3, report=False)
    accidents.assert_undisturbed(Folder(run.folder))
    assert [(it.what, it.nodes) for it in run.summary.recovered] == [("agent", ["a", "b", "c"])]
    with pytest.raises(rumorcast.BadInputError, match="on_loss: should be 'fail' or 'recover'"):
        rumorcast.run(accidents.scenario, on_loss="retry")


@slow
@pytest.mark.parametrize(
    ("plan", "each", "expected"),
    [
        # In a scenario's kill, in a restart of a live node, and as the reports are gathered.
        ({"b_end": ["agent", "", "agent"], "c_end": ["agent"]}, 1, ["agent"] * 3),
        # A replay is cut short by a loss of its own, of each kind.
        (
            {"a_12": ["agent"], "a_2": ["", "agent", "supervisor", "medium"]},
            1,
            ["agent", "agent", "medium", "supervisor"],
        ),
        (
            {"c_14": ["medium supervisor"], "b_end": ["", "agent"]},
            2,
            ["agent", "medium", "supervisor"],
        ),
        ({"c_end": ["supervisor"]}, 1, ["supervisor"]),
    ],
    ids=["faults and reports", "during replays", "a whole machine", "a host at the end"],
)
def test_a_loss_at_an_awkward_moment(plan, each, expected):
    accidents = Accidents().plan(**plan)
    folder = accidents.run("--agents-per-process", each)
    accidents.assert_undisturbed(folder)
    assert sorted(what for what, _ in recovered(folder)) == expected


@slow
def test_a_loss_before_the_first_slot(monkeypatch):
    seed, victims = RemoteAgents.seed, ["supervisor", "service"]

    async def kill_and_seed(self, watcher):
        for each in [child(None, victim) for victim in victims]:
            each.kill()
        victims.clear()
        await seed(self, watcher)

    accidents = Accidents()
    monkeypatch.setattr(RemoteAgents, "seed", kill_and_seed)
    folder = Folder(rumorcast.run(accidents.scenario, on_loss="recover", report=False).folder)
    accidents.assert_undisturbed(folder)
    assert sorted(recovered(folder)) == [("medium", ""), ("supervisor", "abcd")]


@slow
def test_a_protocol_that_always_crashes_in_one_slot_fails_the_run():
    error, said = failure("import os\nawait node.send()\nif node.id == 'b': os._exit(7)")
    assert error.startswith("in slot 1, the process of node b (pid")
    assert "exited with status 7.\nIt was lost 5 times in this slot" in error
    assert said.count("rebuilding it") == 4


@slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("raise ValueError", "node a raised ValueError"),
        ("while True: pass", "did not answer for 2 s"),
    ],
)
def test_a_protocol_that_raises_or_hangs_is_no_loss(line, words):
    error, said = failure(f"await node.send()\nif node.id == 'a':\n    {line}", "--timeout", 2)
    assert words in error
    assert "rebuilding" not in said


@slow
def test_a_live_run_recovers_while_it_is_paused_and_keeps_the_faults_given_by_hand():
    with live(ENDLESS, "--paused", "--on-loss", "recover", engine="mqtt") as run:
        run.order("step", slots=5)
        run.order("fault", fault="kill:2")
        run.order("step", slots=5)
        run.order("fault", fault="restart:2")
        child(run.process.pid, "service").kill()
        assert run.order("step", slots=3)["slot"] == 13
        for _ in range(6):  # more than a playing run would bear in one slot
            supervisor = child(run.process.pid, "supervisor")
            before = set(supervisor.children())
            max(before, key=psutil.Process.create_time).kill()
            wait_until(lambda: set(supervisor.children()) - before)  # noqa: B023
            assert run.order("pause")["slot"] == 13
        assert run.order("step", slots=7)["slot"] == 20
        run.order("stop")
        assert finish(run.process).returncode == 130
    assert [what for what, _ in recovered(run)] == ["medium", *["agent"] * 6]
    assert [(it["slot"], it["event"]) for it in run.faults] == [(5, "kill"), (10, "restart")]
    assert in_memory(run.path / "scenario.json").summary["digest"] == run.summary["digest"]
    assert_logs_match_the_trace(run)
