"""A run that is cut short, by a signal or for lack of memory, says so and keeps its records."""

import hashlib
import os
import signal
import threading
from pathlib import Path

import pytest

import rumorcast
from channel_broker.medium import Medium
from coordinator import running, signals
from coordinator.planning.backbones.relaxation import Relaxation
from coordinator.report import writing
from coordinator.results import recording, summarising
from coordinator.results.recording import Recording
from coordinator.results.tally import Tally
from coordinator.testbed.remote_agents import RemoteAgents
from coordinator.watcher import Watcher
from rumorcast import RunFailedError, Simulation
from tests.needs import need_tool
from tests.runs import (
    Folder,
    command,
    field,
    finish,
    path_of,
    prepared,
    protocol,
    start,
    wait_until,
    write,
)
from tests.series import slow

PAIR = {"topology": path_of("a", "b"), "max_slots": 10}
CHATTY = "while True: await node.send()"
FOR_EVER = "open('stuck', 'w').close()\n    while True: pass"


def assert_has_its_records(ended, *words):
    folder = Folder("out")
    assert folder.summary["ended"] == ended
    assert [word for word in words if word not in folder.summary["error"]] == []
    assert folder.summary["messages"] == len(folder.trace) > 0
    trace = Path("out/trace.jsonl").read_bytes()
    assert folder.summary["digest"] == hashlib.sha256(trace).hexdigest()
    assert list(folder.agents) == ["a", "b"]


def failing_once(monkeypatch, owner, name, call, trouble):
    real, calls = getattr(owner, name), []

    def failing(*arguments, **named):
        calls.append(1)
        return trouble() if len(calls) == call else real(*arguments, **named)

    monkeypatch.setattr(owner, name, failing)


def no_memory():
    raise MemoryError


def ignoring_sigterm():
    os.kill(os.getpid(), signal.SIGTERM)
    threading.Event().wait(60)
    pytest.fail("the step was not cut short")


@pytest.mark.parametrize("engine", ["memory", slow("mqtt")])
@pytest.mark.parametrize("keeper", ["kept", slow("node.kept")])
def test_a_protocol_that_takes_all_memory_is_named(engine, keeper):
    name = protocol(f"""
        await node.send()
        {keeper} = []
        while True: {keeper}.append(bytes(1_000_000))
    """)
    arguments = write("s.json", PAIR), "--protocol", name, "--engine", engine, "--out", "out"
    done = command("run", *arguments, "--no-report", under=[need_tool("prlimit"), f"--as={2**30}"])
    assert (done.returncode, "bug in rumorcast" in done.stderr) == (3, False)
    assert_has_its_records("failed", "in slot 1, node a ran out of memory", "ulimit -v", "line 4")


@pytest.mark.parametrize(
    ("engine", "owner", "name", "call", "who"),
    [
        ("memory", Medium, "resolve", 3, "in slot 2, the simulation"),
        ("memory", Tally, "add", 3, "in slot 10, the simulation"),
        ("memory", running.Simulation, "collect_reports", 1, "the simulation"),
        ("memory", running, "audit", 1, "the coordinator"),
        ("memory", summarising, "shortfall", 1, "the coordinator"),
        ("mqtt", RemoteAgents, "gather_reports", 1, "the coordinator"),
    ],
)
def test_a_run_that_lacks_memory_at_any_step_has_a_summary(
    engine, owner, name, call, who, monkeypatch
):
    failing_once(monkeypatch, owner, name, call, no_memory)
    with pytest.raises(RunFailedError, match=f"{who} ran out of memory"):
        rumorcast.run(PAIR, protocol(CHATTY), engine=engine, out="out", report=False)
    assert_has_its_records("failed", "ulimit -v")


def test_a_tally_that_lacks_memory_in_the_middle_of_a_run_ends_it(monkeypatch):
    monkeypatch.setattr(recording, "_COUNTED_AT_ONCE", 300)
    failing_once(monkeypatch, Tally, "add", 3, no_memory)
    with pytest.raises(RunFailedError, match="in slot 3, the simulation ran out of memory"):
        rumorcast.run(PAIR, protocol(CHATTY), engine="memory", out="out", report=False)
    assert_has_its_records("failed", "ulimit -v")


