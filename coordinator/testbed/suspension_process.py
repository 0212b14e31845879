"""The one process of a run that goes on while Ctrl-Z has suspended the others.

It repeats the coordinator's last request to each external host. A repeat renews the lease and is
not carried out again, on a host of any release. The process ends when the coordinator's pipe
closes, so the leases of a coordinator that is killed run out as usual.
"""

import asyncio
import os
import signal
from contextlib import closing, suppress

from air_interface.hosting import parent_pipe
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address

_RENEWAL_SECONDS = 2
"""The shortest lease is 10 s."""


async def _renew(broker: Broker, requests: dict[str, str]) -> None:
    with closing(Connection(broker)) as connection:
        # A connection counts as up once it has a subscription. Nothing is sent to this one.
        run = Address.of(next(iter(requests))).run
        unused = Address(run, broker.account, "suspension").topic("test", "request")
        connection.subscribe(unused, lambda _topic, _payload: None)
        connection.open()
        while True:
            await asyncio.sleep(_RENEWAL_SECONDS)
            for topic, payload in requests.items():
                connection.publish(topic, payload.encode())


async def _serve() -> None:
    settings = parent_pipe.read_settings()
    broker, requests = Broker(**settings["broker"]), settings["requests"]
    renewal = asyncio.create_task(_renew(broker, requests)) if requests else None
    await parent_pipe.wait_closed()
    if renewal:
        renewal.cancel()
    # If the coordinator was killed, its stopped children must run to see their own pipes close.
    for group in settings["groups"]:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGCONT)


def main() -> None:
    asyncio.run(_serve())
