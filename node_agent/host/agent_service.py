"""An agent process: it serves one or more nodes over its own MQTT connection."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass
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
from air_interface.mqtt.answerer import Answerer, RefusedError
from air_interface.mqtt.blocking import BlockingConnection
from air_interface.mqtt.broker import Broker
from air_interface.topics import Address
from node_agent.agent_group import AgentGroup
from node_agent.host.log_files import LogWriter
from node_agent.host.output import Muting, copy_output
from node_agent.host.startup_errors import ErrorReporter
from node_agent.loading import Code, LoadError
from node_agent.node import Protocol


class _Runner:
    def __init__(self, codes: Sequence[Code], log: LogWriter) -> None:
        self.dropped = Dropped()
        self._codes = codes
        self._log = log
        self._group: AgentGroup | None = None
        self._muting: Muting | None = None

    def handle(self, request: Message) -> Message | None:
        match request:
            case Wake() if self._group:
                if self._muting:
                    self._muting.slot = request.slot
                self._group.hear(request.slot, request.deliveries)
                self._log.flush()  # before the protocol runs, since it may never come back
                actions, told = self._group.resume(request.slot, request.deliveries, heard=True)
                return Actions(
                    actions=actions, claims=told.claims, decoded=told.decoded, facts=told.facts
                )
            case Report() if self._group:
                return Reports(nodes=self._group.finish(), dropped=self.dropped)
            case Retire() if self._group:
                self._log.flush()
                return Reports(nodes=[self._group.retire(request.node)], dropped=self.dropped)
            case Seed():
                self._log.replace(request.replaces)
                if request.replayed_slots and not self._muting:
                    self._muting = Muting(request.slot, request.replayed_slots)
                self._group = self._group or AgentGroup(self._load(), self._log.append)
                self._group.start(request)
                return Ready()
            case Wake() | Report() | Retire():
                raise RefusedError("an agent is seeded before anything else")
        return None

    def _load(self) -> list[Protocol]:
        try:
            return [code.load() for code in self._codes]
        except LoadError as error:
            raise RefusedError(str(error)) from None


@dataclass(frozen=True)
class Setup:
    """What all agent processes of one run on one host are given."""

    broker: Broker
    codes: Sequence[Code]
    spool: str
    """The folder for the logs."""
    output: Path | None
    """The file for a copy of what they print."""
    supervisor: int
    """Its process id."""


def connection_of(
    setup: Setup, address: Address, log: LogWriter, errors: ErrorReporter
) -> BlockingConnection:
    """With all that answers on it."""
    runner = _Runner(setup.codes, log)
    connection = BlockingConnection(setup.broker, errors.tried_to_connect)
    answerer = Answerer(connection, runner.handle, runner.dropped)
    answerer.listen(address, "coordinator")
    answerer.listen(address, "medium")
    return connection


def main(setup: Setup, address: Address, errors: ErrorReporter) -> None:
    """Serve until the supervisor ends the process."""
    parent_pipe.die_with(setup.supervisor)
    # A forked process inherits the supervisor's handlers, which would pass signals on to it.
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)
    # All agents print to one terminal. Whole lines keep their words from being mixed.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(line_buffering=True, write_through=False)
    try:
        if setup.output:
            copy_output(setup.output)
        log = LogWriter(setup.spool, address.process)
        connection_of(setup, address, log, errors).serve_forever()
    except OSError as error:
        errors.cannot_start(explain_os_error(error))
        os._exit(1)
