import asyncio
import json
import re
import socket
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import aiomqtt
import pytest

from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.testbed import brokers
from coordinator.testbed.processes import Child
from tests.needs import need_tool
from tests.runs import OFFICE, Folder, Notices, command, finish, in_memory, path_of, start, write
from tests.series import slow


@pytest.fixture
def broker_child():
    started = []

    def start():
        started.append(
            Child("the broker", "coordinator.testbed.broker_process", capture_output=True)
        )
        return started[-1]

    yield start
    for child in started:
        child.end()


@pytest.mark.parametrize("kind", ["mosquitto", "amqtt"])
def test_a_runs_own_broker_is_on_loopback_and_admits_only_its_credentials(
    kind, broker_child, monkeypatch
):
    monkeypatch.setenv("PATH", str(Path(need_tool(kind)).parent) if kind == "mosquitto" else "")
    broker, started = brokers.start_own(broker_child(), Notices())
    assert (started, broker.host) == (kind, "127.0.0.1")
    # Were it listening on every interface, this other loopback address would answer too.
    with socket.socket() as probe:
        probe.settimeout(1)
        assert probe.connect_ex(("127.0.0.2", broker.port)) != 0
    brokers.probe(broker)
    for stranger in (
        replace(broker, username=None, password=None),
        replace(broker, password=None),
        replace(broker, password="guess"),
        replace(broker, username="other"),
    ):
        with pytest.raises(BadInputError, match="--broker: "):
            brokers.probe(stranger)


def test_amqtt_steps_in_for_a_mosquitto_that_will_not_start(broker_child, monkeypatch):
    write("bin/mosquitto", "#!/bin/sh\necho 'no way'").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path("bin").resolve()))
    notices = Notices()
    assert brokers.start_own(broker_child(), notices)[1] == "amqtt"
    assert "Mosquitto would not start (no way)" in notices[0]


@pytest.mark.parametrize(
    ("setting", "size"),
    [slow("", 262_144), ("max_packet_size 20000", 16_384), slow("message_size_limit 5000", 4096)],
)
def test_a_run_keeps_to_the_size_of_packet_that_the_broker_passes_on(mosquitto, setting, size):
    mosquitto.start(f"allow_anonymous true\n{setting}")
    assert brokers.probe(Broker("127.0.0.1", mosquitto.port)).packet_bytes == size
    rumors = {"payloads": {"a": "ü" * 30_000}}
    file = write("s.json", {"topology": path_of("a", "b", "c"), "rumors": rumors})
    assert command("run", file, "--broker", mosquitto.url, "--out", "out").returncode == 0
    assert Folder("out").trace == in_memory(file).trace


def test_a_broker_that_passes_on_next_to_nothing_is_bad_input(mosquitto):
    mosquitto.start("allow_anonymous true\nmessage_size_limit 1000")
    with pytest.raises(BadInputError, match="drops messages of 4,096 bytes"):
        brokers.probe(Broker("127.0.0.1", mosquitto.port))


def test_a_broker_that_is_not_there_is_bad_input(mosquitto):
    done = command("run", OFFICE, "--broker", mosquitto.url, "--out", "out")
    assert done.returncode == 2
    assert f"cannot use the broker at 127.0.0.1:{mosquitto.port}" in done.stderr
    assert not Path("out").exists()


@pytest.mark.slow
def test_two_runs_share_a_users_broker_under_an_acl_on_the_account(mosquitto):
    passwords = Path("passwords").resolve()
    subprocess.run(
        [need_tool("mosquitto_passwd"), "-c", "-b", passwords, "lab", "s3cret"], check=True
    )
    acl = write("acl", "pattern readwrite rumorcast/+/%u/#\npattern read rumorcast/+/+/+/+/reply\n")
    mosquitto.start(f"password_file {passwords}\nacl_file {acl.resolve()}")
    url = f"mqtt://lab:s3cret@127.0.0.1:{mosquitto.port}"
    runs = [start("run", OFFICE, "--broker", url, "--out", out) for out in ("one", "two")]
    for done in map(finish, runs):
        assert done.returncode == 0
        assert "s3cret" not in done.stdout + done.stderr
    assert Folder("one").trace == Folder("two").trace == in_memory(OFFICE).trace
    assert not any(b"s3cret" in file.read_bytes() for file in Path("one").rglob("*.*"))


def test_every_frame_crosses_the_broker_and_no_id_is_in_a_topic_or_a_path(mosquitto):
    ids = ["a/b", "+", "#", "../x", "007", "Küche", "a b", "line\nbreak", "nul\0", "\u2028", "'"]
    file = write("s.json", {"topology": path_of(*ids), "rumors": {"c": 2}})
    mosquitto.start()

    async def overhear():
        async with aiomqtt.Client("127.0.0.1", mosquitto.port) as spy:
            await spy.subscribe("#")
            flags = ["--broker", mosquitto.url, "--agents-per-process", "2", "--out", "out"]
            done = await asyncio.to_thread(command, "run", file, *flags)
            await spy.publish("end")
            packets = set()
            async for message in spy.messages:
                if message.topic.value == "end":
                    break
                packets.add((message.topic.value, bytes(message.payload)))
            return done, packets

    done, packets = asyncio.run(overhear())
    assert done.returncode == 0
    folder = Folder("out")
    assert folder.trace == in_memory(file).trace
    assert set(folder.agents) == set(ids)
    logs = sorted(path.name for path in Path("out/agents").iterdir())
    assert logs == [f"{number:02}.jsonl" for number in range(1, 12)]

    own = r"/anonymous/(\w+|agent-\d)/(coordinator|medium)/(request|reply)"
    topic = rf"rumorcast/[0-9a-f]{{16}}({own}|(\.dot)?/anonymous/coordinator/test/request)"
    assert all(re.fullmatch(topic, name) for name, _ in packets)
    messages = [(name, json.loads(payload)) for name, payload in packets if "/test/" not in name]
    actions = [action for _, message in messages for action in message.get("actions", [])]
    assert sum(action["do"] == "send" for action in actions) == folder.summary["messages"]
    wakes = Counter(
        (name, message["slot"])
        for name, message in messages
        if message.get("type") == "wake" and message["deliveries"][0]["resume"]
    )
    assert set(wakes.values()) == {1}
