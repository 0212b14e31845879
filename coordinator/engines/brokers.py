"""Getting a broker: the user's, named by a URL and tried out first, or one of the run's own."""

import asyncio
import json
import logging
import os
import secrets
from urllib.parse import unquote, urlsplit

import aiomqtt

from air_interface.connection import Broker
from air_interface.topics import Address
from coordinator.engines.children import Child
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.watcher import Watcher

_PASSWORD_VARIABLE = "RUMORCAST_BROKER_PASSWORD"
_TRY_SECONDS = 10
_ECHO_SECONDS = 0.05


def parse_url(url: str) -> Broker:
    """No error repeats the URL, which may hold a password."""
    form = "--broker: write the URL as mqtt://[USER[:PASSWORD]@]HOST[:PORT]"
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = 1883 if parts.port is None else parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise BadInputError(form) from None
    if parts.scheme != "mqtt" or not parts.hostname or not port or parts.path.strip("/"):
        raise BadInputError(form)
    if not parts.username:
        return Broker(parts.hostname, port)
    password = unquote(parts.password) if parts.password else os.environ.get(_PASSWORD_VARIABLE)
    return Broker(parts.hostname, port, unquote(parts.username), password)


def try_out(broker: Broker) -> None:
    """Send ourselves a message, since a broker's ACL drops what it forbids without a word."""
    try:
        asyncio.run(asyncio.wait_for(_echo(broker), _TRY_SECONDS))
    except aiomqtt.MqttError as error:
        raise BadInputError(
            f"--broker: cannot use the broker at {broker}: {error}.\n"
            "Check the address and the login, or leave --broker out to have one started."
        ) from None
    except TimeoutError:
        raise BadInputError(
            f"--broker: a test message did not come back from {broker} in {_TRY_SECONDS} s.\n"
            "Check the address, and that this user may read and write rumorcast/#."
        ) from None


async def _echo(broker: Broker) -> None:
    address = Address(secrets.token_hex(8), broker.account, "coordinator")
    topic = address.topic("coordinator", "request")
    quiet = logging.Logger(__name__, logging.CRITICAL)
    async with aiomqtt.Client(
        broker.host, broker.port, username=broker.username, password=broker.password, logger=quiet
    ) as client:
        await client.subscribe(topic)
        while len(client.messages) == 0:
            await client.publish(topic, "{}")
            await asyncio.sleep(_ECHO_SECONDS)


def start_own(keeper: Child, watcher: Watcher) -> tuple[Broker, str]:
    """Have the keeper start a broker that admits only fresh credentials. Also says which one."""
    username, password = f"run-{secrets.token_hex(4)}", secrets.token_urlsafe(24)
    keeper.brief(username=username, password=password)
    if not (line := keeper.answer()):
        raise BrokenTestbedError("the broker did not start")
    started = json.loads(line)
    if started["notice"]:
        watcher.notice(started["notice"])
    return Broker(started["host"], started["port"], username, password), started["kind"]
