"""Runs that go wrong on real processes: what is said, what is kept, and what is left running."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.needs import need_tool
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

pytestmark = pytest.mark.slow

ENDLESS = "while True: await node.send(node.rumors & {node.id}); await node.listen(1)"
STUCK = "await node.send()\nawait node.send()\nwhile node.id == 'b': pass"
TWENTY_NODES = ["--set", "topology={generate: {kind: line, n: 20}}", "--set", "max_slots=100"]
WITHOUT_MOSQUITTO = {"PATH": ""}


def scenario(body):
    values = {"topology": path_of("a", "b", "c"), "protocol": protocol(body), "max_slots": 10**9}
    return write("s.json", values)


def small_disk(folder):
    """A command that puts the folder on a disk of 256 KiB for the run, and copies it out after."""
    private = [need_tool("unshare"), "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mkdir -p {folder} && mount -t tmpfs -o size=256k tmpfs {folder}"
    if subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("this system lets no process mount a disk of its own")
    keep = f"cp -r {folder} kept; umount {folder}; mv -T kept {folder}"
    return [*private, f'{mount}; "$@"; status=$?; {keep}; exit $status', "sh"]


class Running:
    """A run, by default one that has sent a frame, and every process that it has started."""

    def __init__(self, body, *flags, env=None, under=(), under_way=True):
        Path("tmp").mkdir(exist_ok=True)
        env = {"TMPDIR": str(Path("tmp").resolve()), **(env or {})}
        self.process = start("run", scenario(body), "--out", "out", *flags, env=env, under=under)
        self._mark = env["TMPDIR"]
        trace = Path("out/trace.jsonl")
        wait_until(lambda: not under_way or (trace.exists() and b'"tx"' in trace.read_bytes()))
        self.started = psutil.Process(self.process.pid).children(recursive=True)

    def role(self, module):
        return next(
            each
            for each in self.started
            if each.ppid() == self.process.pid and module in each.cmdline()[-1]
        )

    def agents(self):
        children = self.role("supervisor").children()
        return sorted(children, key=lambda agent: (agent.create_time(), agent.pid))

    def alive(self):
        """Also those that started later or lost their parent: all have this run's TMPDIR."""
        return [
            each
            for each in psutil.process_iter(["environ"])
            if (each.info["environ"] or {}).get("TMPDIR") == self._mark
        ]

    def assert_fails(self, *words):
        done = finish(self.process)
        folder = Folder("out")
        assert done.returncode == 3
        said = done.stderr.partition("error: ")  # on a busy machine, a stall may come first
        assert (said[2], "Traceback" in said[0]) == (f"{folder.summary['error']}\n", False)
        assert [each for each in words if each not in done.stderr] == [], done.stderr
        assert (folder.summary["ended"], folder.summary["complete"]) == ("failed", False)
        assert folder.summary["messages"] == len(folder.frames(event="tx"))
        self.assert_nothing_is_left()
        return folder.summary

    def assert_nothing_is_left(self):
        wait_until(lambda: not self.alive(), seconds=5)
        assert list(Path("tmp").iterdir()) == []


@pytest.fixture
def running():
    runs = []
    yield lambda *arguments, **env: runs.append(Running(*arguments, **env)) or runs[-1]
    for run in runs:
        for each in run.alive():
            with suppress(psutil.NoSuchProcess):
                each.kill()
        run.process.kill()
        run.process.wait()


def assert_agents_agree_with_the_trace(folder, nodes):
    for node in nodes:
        assert (
            int(folder.agents[node]["sent"])
            == sum(f["node"] == node for f in folder.frames(event="tx"))
            > 0
        )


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
    [("service", "the medium"), ("supervisor", "the supervisor"), ("broker_process", "the broker")],
)
def test_a_role_that_is_killed_fails_the_run_by_name(running, module, title):
    run = running(ENDLESS)
    victim = run.role(module)
    victim.kill()
    summary = run.assert_fails(f"{title} (pid {victim.pid}) was killed by SIGKILL")
    assert summary["messages"] > 0
    assert len(list(Path("out/agents").iterdir())) == 3


