"""Getting an MQTT broker for a run: probing the one that the user names, or starting one."""

import asyncio
import json
import logging
import secrets
from contextlib import suppress
from dataclasses import replace

import aiomqtt

from air_interface.messages import LEAST_PACKET_BYTES, MOST_PACKET_BYTES
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import cause_of
from air_interface.topics import Address
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.testbed.event_loop import run_blocking
from coordinator.testbed.login import unusable
from coordinator.testbed.processes import Child
from coordinator.watcher import Watcher

_TRY_SECONDS = 10
_ECHO_SECONDS = 0.05


def probe(broker: Broker) -> Broker:
    """The broker, with the size of packet that it was seen to pass on.

    We send ourselves messages, since a broker drops what its ACL or its limits forbid without a
    word.
    """
    try:
        return run_blocking(_measure(broker))
    except aiomqtt.MqttError as error:
        cause = error.__context__
        raise unusable(broker, cause_of(cause) if isinstance(cause, OSError) else error) from None
    except TimeoutError:
        raise BadInputError(
            f"--broker: a test message did not come back from {broker} in {_TRY_SECONDS} s.\n"
            "Check the address, and that this user may read and write rumorcast/#."
        ) from None


async def _measure(broker: Broker) -> Broker:
    size = MOST_PACKET_BYTES
    while not await _passes(broker, size):
        if (size := size // 2) < LEAST_PACKET_BYTES:
            raise BadInputError(
                f"--broker: {broker} drops messages of {LEAST_PACKET_BYTES:,} bytes.\n"
                "Raise its limit (Mosquitto's max_packet_size or message_size_limit)."
            )
    return replace(broker, packet_bytes=size)


async def _passes(broker: Broker, size: int) -> bool:
    topic = Address(secrets.token_hex(8), broker.account, "coordinator").topic("test", "request")
    client = aiomqtt.Client(
        broker.host,
        broker.port,
        username=broker.username,
        password=broker.password,
        tls_context=broker.tls_context,
        logger=logging.Logger(__name__, logging.CRITICAL),
    )
    works, passed = False, False
    try:
        async with asyncio.timeout(_TRY_SECONDS), client:
            await client.subscribe(topic)
            await _echo(client, topic, b'"first"')
            works = True
            # A broker keeps the order, so what has not come before the last will not come.
            await _publish(client, topic, large := b"{}".ljust(size))
            passed = large in await _echo(client, topic, b'"last"')
    except (aiomqtt.MqttError, TimeoutError):
        if not works:  # else it hung up on the large one, or is too slow for it
            raise
    return passed


async def _echo(client: aiomqtt.Client, topic: str, payload: bytes) -> list[object]:
    """All that arrives, up to this payload."""
    arrived: list[object] = []
    while payload not in arrived:
        await _publish(client, topic, payload)
        with suppress(TimeoutError):
            async with asyncio.timeout(_ECHO_SECONDS):
                while payload not in arrived:
                    arrived.append((await anext(client.messages)).payload)
    return arrived


async def _publish(client: aiomqtt.Client, topic: str, payload: bytes) -> None:
    """aiomqtt waits until it is written, which it never is if the broker hangs up meanwhile."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_ECHO_SECONDS):
            await client.publish(topic, payload)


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