@pytest.mark.parametrize(
    ("module", "function", "words"),
    [
        slow("channel_broker.medium", "Medium._stop_if_finished", "the medium ran out of memory"),
        slow("node_agent.agent", "Agent.hear", "node a refused: it ran out of memory"),
        ("coordinator.prepare.assignment", "planned_roles", "rumorcast ran out of memory"),
    ],
)
def test_each_process_says_that_it_lacks_memory(module, function, words):
    write(
        "site/sitecustomize.py",
        f"""
        import {module} as module
        real = module.{function}
        def failing(first, *more):
            if isinstance(first, list) or 3 in (getattr(first, "slot", 0), *more[:1]):
                raise MemoryError
            return real(first, *more)
        module.{function} = failing
        """,
    )
    arguments = write("s.json", PAIR), "--protocol", protocol(CHATTY), "--out", "out"
    done = command("run", *arguments, env={"PYTHONPATH": str(Path("site").resolve())})
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (3, True, False)
    if "rumorcast" in words:
        assert not Path("out").exists()
    else:
        assert_has_its_records("failed", words)


def test_a_simulation_that_lacked_memory_can_still_be_read_and_saved(monkeypatch):
    failing_once(monkeypatch, Medium, "resolve", 3, no_memory)
    sim = Simulation(PAIR, protocol(CHATTY))
    with pytest.raises(RunFailedError, match="ran out of memory"):
        sim.step(5)
    assert (sim.ended, sim.nodes["a"].facts) == ("failed", {})
    assert sim.save("out").summary.messages == 4


@pytest.mark.parametrize(
    ("trouble", "words"), [(no_memory, "more memory"), (ignoring_sigterm, "rumorcast report out")]
)
def test_a_result_stands_without_its_report(trouble, words, monkeypatch, capsys):
    monkeypatch.setattr(signals, "_GRACE_SECONDS", 0.1)
    failing_once(monkeypatch, writing, "_page", 1, trouble)
    run = rumorcast.run(PAIR, "flood", engine="memory", out="out", settings={"max_slots": 999})
    assert (run.summary.complete, Path("out/report.html").exists()) == (True, False)
    assert words in capsys.readouterr().err
    assert command("report", "out").returncode == 0


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [
        (Medium, "resolve", 3),
        (Tally, "add", 3),
        (running.Simulation, "collect_reports", 1),
        (running, "audit", 1),
        (summarising, "shortfall", 1),
    ],
)
def test_sigterm_cuts_any_long_step_short(owner, name, call, monkeypatch):
    monkeypatch.setattr(signals, "_GRACE_SECONDS", 0.1)
    failing_once(monkeypatch, owner, name, call, ignoring_sigterm)
    with pytest.raises(KeyboardInterrupt, match="what was recorded is in out"):
        rumorcast.run(PAIR, protocol(CHATTY), engine="memory", out="out", report=False)
    assert_has_its_records("interrupted")


def test_a_run_that_stops_between_two_slots_does_not_read_its_trace_again(monkeypatch):
    monkeypatch.delattr(Recording, "of_file")
    name = protocol("""
        import os, signal
        await node.send()
        os.kill(os.getpid(), signal.SIGTERM)
        while True: await node.send()
    """)
    with pytest.raises(KeyboardInterrupt):
        rumorcast.run(PAIR, name, engine="memory", out="out", report=False)
    assert_has_its_records("interrupted")


@pytest.mark.parametrize(
    ("where", "engine"),
    [slow("invariants", "mqtt"), slow("expect", "memory"), ("planning", "memory")],
)
def test_one_sigterm_ends_the_command_with_130(where, engine):
    head = "from rumorcast import options\n@options(p=stuck)\n" * (where == "planning")
    body = "async def mine(node):\n    node.report(x=1)\n    await node.send()"
    write("own.py", f"def stuck(_):\n    {FOR_EVER}\n{head}{body}")
    checks = {} if where == "planning" else {where: ["own.py:stuck"]}
    file = write("s.json", PAIR | checks | {"protocol": "own.py:mine"})
    process = start("run", file, "--engine", engine, "--out", "out")
    wait_until(Path("stuck").exists)
    process.terminate()
    done = finish(process)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
    if where == "planning":
        assert not Path("out").exists()
    else:
        assert_has_its_records("interrupted")


def test_ctrl_c_reaches_the_solver_inside_one_linear_program():
    values = {"topology": field(1500, 12), "rumors": {"k": 1}, "protocol": "flood"}
    relaxation, main = Relaxation(prepared(values, Watcher()).network), threading.get_ident()
    sent = []

    def interrupt_once(_event):
        if not sent:
            sent.append(signal.pthread_kill(main, signal.SIGINT))

    relaxation._highs.cbSimplexInterrupt.subscribe(interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        relaxation.solve()
    assert relaxation._highs.getModelStatus().name == "kInterrupt"
