"""The main loop of a supervisor's or a medium's process.

`serve_forever` is for an external host, which serves every run until it gets a signal.
`serve_parent` is for a process that a coordinator started, which serves only that one run.
"""

import asyncio
import secrets
import signal
from collections.abc import Callable
from typing import Any

from air_interface import topics
from air_interface.garbage_collection import seldom_collected
from air_interface.hosting import parent_pipe
from air_interface.hosting.admission import Admission, Host, Log
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address

HostFactory = Callable[[Connection], Host]


class AuthenticationError(Exception):
    """The broker refused the login, or its certificate is not trusted. The text says which."""


async def serve_forever(broker: Broker, make_host: HostFactory, name: str, log: Log) -> None:
    """Serve every run that calls, until a signal says to end.

    It waits for a broker that is down. A refused login is fatal only before the first success.
    """
    stop, said, admitted = asyncio.Event(), set[str | None](), False

    def tried(problem: str | None) -> None:
        nonlocal admitted
        if problem is None:
            if not admitted or said:
                log(f"connected to {broker}; waiting for a run")
            admitted = True
            said.clear()
        elif connection.auth_failed and not admitted:
            connection.close()
            stop.set()
        elif problem not in said:
            said.add(problem)
            log(f"waiting for the broker at {broker}: {problem}")

    connection = Connection(broker, tried)
    host = make_host(connection)
    # A new name for each start, so that no run mistakes this process for its predecessor.
    process = f"{host.service}-{secrets.token_hex(4)}"
    admission = Admission(connection, host, Address(topics.ANY, broker.account, process), log)
    admission.answer_calls(name)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    connection.open()
    try:
        await stop.wait()
        await admission.shut_down()
    finally:
        admission.close()
        connection.close()
    if connection.auth_failed and not admitted:
        raise AuthenticationError(connection.problem)
    if unrelated := sum(count for _, count in admission.dropped):
        log(f"dropped {unrelated:,} messages that belonged to no run")


async def serve_parent(settings: dict[str, Any], make_host: HostFactory) -> None:
    """Serve the one run of the coordinator that started this process, for as long as that lives."""
    connection = Connection(Broker(**settings["broker"]))
    admission = Admission(connection, make_host(connection), Address(**settings["address"]))
    connection.open()
    try:
        with seldom_collected():
            await parent_pipe.wait_closed()
    finally:
        connection.close()
        admission.close()
