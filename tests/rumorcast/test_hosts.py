"""`rumorcast hosts`, against real hosts on a real broker."""

import json
import os
import pty
import re
import socket
import subprocess

import pytest

from air_interface.version import RELEASE, build_of
from tests.c_agent import build_c_agent
from tests.deploy.kits import Kit
from tests.hosts import Gate, connected
from tests.needs import ROOT
from tests.runs import RUMORCAST, command, wait_until


def listed(url, *flags):
    done = command("hosts", "--broker", url, "--json", *flags)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def test_it_lists_places_builds_and_runs_and_leaves_no_mark_on_a_host(cluster):
    cluster.broker.start()
    gate, spy = Gate("a", "b"), cluster.spy()
    pi, idle, _ = connected(
        cluster.supervisor("pi", 5, "--accept-code"),
        cluster.supervisor("idle", 3),
        cluster.medium("air"),
    )
    run = cluster.run(gate.scenario, "--medium", "external")
    run.wait_for(lambda: len(gate.waiting) == 2)
    logs = pi.said, idle.said
    [run_id] = re.findall(r"run (\w+): joined", pi.said)

    found = listed(cluster.url)
    assert found["hosts"][1] == {
        "name": "pi",
        "places": 5,
        "free": 3,
        "version": RELEASE,
        "software": f"rumorcast {RELEASE}",
        "build": build_of("supervisor"),
        "same_build": True,
        "wire": 1,
        "id": re.findall(r"with the id (\w+)", pi.said)[0],
        "ip": "127.0.0.1",
        "runs": [{"run": run_id, "protocol": "mine", "places": 2}],
        "more_runs": 0,
    }
    assert [(it["name"], it["free"]) for it in found["hosts"]] == [("idle", 3), ("pi", 3)]
    [medium] = found["media"]
    assert (medium["name"], medium["runs"]) == ("air", [{"run": run_id, "protocol": "mine"}])
    assert "places" not in medium
    assert (pi.said, idle.said) == logs
    kinds = {topic.rpartition("/")[2] for topic in spy.catch_up().topics("") if "/hosts/" in topic}
    assert kinds == {"call", "offer"}
    gate.open()
    run.result()


def test_a_broker_that_is_not_there_is_bad_input(mosquitto):
    done = command("hosts", "--broker", mosquitto.url)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"cannot use the broker at 127.0.0.1:{mosquitto.port}" in done.stderr


@pytest.mark.slow
def test_a_terminal_shows_the_c_agent_another_build_and_any_hosts_words_as_text(cluster, tmp_path):
    cluster.broker.start()
    program = build_c_agent(ROOT / "examples", tmp_path)
    cluster.host(program, "127.0.0.1", cluster.broker.port, 18).connected()
    [in_c] = listed(cluster.url)["hosts"]
    assert [in_c[key] for key in ("name", "places", "free", "version", "same_build", "runs")] == [
        *("c-agent", 18, 18, "1.0", None, None)
    ]

    spy, odd = cluster.spy(), "[red]\x1b[2J\n"
    offer = {"type": "offer", "wire": 1, "name": "odd", "software": odd, "build": odd, "places": 1}
    offer |= {"ip": odd, "runs": [{"run": odd, "protocol": odd, "places": 1}]}
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    watch = subprocess.Popen(
        [*RUMORCAST, "hosts", "--broker", cluster.url, "--watch"],
        env=os.environ | {"TERM": "xterm", "COLUMNS": "250"},
        stdout=theirs,
    )
    with open(ours, "rb", buffering=0) as terminal, open(theirs, "wb"):
        shown = bytearray()

        def is_shown():
            spy.publish("rumorcast/hosts/anonymous/x/supervisor/offer", json.dumps(offer))
            spy.publish("rumorcast/hosts/anonymous/y/supervisor/offer", "junk")
            shown.extend(terminal.read(1 << 16) or b"")
            return b"Runs from here need a host of build" in shown

        try:
            wait_until(is_shown)
        finally:
            watch.kill()
            watch.wait()
    assert b"\x1b[2J" not in shown
    assert re.search(rb"odd +1 +1 +(\[red\]\\x1b\[2J\\n +){3}\(differs\)", shown)
    assert re.search(rb"c-agent +18 +18 +c-agent 1.0 +its own code", shown)


@pytest.mark.slow
def test_a_watch_sees_hosts_come_and_go_and_sits_out_the_brokers_restart(cluster):
    cluster.broker.start()
    watch, as_json = (
        cluster.host(*RUMORCAST, "hosts", "--broker", cluster.url, "--watch", *flags)
        for flags in ([], ["--json"])
    )
    watch.says("No host answers")
    as_json.says('{"hosts": [], "media": []}')
    first = cluster.supervisor("pi", 2)
    watch.says("host pi has joined: 2 of 2 places free")
    cluster.broker.stop()
    watch.says("waiting for the broker")
    cluster.broker.start()
    watch.says("the broker is back")
    second = cluster.supervisor("pi", 3).connected()
    ids = [re.findall(r"with the id (\w+)", host.said)[0] for host in (first, second)]
    watch.says(f"host pi@{ids[1]} has joined: 3 of 3").says(f"pi@{ids[0]} was called pi so far")
    as_json.says(f"pi@{ids[1]}")
    last = json.loads(as_json.said.splitlines()[-1])
    assert {host["name"] for host in last["hosts"]} == {f"pi@{each}" for each in ids}
    first.end()
    watch.says(f"host pi@{ids[0]} has left")
    assert [watch.said.count(it) for it in ("joined", "left", "waiting", "Traceback")] == [
        2,
        1,
        1,
        0,
    ]


@pytest.mark.slow
def test_the_coordinators_account_of_a_deployment_may_list():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    with Kit("kit", "a", "--broker", f"127.0.0.1:{port}", "--count", 2) as kit:
        conf = kit.folder / "broker" / "mosquitto.conf"
        conf.write_text(conf.read_text().replace(f" {port}\n", f" {port} 127.0.0.1\n"))
        kit.broker()
        connected(kit.start("hosts/a"), kit.start("medium"))
        own = kit.folder / "coordinator"
        login = ["--ca-file", own / "ca.crt", "--password-file", own / "password"]
        found = listed(f"mqtts://coordinator@127.0.0.1:{port}", *login)
    assert [(it["name"], it["places"]) for it in found["hosts"]] == [("a", 2)]
    assert [it["name"] for it in found["media"]] == ["medium"]
