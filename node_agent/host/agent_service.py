"""An agent process: a crew behind its own MQTT connection."""

import asyncio
import io
import os
import signal
import sys
from pathlib import Path

from air_interface.advice import explained
from air_interface.hosting import parent_pipe
from air_interface.messages import (
    Actions,
    Dropped,
    Message,
    Ready,
    Report,
    Reports,
    Retire,
    Seed,
    Wake,
)
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.mqtt.exchange import Answerer, RefusedError
from air_interface.topics import Address
from node_agent.agent_group import AgentGroup
from node_agent.host.log_files import Journal
from node_agent.host.startup_errors import Signaller
from node_agent.loading import Code, LoadError


class _Runner:
    def __init__(self, code: Code, journal: Journal) -> None:
        self.dropped = Dropped()
        self._code = code
        self._journal = journal
        self._crew: AgentGroup | None = None

    def handle(self, request: Message) -> Message | None:
        match request:
            case Wake() if self._crew:
                self._crew.hear(request.slot, request.deliveries)
                self._journal.flush()  # before the protocol runs, since it may never come back
                actions, claims = self._crew.resume(request.slot, request.deliveries, heard=True)
                return Actions(actions=actions, claims=claims)
            case Report() if self._crew:
                return Reports(nodes=self._crew.reports(), dropped=self.dropped)
            case Retire() if self._crew:
                self._journal.flush()
                return Reports(nodes=[self._crew.retire(request.node)], dropped=self.dropped)
            case Seed():
                try:
                    self._crew = self._crew or AgentGroup(self._code.load(), self._journal.note)
                except LoadError as error:
                    raise RefusedError(str(error)) from None
                self._crew.start(request)
                return Ready()
            case Wake() | Report() | Retire():
                raise RefusedError("an agent is seeded before anything else")
        return None


def main(
    broker: Broker, address: Address, code: Code, spool: Path, supervisor: int, distress: Signaller
) -> None:
    """Serve until the supervisor ends the process."""
    parent_pipe.die_with(supervisor)
    # A forked process inherits the supervisor's handlers, which would pass signals on to it.
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)
    # All agents print to one terminal. Whole lines keep their words from being mixed.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(line_buffering=True, write_through=False)
    try:
        runner = _Runner(code, Journal(spool, address.process))
        asyncio.run(_serve(broker, address, runner, distress))
    except OSError as error:
        distress.cannot_start(explained(error))
        os._exit(1)  # a half-built event loop would complain as it is collected


async def _serve(broker: Broker, address: Address, runner: _Runner, distress: Signaller) -> None:
    connection = Connection(broker, distress.tried_to_connect)
    answerer = Answerer(connection, runner.handle, runner.dropped)
    answerer.listen(address, "coordinator")
    answerer.listen(address, "medium")
    connection.open()
    await asyncio.Event().wait()
