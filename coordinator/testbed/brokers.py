"""Getting an MQTT broker for a run: probing the one that the user names, or starting one."""

import asyncio
import json
import secrets
from contextlib import closing, suppress
from dataclasses import replace

from air_interface.ids import printable
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.testbed.broker_advice import unusable
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.processes import Child
from coordinator.watcher import Watcher

_CONNECT_SECONDS = 40
"""The connection's own limits come first, but for a broker that only ignores the subscription."""
_TRY_SECONDS = 10
_ECHO_SECONDS = 0.05


def probe(broker: Broker) -> Broker:
    """The broker, with the size of packet that it was seen to pass on, and what it does to dots.

    We send ourselves messages, since a broker drops what its ACL or its limits forbid without a
    word.
    """
    return run_blocking(_measure(broker))


def probe_topics(broker: Broker) -> Broker:
    """As `probe`, for a client whose packets are all small."""
    return run_blocking(_try_topics(broker))[0]


async def _measure(broker: Broker) -> Broker:
    from coordinator.testbed.packet_size import largest_packet  # slow to import

    broker, topic = await _try_topics(broker)
    return replace(broker, packet_bytes=await largest_packet(broker, topic))


async def _try_topics(broker: Broker) -> tuple[Broker, str]:
    """Also gives a topic on which messages come back."""
    while True:
        with closing(_Trial(broker)) as trial:
            await trial.connect()
            arrived_on = await trial.first_topic()
            if arrived_on == trial.topic:
                # An external host's account may have a dot, though ours has none.
                splits = broker.splits_at_dots or await trial.splits_at_dots()
                return replace(broker, splits_at_dots=splits), trial.topic
            broker = _escaping_dots(broker, trial.topic, arrived_on)


def _escaping_dots(broker: Broker, sent_on: str, arrived_on: str) -> Broker:
    if arrived_on != sent_on.replace(".", "/"):
        raise BadInputError(
            f"--broker: {broker} changes topics: a test message to {sent_on} came back on "
            f"{printable(arrived_on)}.\n"
            "Log in as a user of small letters and digits, or have it leave rumorcast/# as it is."
        )
    return replace(broker, splits_at_dots=True)


class _Trial:
    """Test messages over one `Connection`, so that the broker sees the client of a real run."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._address = Address(secrets.token_hex(8), broker.account, "coordinator")
        self.topic = self._address.topic("test", "request")
        self._arrived: dict[bytes, str] = {}
        """Each payload that came back, with its topic."""
        self._news = asyncio.Event()
        self._connection = Connection(broker, self._tried, stray=self._receive)

    def close(self) -> None:
        self._connection.close()

    async def connect(self) -> None:
        self._connection.subscribe(self.topic, self._receive)
        self._connection.open()
        await self._wait(_CONNECT_SECONDS)
        if problem := self._connection.down:
            raise unusable(self._broker, problem)

    async def first_topic(self) -> str:
        """The topic on which a small message comes back."""
        if topic := await self._echo(b'"first"'):
            return topic
        what = "hangs up on" if self._connection.down else f"in {_TRY_SECONDS} s did not pass on"
        raise BadInputError(
            f"--broker: {self._broker} accepts the login, but {what} a test message to "
            f"{self.topic}.\nHave the broker let this user read and write rumorcast/#."
        )

    async def splits_at_dots(self) -> bool:
        """Only if it is seen to. Where an ACL forbids this topic, topics stay as they are."""
        topic = replace(self._address, run=f"{self._address.run}.dot").topic("test", "request")
        self._connection.subscribe(topic, self._receive)
        return await self._once(topic, b'"dot"') == topic.replace(".", "/")

    async def _once(self, topic: str, payload: bytes) -> str | None:
        self._connection.publish(topic, payload)
        # A broker keeps the order, so what has not come before a later message will not come.
        await self._echo(f'"after {secrets.token_hex(4)}"'.encode())
        return self._arrived.get(payload)

    async def _echo(self, payload: bytes) -> str | None:
        """Repeat it until it comes back, the connection drops, or the time is up."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_TRY_SECONDS):
                while payload not in self._arrived and not self._connection.down:
                    self._connection.publish(self.topic, payload)
                    await self._wait(_ECHO_SECONDS)
        return self._arrived.get(payload)

    async def _wait(self, seconds: float) -> None:
        self._news.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._news.wait()

    def _tried(self, _problem: str | None) -> None:
        self._news.set()

    def _receive(self, topic: str, payload: bytes) -> None:
        if payload not in self._arrived:
            self._arrived[payload] = topic
            self._news.set()


def start_own(broker_child: Child, watcher: Watcher) -> tuple[Broker, str]:
    """Start a broker that admits only fresh credentials. Also returns its kind, such as amqtt."""
    username, password = f"run-{secrets.token_hex(4)}", secrets.token_urlsafe(24)
    broker_child.send_settings(username=username, password=password)
    if not (line := broker_child.read_line()):
        raise BrokenTestbedError("the broker did not start")
    started = json.loads(line)
    if started["notice"]:
        watcher.notice(started["notice"])
    return Broker(started["host"], started["port"], username, password), started["kind"]