def test_an_agent_that_dies_fails_the_run_and_its_log_is_kept():
    file = scenario("await node.send()\nif node.id == 'b': import os; os.kill(os.getpid(), 9)")
    done = command("run", file, "--out", "out")
    assert done.returncode == 3
    assert "the process of node b (pid" in done.stderr
    assert "was killed by SIGKILL" in done.stderr
    row = Folder("out").agents["b"]
    assert row["sent"] == ""
    assert [entry["event"] for entry in read_lines(Path("out", row["log"]))] == ["start", "sent"]


def test_an_agent_that_is_killed_from_outside_is_named_though_the_scenario_kills_others(running):
    run = running(ENDLESS, "--fault", "0:kill:a")
    victim = run.agents()[-1]
    victim.kill()
    summary = run.assert_fails(f"the process of node c (pid {victim.pid}) was killed by SIGKILL")
    assert (summary["dead"], summary["backbone"]) == (["a"], None)
    assert_agents_agree_with_the_trace(Folder("out"), "b")


@pytest.mark.parametrize("engine", ["mqtt", "memory"])
def test_a_protocol_that_never_yields_meets_the_time_out(running, engine):
    run = running(STUCK, "--timeout", "2", "--engine", engine)
    said = {"mqtt": "the process of node b did not answer", "memory": "node b did not act"}[engine]
    summary = run.assert_fails(f"in slot 2, {said} for 2 s", "loops without an await", "--timeout")
    assert summary["messages"] == 6
    assert engine == "mqtt" or 'mine.py", line 4' in summary["error"]


def test_in_memory_the_first_node_that_is_stuck_ends_the_slot():
    stuck = "print('stuck')\nwhile True: pass"
    done = command("run", scenario(stuck), "--timeout", "1", "--engine", "memory")
    assert (done.returncode, done.stderr.count("stuck\n")) == (3, 1)


def test_the_time_out_in_memory_is_for_one_step_and_not_for_the_run():
    slow = "import time\nfor _ in range(4): time.sleep(0.2); await node.send()"
    assert command("run", scenario(slow), "--timeout", "1", "--engine", "memory").returncode == 1


def test_a_host_that_falls_silent_is_told_from_a_protocol_that_does(running):
    run = running(ENDLESS, "--timeout", "2")
    for process in run.role("supervisor"), *run.agents():
        process.suspend()
    run.assert_fails("the agents' host fell silent", "for 2 s", "raise --timeout")


@pytest.mark.parametrize(
    ("how", "cause"), [("stop", "Connection refused"), ("freeze", "it passes no message on")]
)
def test_a_broker_that_stays_away_is_named_and_the_logs_are_kept(running, mosquitto, how, cause):
    mosquitto.start()
    run = running(ENDLESS, "--broker", mosquitto.url, "--timeout", "2")
    getattr(mosquitto, how)()
    where = f"the broker at 127.0.0.1:{mosquitto.port}"
    run.assert_fails(f"{where} has been away for 2 s ({cause})", "Check that it runs")
    assert len(list(Path("out/agents").iterdir())) == 3


def test_a_broker_with_too_few_connections_says_how_many_got_in(running, mosquitto):
    mosquitto.start("allow_anonymous true\nmax_connections 5")
    run = running(ENDLESS, *TWENTY_NODES, "--broker", mosquitto.url, under_way=False)
    run.assert_fails(
        "agent processes connected to the broker", "max_connections", "--agents-per-process"
    )


@pytest.mark.parametrize(("limit", "method"), [(9, "fork"), (12, "fork"), (40, "spawn")])
def test_too_few_file_descriptors(running, limit, method):
    under = [need_tool("prlimit"), f"--nofile={limit}"]
    run = running(ENDLESS, *TWENTY_NODES, "--start-method", method, under=under, under_way=False)
    run.assert_fails(f"a process may have {limit} file descriptors", "ulimit -n")


@pytest.mark.parametrize("engine", ["mqtt", "memory"])
def test_a_full_disk_keeps_a_whole_trace_and_a_summary_that_says_so(running, engine):
    run = running(ENDLESS, "--engine", engine, under=small_disk("out"), under_way=False)
    summary = run.assert_fails("trace.jsonl: cannot be written: No space left", "with --out")
    assert summary["messages"] % 3 == 0  # all three send in the same slots


def test_a_full_disk_under_the_agents_logs(running):
    run = running(ENDLESS, under=small_disk("tmp"), under_way=False)
    run.assert_fails("cannot write its log. No space left", "set TMPDIR")
