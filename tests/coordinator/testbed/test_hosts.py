"""Runs on external hosts: finding them, sharing them, and the same trace as in memory."""

import re
import signal
from pathlib import Path

import pytest

from tests.hosts import Gate, connected, places, shares
from tests.needs import assert_fair
from tests.runs import (
    CHATTER,
    assert_same,
    field,
    in_memory,
    path_of,
    protocol,
    read_lines,
    write,
)


def line(nodes="abcd", **more):
    return write("s.json", {"topology": path_of(*nodes), **more})


def log_of(folder, node):
    return read_lines(folder.path / folder.agents[node]["log"])


def assert_logs_are_whole(folder):
    for node, row in folder.agents.items():
        log = log_of(folder, node)
        events = [entry["event"] for entry in log]
        assert {entry["node"] for entry in log} == {node}
        assert [events.count(event) for event in ("start", "sent", "heard")] == [
            int(row["restarts"]) + 1,
            int(row["sent"]),
            int(row["received"]),
        ]
        assert [entry["slot"] for entry in log if entry["event"] == "sent"] == [
            frame["slot"] for frame in folder.frames(event="tx", node=node)
        ]


@pytest.mark.slow
def test_two_hosts_on_a_default_broker_serve_two_runs_of_30_nodes_in_a_row(cluster):
    cluster.broker.start()
    hosts = cluster.supervisor("left", 15), cluster.supervisor("right", 15)
    folders = []
    for seed in (1, 2):
        job = {"topology": field(30), "protocol": "distributed", "rumors": {"k": 5}, "seed": seed}
        run = cluster.run(write(f"{seed}.json", job))
        expected = in_memory(job)
        folders.append(folder := run.exits(0).folder)
        assert_same(folder, expected)
        assert shares(folder) == {"left": 15, "right": 15}
        assert len({row["pid"] for row in folder.agents.values()}) == 30
        assert_logs_are_whole(folder)
        assert "host left has joined with 15 free places" in run.said
        assert "30 agent processes on 2 hosts" in run.said
        for host in hosts:
            host.says("it is over", times=len(folders))
            assert (host.descendants, list(host.temporary.iterdir())) == ([], [])
    assert folders[0].summary["digest"] != folders[1].summary["digest"]
    for folder in folders:
        assert_fair(folder.path)


@pytest.mark.slow
def test_a_host_may_start_before_the_broker_or_after_the_coordinator_and_nothing_is_retained(
    cluster,
):
    early = cluster.supervisor("early", 4).says("waiting for the broker")
    cluster.broker.start()
    early.connected()
    run = cluster.run(line(), "--min-hosts", 2).says("host early has joined")
    cluster.supervisor("late", 4)
    folder = run.result()
    assert_same(folder, in_memory("s.json"))
    assert shares(folder) == {"early": 2, "late": 2}
    assert_logs_are_whole(folder)
    assert cluster.spy().heard == []


@pytest.mark.slow
def test_a_host_that_is_restarted_while_the_coordinator_waits_is_not_counted_twice(cluster):
    cluster.broker.start()
    old, new = connected(cluster.supervisor("pi", 2), cluster.supervisor("pi", 4))
    # Loaded and held back, the new one is there before the old one is missed.
    new.process.send_signal(signal.SIGSTOP)
    run = cluster.run(line()).says("host pi has joined with 2 free places")
    old.end()
    new.process.send_signal(signal.SIGCONT)
    assert shares(run.result()) == {"pi": 4}
    assert [word for word in ("pi@", "2 hosts") if word in run.said] == []


@pytest.mark.slow
def test_two_hosts_of_one_name_are_told_apart_and_a_pin_must_say_which(cluster):
    cluster.broker.start()
    hosts = connected(*(cluster.supervisor("raspberrypi", 3) for _ in range(2)))
    one, other = (f"raspberrypi@{re.findall('with the id (.+);', it.said)[0]}" for it in hosts)
    error = cluster.run(line(), "--pin", "a,b=raspberrypi").failure()
    assert error.startswith("--pin: raspberrypi, for nodes a and b, is the name of 2 hosts.")
    assert [word for word in (one, other, "--name") if word not in error] == []
    assert ["joined" in host.said for host in hosts] == [False, False]

    run = cluster.run(line(), "--pin", f"a,b,c={one}")
    assert places(run.result()) == {"a": one, "b": one, "c": one, "d": other}
    assert shares(run.folder) == {one: 3, other: 1}
    assert sorted(re.findall(r"note: host (.+) has joined", run.said)) == sorted([one, other])


@pytest.mark.slow
def test_where_the_hosts_are_busy_or_decline_the_advice_is_not_to_start_one(cluster):
    cluster.broker.start()
    gate = Gate("a", "b")
    cluster.supervisor("pi", 2).connected()
    declined = cluster.run(gate.scenario, "--timeout", 3)
    assert declined.failure().endswith("once the cause in its line is fixed.")
    cluster.run(line("ab"), "--slot-ms", 10**6).under_way()
    busy = cluster.run("s.json", "--timeout", 3)
    assert "other runs hold their places; `rumorcast hosts` lists those" in busy.failure()
    for run in declined, busy:
        assert "Failed before the first slot: the run never began." in run.said
        assert [word for word in ("Start ", "coverage", "digest") if word in run.said] == []
        assert run.folder.summary["run_slots"] == 0


