"""The main loop of an agent process: one or more nodes, served over one MQTT connection."""

import asyncio
import io
import os
import signal
import sys
from pathlib import Path

from air_interface.advice import explain_os_error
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
from node_agent.host.log_files import LogWriter
from node_agent.host.startup_errors import ErrorReporter
from node_agent.loading import Code, LoadError


class _Runner:
    def __init__(self, code: Code, log: LogWriter) -> None:
        self.dropped = Dropped()
        self._code = code
        self._log = log
        self._group: AgentGroup | None = None

    def handle(self, request: Message) -> Message | None:
        match request:
            case Wake() if self._group:
                self._group.hear(request.slot, request.deliveries)
                self._log.flush()  # before the protocol runs, since it may never come back
                actions, claims = self._group.resume(request.slot, request.deliveries, heard=True)
                return Actions(actions=actions, claims=claims)
            case Report() if self._group:
                return Reports(nodes=self._group.reports(), dropped=self.dropped)
            case Retire() if self._group:
                self._log.flush()
                return Reports(nodes=[self._group.retire(request.node)], dropped=self.dropped)
            case Seed():
                try:
                    self._group = self._group or AgentGroup(self._code.load(), self._log.append)
                except LoadError as error:
                    raise RefusedError(str(error)) from None
                self._group.start(request)
                return Ready()
            case Wake() | Report() | Retire():
                raise RefusedError("an agent is seeded before anything else")
        return None


def main(
    broker: Broker,
    address: Address,
    code: Code,
    spool: Path,
    supervisor: int,
    errors: ErrorReporter,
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
        runner = _Runner(code, LogWriter(spool, address.process))
        asyncio.run(_serve(broker, address, runner, errors))
    except OSError as error:
        errors.cannot_start(explain_os_error(error))
        os._exit(1)  # a half-built event loop would complain as it is collected


async def _serve(broker: Broker, address: Address, runner: _Runner, errors: ErrorReporter) -> None:
    connection = Connection(broker, errors.tried_to_connect)
    answerer = Answerer(connection, runner.handle, runner.dropped)
    answerer.listen(address, "coordinator")
    answerer.listen(address, "medium")
    connection.open()
    await asyncio.Event().wait()
