"""Runs that Ctrl-Z or SIGSTOP suspends."""

import os
import signal
import time
from contextlib import suppress

import psutil
import pytest

from tests.c_agent import build_c_agent
from tests.hosts import Gate, Run, connected
from tests.needs import ROOT
from tests.runs import RUMORCAST, assert_same, in_memory, path_of, wait_until, write

pytestmark = pytest.mark.slow


def is_stopped(process):
    return process.status() == psutil.STATUS_STOPPED


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def suspend(run, how=signal.SIGTSTP):
    """As a terminal does it. Gives the processes that the run had started."""
    started = run.descendants
    os.killpg(run.process.pid, how)
    wait_until(lambda: is_stopped(psutil.Process(run.process.pid)))
    return started


def resume(run):
    os.killpg(run.process.pid, signal.SIGCONT)


@pytest.mark.parametrize("then", ["fg", "kill"])
def test_ctrl_z_stops_every_local_process_and_none_is_left_afterwards(tmp_path, then):
    gate = Gate("a", "b")
    run = Run([*RUMORCAST, "run", gate.scenario], tmp_path / "out")
    try:
        run.wait_for(lambda: len(gate.waiting) == 2)
        started = suspend(run)
        assert len(started) >= 5
        wait_until(lambda: all(map(is_stopped, started)))
        resume(run)
        wait_until(lambda: len(run.descendants) == len(started))
        assert not any(map(is_stopped, started))
        suspend(run)
        wait_until(lambda: all(map(is_stopped, started)))
        everyone = run.descendants
        if then == "fg":
            gate.open()
            resume(run)
            assert_same(run.result(), in_memory(gate.scenario))
    finally:
        run.end()
    wait_until(lambda: all(map(has_ended, everyone)))


def test_hosts_keep_a_run_through_ctrl_z_but_not_for_a_coordinator_that_is_gone(cluster, tmp_path):
    cluster.broker.start()
    examples = ROOT / "examples"
    py, in_c, _ = connected(
        cluster.supervisor("py", 9, "--protocols", examples),
        cluster.host(build_c_agent(examples, tmp_path), "127.0.0.1", cluster.broker.port, 2),
        cluster.medium("air"),
    )
    job = {"topology": path_of(*"abc"), "protocol": f"{examples}/protocols.py:take_turns"}
    file = write("s.json", job)

    def suspended(*flags, how=signal.SIGTSTP, agents="external"):
        flags = ["--timeout", 5, "--slot-ms", 300, "--no-report", *flags]
        run = cluster.run(file, *flags, agents=agents).under_way()
        suspend(run, how)
        return run

    kept = [
        suspended("--pin", "a,b=c-agent", "--pin", "c=py"),
        suspended("--medium", "external", agents="local"),
    ]
    stopped = suspended("--pin", "a,b,c=py", how=signal.SIGSTOP)
    suspended("--pin", "a,b,c=py").end()
    # These two were suspended last, so the leases of the others would have run out by then.
    py.says("it gave the run up", times=2)
    time.sleep(1)
    for run in *kept, stopped:
        resume(run)
    for run in kept:
        assert_same(run.result(), in_memory(file))
    assert "lost its coordinator" not in in_c.said
    error = stopped.failure()
    assert error.startswith("this coordinator stood still for")
    assert "host py took it for gone" in error
    assert "100% coverage" not in stopped.said
