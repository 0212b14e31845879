"""An agent process: it serves one or more nodes over its own MQTT connection.

If it cannot start or reach the broker, it tells its supervisor why through a pipe. All of a host's
agents share that pipe. A short write to a pipe is atomic, so they need no lock.
"""

import asyncio
import io
import json
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection as PipeEnd
from pathlib import Path

from air_interface.advice import PACK, explain_os_error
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
from air_interface.mqtt.broker import Broker
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address
from node_agent.agent_group import AgentGroup
from node_agent.host.log_files import LogWriter
from node_agent.host.output import Muting, copy_output
from node_agent.loading import Code, LoadError
from node_agent.node import Protocol

_MOST_CHARACTERS = 300
_HOPELESS_ATTEMPTS = 20
"""They take 5 s, in which a broker that has restarted has let everyone back in."""


@dataclass(frozen=True)
class ErrorReporter:
    process: str
    pipe: PipeEnd

    def cannot_start(self, why: str) -> None:
        self._send(why, fatal=True)

    def tried_to_connect(self, problem: str | None) -> None:
        self._send(problem, fatal=False)

    def _send(self, problem: str | None, *, fatal: bool) -> None:
        report = [self.process, problem and problem[:_MOST_CHARACTERS], fatal]
        self.pipe.send_bytes(json.dumps(report).encode())


class ErrorListener:
    def __init__(self, own: Connection) -> None:
        self.problem: str | None = None
        """Why the host cannot run its agents. It continues a sentence about the supervisor."""
        self._own = own
        self._reading, self._writing = Pipe(duplex=False)
        self._failures: Counter[str] = Counter()
        self._received: dict[str, int] = {}
        self._connected: set[str] = set()

    def close(self) -> None:
        self._reading.close()
        self._writing.close()

    def fileno(self) -> int:
        return self._reading.fileno()

    def reporter(self, process: str) -> ErrorReporter:
        return ErrorReporter(process, self._writing)

    def forget(self, process: str) -> None:
        self.read()
        self._connected.discard(process)

    def unconnected(self, processes: Iterable[str]) -> list[str]:
        """Those of them without a connection, once the broker has turned one away."""
        return [each for each in processes if each not in self._connected and self._failures]

    def read(self) -> None:
        while self._reading.poll():
            self._note(*json.loads(self._reading.recv_bytes()))

    def _note(self, process: str, problem: str | None, fatal: bool) -> None:
        if problem is None:
            self._connected.add(process)
            self._failures.pop(process, None)
            return
        self._connected.discard(process)
        if fatal:
            self.problem = f"cannot start an agent process. {problem}"
        elif self._own.problem:  # the broker is away for everyone, and may come back
            self._failures.clear()
        elif self._received.get(process) != self._own.received:  # or else the host may be cut off
            self._received[process] = self._own.received
            self._failures[process] += 1
            if self._failures[process] == _HOPELESS_ATTEMPTS:
                self.problem = (
                    f"got only {len(self._connected):,} agent processes connected to the broker at "
                    f"{self._own.broker} (for the others, {problem}).\nRaise the broker's limit on "
                    f"connections (Mosquitto's max_connections, and its ulimit -n), or {PACK}"
                )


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


def main(
    broker: Broker,
    address: Address,
    codes: Sequence[Code],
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
        copy_output(spool)
        runner = _Runner(codes, LogWriter(spool, address.process))
        asyncio.run(_serve(broker, address, runner, errors))
    except OSError as error:
        errors.cannot_start(explain_os_error(error))
        os._exit(1)  # a half-built event loop would complain as it is collected


async def _serve(broker: Broker, address: Address, runner: _Runner, errors: ErrorReporter) -> None:
    connection = Connection(broker, errors.tried_to_connect, is_alone=True)
    answerer = Answerer(connection, runner.handle, runner.dropped)
    answerer.listen(address, "coordinator")
    answerer.listen(address, "medium")
    connection.open()
    await asyncio.Event().wait()
