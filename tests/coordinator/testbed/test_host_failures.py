"""A host or a coordinator that is lost in the middle of a run, and junk on the broker."""

import json
import signal

import psutil
import pytest

from air_interface.messages import MOST_PACKET_BYTES
from tests.hosts import Gate, connected, shares
from tests.runs import assert_same, in_memory, path_of, protocol, wait_until, write

pytestmark = pytest.mark.slow

MALFORMED = [
    b"",
    b"\xff\xfe",
    b"[]",
    b"[" * 100_000,
    b'{"type": "wake", "seq": 1',
    b'{"type": "unheard-of", "seq": 1}',
    b'{"type": "poll", "seq": -1}',
    b'{"type": "wake", "seq": 2, "slot": "soon"}',
    b'{"type": "refusal", "seq": 2, "reason": "\\ud800"}',
    b'{"type": "piece", "seq": 2, "index": 1, "count": 1, "text": ""}',
]
OVERSIZED = b'{"type": "release", "seq": 1}'.ljust(MOST_PACKET_BYTES + 1)
# So many that the few repeats of a busy machine cannot stand in for one topic's.
STALE = [json.dumps({"type": "release", "seq": 10**6 + number}) for number in range(50)]


def endless():
    name = protocol("while True: await node.send(node.rumors & {node.id}); await node.listen(1)")
    return write(
        "endless.json", {"topology": path_of(*"abcd"), "protocol": name, "max_slots": 10**9}
    )


def short():
    return write("short.json", {"topology": path_of(*"ab")})


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_junk_on_every_topic_is_dropped_and_counted_and_changes_nothing(cluster):
    cluster.broker.start()
    gate, spy, medium = Gate("a", "b"), cluster.spy(), cluster.medium("air")

    def litter(topics, payloads):
        for topic in topics:
            for payload in payloads:
                spy.publish(topic, payload)
            spy.catch_up()

    # Offers are heard only while the coordinator still lacks a host.
    run = cluster.run(gate.scenario, "--medium", "external").says("host air has joined")
    [call] = wait_until(lambda: spy.topics("supervisor/call"))
    offers = [
        call.replace("coordinator/supervisor/call", f"other/{service}/offer")
        for service in ("supervisor", "medium")
    ]
    litter(offers, [*MALFORMED, OVERSIZED])
    supervisor = cluster.supervisor("pi", 2, "--accept-code")
    run.wait_for(lambda: len(gate.waiting) == 2)

    spy.catch_up()
    exchanges = [topic for topic in spy.topics("request", "reply") if "/test/" not in topic]
    assert len(exchanges) == 2 * 6  # the two hosts, and each agent with either asker
    litter(exchanges, [*MALFORMED, OVERSIZED, *STALE])
    litter(spy.topics("call"), [*MALFORMED, OVERSIZED])
    gate.open()

    folder = run.result()
    assert_same(folder, in_memory(gate.scenario))
    dropped, topics = folder.summary["dropped"], len(offers + exchanges)
    assert (dropped["malformed"], dropped["oversized"]) == (topics * len(MALFORMED), topics)
    assert dropped["stale"] >= len(exchanges) * len(STALE)
    assert f"{dropped['malformed']} malformed, {topics} oversized" in run.said
    for host in medium, supervisor:
        host.process.terminate()
        assert (
            f"dropped {len(MALFORMED) + 1} messages that belonged to no run" in host.exits(0).said
        )
    assert "Traceback" not in run.said + medium.said + supervisor.said


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_host_that_is_lost_fails_the_run_by_name_and_the_other_is_let_go(cluster, how):
    cluster.broker.start()
    kept, lost = connected(*(cluster.supervisor(name, 2, "--accept-code") for name in ("k", "l")))
    run = cluster.run(endless(), "--pin", "c,d=l", "--timeout", 3).under_way()
    agents = lost.descendants
    lost.process.send_signal(how)
    for agent in agents if how == signal.SIGSTOP else ():
        agent.suspend()
    assert run.failure().startswith("host l fell silent: its supervisor said nothing for 3 s")
    rows = run.folder.agents
    assert [node for node in rows if rows[node]["sent"] and rows[node]["log"]] == ["a", "b"]
    assert kept.says("it is over").descendants == []
    lost.end()
    assert len(agents) == 2
    wait_until(lambda: all(map(has_ended, agents)))


def test_a_medium_that_is_killed_fails_the_run_by_name(cluster):
    cluster.broker.start()
    medium, host = connected(cluster.medium("air"), cluster.supervisor("pi", 4, "--accept-code"))
    run = cluster.run(endless(), "--medium", "external", "--timeout", 3).under_way()
    medium.end()
    assert run.failure().startswith("the medium on host air did not answer for 3 s")
    assert len(list((run.folder.path / "agents").iterdir())) == 4
    assert host.says("it is over").descendants == []


def test_the_places_of_a_killed_coordinator_go_to_the_next_run(cluster):
    cluster.broker.start()
    medium, host = connected(cluster.medium("air"), cluster.supervisor("pi", 4, "--accept-code"))
    killed = cluster.run(endless(), "--medium", "external", "--timeout", 3).under_way()
    agents = host.descendants
    killed.end()
    folder = cluster.run(short(), "--medium", "external").result()
    assert_same(folder, in_memory("short.json"))
    assert shares(folder) == {"pi": 2}
    for each in host, medium:
        each.says("it gave the run up after 13 s without a word")
    assert list(map(has_ended, agents)) == [True] * 4
    assert list(host.temporary.iterdir()) == []


def test_a_supervisor_that_is_told_to_end_leaves_no_process_and_no_file(cluster):
    cluster.broker.start()
    gate = Gate("a", "b")
    host = cluster.supervisor("pi", 2, "--accept-code").connected()
    run = cluster.run(gate.scenario, "--timeout", 20).wait_for(lambda: len(gate.waiting) == 2)
    agents = [psutil.Process(pid) for pid in gate.waiting]
    agents[0].suspend()
    host.process.terminate()
    host.exits(0)
    assert [agent for agent in agents if agent.is_running()] == []
    assert list(host.temporary.iterdir()) == []
    assert "it was shut down" in host.said
    assert "host pi" in run.failure()  # as shut down or, if its last poll came late, as silent
