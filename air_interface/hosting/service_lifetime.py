"""The life of a supervisor's or a medium's process: standing by on a host, or serving one run."""

import asyncio
import secrets
import signal
from collections.abc import Callable
from typing import Any

from air_interface import topics
from air_interface.garbage_collection import seldom_collected
from air_interface.hosting import parent_pipe
from air_interface.hosting.admission import Host, Lobby, Say
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address

Opening = Callable[[Connection], Host]


class UnwelcomeError(Exception):
    """The broker and this host do not trust each other. The text says why."""


async def stand_by(broker: Broker, opening: Opening, name: str, say: Say) -> None:
    """Serve every run that calls, until a signal says to end.

    A broker that is away is waited for. So is one that has let us in before, whatever it says now.
    """
    stop, said, admitted = asyncio.Event(), set[str | None](), False

    def tried(problem: str | None) -> None:
        nonlocal admitted
        if problem is None:
            if not admitted or said:
                say(f"connected to {broker}; waiting for a run")
            admitted = True
            said.clear()
        elif connection.unwelcome and not admitted:
            connection.close()
            stop.set()
        elif problem not in said:
            said.add(problem)
            say(f"waiting for the broker at {broker}: {problem}")

    connection = Connection(broker, tried)
    host = opening(connection)
    # A new name for each start, so that no run mistakes this process for its predecessor.
    process = f"{host.service}-{secrets.token_hex(4)}"
    lobby = Lobby(connection, host, Address(topics.ANY, broker.account, process), say)
    lobby.answer_calls(name)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    connection.open()
    try:
        await stop.wait()
        await lobby.shut_down()
    finally:
        lobby.close()
        connection.close()
    if connection.unwelcome and not admitted:
        raise UnwelcomeError(connection.problem)
    if strays := sum(count for _, count in lobby.dropped):
        say(f"dropped {strays:,} messages that belonged to no run")


async def serve_parent(brief: dict[str, Any], opening: Opening) -> None:
    """Serve the one run of the coordinator that started this process, for as long as that lives."""
    connection = Connection(Broker(**brief["broker"]))
    lobby = Lobby(connection, opening(connection), Address(**brief["address"]))
    connection.open()
    try:
        with seldom_collected():
            await parent_pipe.cut()
    finally:
        connection.close()
        lobby.close()
