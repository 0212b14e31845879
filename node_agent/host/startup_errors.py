"""How an agent process that cannot start or reach the broker tells its supervisor why.

All of a run's agents on a host share one pipe. A short write to a pipe is atomic, so they need no
lock.
"""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection as PipeEnd

from air_interface.advice import PACK
from air_interface.mqtt.connection import Connection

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
