"""What a run says while it waits for a process, a host or the broker."""

import re
import signal

import pytest

from rumorcast._text import progress
from tests.hosts import Gate, connected
from tests.runs import assert_same, in_memory, path_of, write


def notes(run):
    return re.findall(r"^note: (waiting for .*|the run goes on)$", run.said, re.MULTILINE)


@pytest.mark.slow
def test_a_stalled_run_names_the_process_the_host_and_the_broker_once_each(cluster):
    cluster.broker.start()
    gate = Gate("a", "b")
    _, right = connected(*(cluster.supervisor(it, 1, "--accept-code") for it in ("left", "right")))
    run = cluster.run(gate.scenario, "--pin", "b=right").says("busy or stuck")
    right.process.send_signal(signal.SIGSTOP)
    run.says("waiting for host")
    cluster.broker.stop()
    run.says("waiting for the broker")
    right.process.send_signal(signal.SIGCONT)
    gate.open()
    cluster.broker.start()
    assert_same(run.result(), in_memory(gate.scenario))
    assert [*notes(run)[:3], notes(run)[-1]] == [
        "waiting for the process of node a on host left and the process of node b on host right, "
        "which are busy or stuck",
        "waiting for host right, which does not answer",
        f"waiting for the broker at 127.0.0.1:{cluster.broker.port}: Connection refused",
        "the run goes on",
    ]


@pytest.mark.slow
def test_a_frozen_broker_is_not_taken_for_its_hosts(cluster):
    cluster.broker.start()
    file = write("s.json", {"topology": path_of("a", "b")})
    run = cluster.run(file, "--slot-ms", 10**6, agents="local").under_way()
    cluster.broker.freeze()
    run.says("waiting for")
    where = f"127.0.0.1:{cluster.broker.port}"
    assert notes(run) == [f"waiting for the broker at {where}: it passes no message on"]


@pytest.mark.slow
def test_slow_slots_and_a_slow_start_are_no_stall(cluster):
    cluster.broker.start()
    write(
        "slow.py",
        """
        import sys, time
        time.sleep(4 if sys.orig_argv[-1].endswith("supervisor") else 0)
        async def slow(node):
            await node.send(node.rumors)
        """,
    )
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": "slow.py:slow"})
    run = cluster.run(file, "--slot-ms", 4000, agents="local")
    run.result()
    assert notes(run) == []


def test_a_log_has_a_wait_for_hosts_after_seconds_and_only_once():
    log, wait = progress.StageLog(delay=100), "waiting for hosts: host attic has not joined"
    assert [now for now in range(60) if log.line(wait, now)] == [3]


def test_a_protocol_that_stalls_in_every_slot_does_not_flood_the_log():
    log = progress.StallLog()

    def lines(start, seconds, stall):
        return [it for now in range(start, start + seconds) if (it := log.line(stall(now), now))]

    assert lines(0, 3600, lambda now: f"node {now // 5}" if now % 5 < 2 else None) == [
        line for node in range(3) for line in (f"node {node}", "the run goes on")
    ]
    assert lines(3600, 10, lambda _: "a long one") == ["a long one"]
    assert lines(3610, 700, lambda _: None) == ["the run goes on"]
    assert lines(4310, 1, lambda _: "after a calm spell") == ["after a calm spell"]