@pytest.mark.slow
def test_an_external_medium_serves_run_after_run_wherever_the_agents_are(cluster):
    cluster.broker.start()
    medium, _ = connected(cluster.medium("air"), cluster.supervisor("pi", 4))
    file = line(protocol="flood", radio={"loss": 0.2})
    for runs, agents in enumerate(("external", "local"), start=1):
        run = cluster.run(file, "--medium", "external", agents=agents)
        assert_same(run.result(), in_memory(file))
        assert "host air has joined with a medium" in run.said
        assert shares(run.folder) == ({"pi": 4} if agents == "external" else {})
        assert medium.says("it is over", times=runs).said.count("joined; protocol: flood") == runs


@pytest.mark.slow
def test_pinned_nodes_run_on_their_hosts_and_the_others_even_things_out(cluster):
    cluster.broker.start()
    connected(cluster.supervisor("left", 6), cluster.supervisor("right", 6))
    pins = ["--pin", "a,b=right", "--pin", "c=right", "--pin", "f=left"]
    folder = cluster.run(line("abcdef"), *pins).result()
    assert places(folder) == dict.fromkeys("abc", "right") | dict.fromkeys("def", "left")
    assert_same(folder, in_memory("s.json"))


@pytest.mark.slow
def test_what_is_missing_at_the_time_out_is_named_and_no_place_is_kept(cluster):
    cluster.broker.start()
    host = cluster.supervisor("pi", 4).connected()
    four, seven = line(), write("seven.json", {"topology": path_of(*"abcdefg")})
    lacks = {
        "3 of 7 places are missing": [seven],
        "host attic, for nodes a and c, has not joined": [four, "--pin", "a,c=attic"],
        "only 1 of 2 hosts are there": [four, "--min-hosts", 2],
        "the medium is missing": [four, "--medium", "external"],
    }
    runs = {lack: cluster.run(*arguments, "--timeout", 3) for lack, arguments in lacks.items()}
    for lack, run in runs.items():
        missing, present, advice = run.failure().splitlines()
        assert (missing, present) == (f"after 3 s, {lack}.", "  host pi has 4 free")
        assert advice.startswith(f"Start `rumorcast {'medium' if 'medium' in lack else 'agent'}`")
        assert f"with the broker at 127.0.0.1:{cluster.broker.port}" in advice
    assert "joined" not in host.said


@pytest.mark.slow
@pytest.mark.parametrize("packed", [1, 3])
def test_kills_and_restarts_work_on_hosts_that_are_full(cluster, packed):
    cluster.broker.start()
    flags = ["--protocols", Path(CHATTER).parent]
    cluster.supervisor("left", 3, *flags, "--start-method", "spawn")
    cluster.supervisor("right", 4, *flags)
    faults = [
        {"slot": 3, "do": "kill", "nodes": ["a", "f", "g"]},
        {"slot": 8, "do": "restart", "nodes": ["a", "f"]},
        {"slot": 12, "do": "restart", "nodes": ["a", "d"]},
    ]
    file = line("abcdefg", protocol=CHATTER, faults=faults)
    folder = cluster.run(file, "--agents-per-process", packed, "--pin", "a,b,c=left").result()
    assert_same(folder, in_memory(file))
    assert (folder.summary["dead"], folder.summary["processes"]) == (["g"], {1: 7, 3: 3}[packed])
    assert_logs_are_whole(folder)
    pids = {entry["pid"] for entry in log_of(folder, "a") if entry["event"] == "start"}
    assert len(pids) == {1: 3, 3: 1}[packed]
    assert_fair(folder.path)


@pytest.mark.slow
def test_two_runs_share_the_broker_and_the_hosts_and_a_third_waits_for_their_places(cluster):
    cluster.broker.start()
    gate = Gate(*"abcd")
    supervisors = [cluster.supervisor(name, 4, "--accept-code") for name in ("left", "right")]
    connected(cluster.medium("air"), *supervisors)
    flags = [gate.scenario, "--medium", "external", "--min-hosts", 2]
    runs = [cluster.run(*flags, "--seed", seed) for seed in (1, 2)]
    runs[0].wait_for(lambda: len(gate.waiting) == 8)
    runs.append(cluster.run(*flags, "--seed", 3).says("has joined with 0 free places", times=2))
    gate.open()
    for run in runs:
        assert_same(run.result(), in_memory(run.folder.path / "scenario.json"))
        assert shares(run.folder) == {"left": 2, "right": 2}
        assert_logs_are_whole(run.folder)
    assert len({run.folder.summary["digest"] for run in runs}) == 3
    assert cluster.spy().heard == []


@pytest.mark.slow
def test_logs_come_home_whole_through_a_broker_of_small_packets(cluster):
    cluster.broker.start("allow_anonymous true\nmax_packet_size 4200")
    cluster.supervisor("pi", 4, "--accept-code")
    cluster.medium("air")
    # Quotes and backslashes double each time that JSON is put into JSON.
    body = "await node.send(kind='long', body=[node.slot, '\"\\\\𝄞' * 1000])"
    name = protocol(f"for _ in range(20): {body}; await node.listen(node.random.randrange(3))")
    file = line(protocol=name)
    folder = cluster.run(file, "--medium", "external").result()
    assert_same(folder, in_memory(file))
    assert_logs_are_whole(folder)
    for node in "abcd":
        sent = [entry for entry in log_of(folder, node) if entry["event"] == "sent"]
        assert [each["body"] for each in sent] == [[each["slot"], '"\\𝄞' * 1000] for each in sent]
    assert sum(log.stat().st_size for log in (folder.path / "agents").iterdir()) > 1_000_000
