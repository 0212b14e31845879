"""The largest packet that a broker passes on.

A broker may hang up on a large message. So each size gets a connection of its own.
"""

import asyncio
import secrets
from contextlib import suppress

import aiomqtt

from air_interface.messages import LEAST_PACKET_BYTES, MOST_PACKET_BYTES
from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.testbed.aiomqtt_client import aiomqtt_client

_TRY_SECONDS = 10
_ECHO_SECONDS = 0.05
_CONNECTIONS = 3
"""For one size. A run survives a cut connection, so one cut should not refuse it."""


async def largest_packet(broker: Broker, topic: str) -> int:
    """`topic` is one on which small messages are known to come back."""
    size = MOST_PACKET_BYTES
    while not await _passes(broker, topic, size):
        if (size := size // 2) < LEAST_PACKET_BYTES:
            raise BadInputError(
                f"--broker: {broker} drops messages of {LEAST_PACKET_BYTES:,} bytes.\n"
                "Raise its limit (Mosquitto's max_packet_size or message_size_limit)."
            )
    return size


async def _passes(broker: Broker, topic: str, size: int, tries: int = _CONNECTIONS) -> bool:
    """False too if the broker hangs up on so large a message, or is too slow for it."""
    client = aiomqtt_client(broker, _TRY_SECONDS)
    works, passed = False, False
    try:
        async with asyncio.timeout(_TRY_SECONDS), client:
            await client.subscribe(topic)
            await _echo(client, topic)
            works = True
            # A broker keeps the order, so what has not come before a later message will not come.
            await _publish(client, topic, large := b"{}".ljust(size))
            passed = large in await _echo(client, topic)
    except (aiomqtt.MqttError, TimeoutError) as error:
        if not works and tries > 1 and isinstance(error, aiomqtt.MqttError):
            return await _passes(broker, topic, size, tries - 1)
        if not works:
            raise BadInputError(
                f"--broker: {broker} served one test connection, and not the next.\n"
                "See that it is up, and that it limits neither connections nor their rate."
            ) from None
    return passed


async def _echo(client: aiomqtt.Client, topic: str) -> list[object]:
    """Repeat a small message until it comes back. Gives all that has arrived by then."""
    payload, arrived = f'"{secrets.token_hex(4)}"'.encode(), list[object]()
    while payload not in arrived:
        await _publish(client, topic, payload)
        with suppress(TimeoutError):
            async with asyncio.timeout(_ECHO_SECONDS):
                async for message in client.messages:
                    arrived.append(message.payload)
                    if message.payload == payload:
                        break
    return arrived


async def _publish(client: aiomqtt.Client, topic: str, payload: bytes) -> None:
    """aiomqtt waits until it is written, which it never is if the broker hangs up meanwhile."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_ECHO_SECONDS):
            await client.publish(topic, payload)
