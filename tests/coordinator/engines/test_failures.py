"""Runs that go wrong on real processes: what is said, what is kept, and what is left running."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.runs import (
    Folder,
    command,
    finish,
    path_of,
    protocol,
    read_lines,
    start,
    wait_until,
    write,
)

ENDLESS = "while True: await node.send(node.rumors & {node.id}); await node.listen(1)"
STUCK = "await node.send()\nawait node.send()\nwhile node.id == 'b': pass"
WITHOUT_MOSQUITTO = {"PATH": ""}


def scenario(body):
    values = {"topology": path_of("a", "b", "c"), "protocol": protocol(body), "max_slots": 10**9}
    return write("s.json", values)


class Running:
    """A run that has begun to write its trace, and every process that it started."""

    def __init__(self, body, *flags, env=None):
        Path("tmp").mkdir()
        env = {"TMPDIR": str(Path("tmp").resolve()), **(env or {})}
        self.process = start("run", scenario(body), "--out", "out", *flags, env=env)
        trace = Path("out/trace.jsonl")
        wait_until(lambda: trace.exists() and trace.stat().st_size)
        self.started = psutil.Process(self.process.pid).children(recursive=True)

    def role(self, module):
        return next(
            each
            for each in self.started
            if each.ppid() == self.process.pid and module in each.cmdline()[-1]
        )

    def agents(self):
        return sorted(self.role("supervisor").children(), key=lambda agent: agent.create_time())

    def alive(self):
        alive = []
        for each in self.started:
            with suppress(psutil.NoSuchProcess):
                if each.is_running() and each.status() != psutil.STATUS_ZOMBIE:
                    alive.append(each)
        return alive

    def assert_nothing_is_left(self):
        wait_until(lambda: not self.alive(), seconds=5)
        assert list(Path("tmp").iterdir()) == []


@pytest.fixture
def running():
    runs = []
    yield lambda *arguments, **env: runs.append(Running(*arguments, **env)) or runs[-1]
    for run in runs:
        for each in run.alive():
            each.kill()
        run.process.kill()
        run.process.wait()


def assert_agents_agree_with_the_trace(folder, nodes):
    for node in nodes:
        assert int(folder.agents[node]["sent"]) == sum(f["node"] == node for f in folder.trace) > 0


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("raise ValueError('my own words')", "ValueError: my own words"),
        ("await node.send(['c'])", "does not hold rumor c"),
        ("import asyncio; asyncio.create_task(node.send())", "can await only"),
    ],
)
def test_a_failing_protocol_exits_3_alike_on_both_engines(line, complaint):
    file = scenario(f"await node.send()\nif node.id == 'c': await node.send()\n{line}")
    for engine in ("mqtt", "memory"):
        done = command("run", file, "--engine", engine, "--out", engine)
        assert done.returncode == 3
        assert "error: in slot 1, node a " in done.stderr
        assert 'mine.py", line 4' in done.stderr
        assert complaint in done.stderr
        assert len(Folder(engine).trace) == 3
        assert_agents_agree_with_the_trace(Folder(engine), "abc")
    assert Folder("mqtt").summary["error"] == Folder("memory").summary["error"]
    assert len(list(Path("mqtt/agents").iterdir())) == 3


@pytest.mark.parametrize("engine", ["mqtt", "memory"])
@pytest.mark.parametrize("body", [ENDLESS, STUCK], ids=["busy", "stuck"])
def test_ctrl_c_exits_130_and_keeps_the_records(running, engine, body):
    run = running(body, "--engine", engine)
    os.killpg(run.process.pid, signal.SIGINT)
    done = finish(run.process)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
    folder = Folder("out")
    assert (folder.summary["ended"], folder.summary["complete"]) == ("interrupted", False)
    assert folder.summary["messages"] == len(folder.trace)
    assert_agents_agree_with_the_trace(folder, "ac")
    if engine == "mqtt":
        log = read_lines(folder.path / folder.agents["b"]["log"])
        assert "sent" in [entry["event"] for entry in log]
    run.assert_nothing_is_left()


@pytest.mark.parametrize(
    ("flags", "env"),
    [([], None), ([], WITHOUT_MOSQUITTO), (["--start-method", "spawn"], None)],
    ids=["usual", "amqtt", "spawn"],
)
def test_no_process_outlives_a_killed_coordinator(running, flags, env):
    run = running(STUCK, *flags, env=env)
    assert len(run.started) >= 6
    run.agents()[-1].suspend()
    run.process.kill()
    run.assert_nothing_is_left()


@pytest.mark.parametrize(
    ("module", "title"),
    [("service", "the medium"), ("supervisor", "the supervisor"), ("keeper", "the broker")],
)
def test_a_role_that_is_killed_fails_the_run_by_name(running, module, title):
    run = running(ENDLESS)
    victim = run.role(module)
    victim.kill()
    done = finish(run.process)
    assert done.returncode == 3
    assert f"{title} (pid {victim.pid}) was killed by SIGKILL" in done.stderr
    assert Folder("out").summary["messages"] == len(Folder("out").trace) > 0
    run.assert_nothing_is_left()


def test_an_agent_that_dies_fails_the_run_and_its_log_is_kept():
    file = scenario("await node.send()\nif node.id == 'b': import os; os.kill(os.getpid(), 9)")
    done = command("run", file, "--out", "out")
    assert done.returncode == 3
    assert "the process of node b (pid" in done.stderr
    assert "was killed by SIGKILL" in done.stderr
    row = Folder("out").agents["b"]
    assert row["sent"] == ""
    assert [entry["event"] for entry in read_lines(Path("out", row["log"]))] == ["start", "sent"]


def test_a_protocol_that_never_yields_meets_the_time_out():
    done = command("run", scenario(STUCK), "--timeout", "2", "--out", "out")
    assert done.returncode == 3
    assert "in slot 2, the process of node b did not answer for 2 s" in done.stderr
