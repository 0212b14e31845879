"""A host's supervisor: it starts and kills agent processes, reports exits and sends logs home.

Its report is what tells a dead agent from a dropped connection. It runs only built-in protocols
and the files that it was started with, whatever comes over the broker.
"""

import asyncio
import gc
import multiprocessing
import os
import shutil
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from multiprocessing.process import BaseProcess
from pathlib import Path

from air_interface import lifeline
from air_interface.advice import explained
from air_interface.connection import Broker, Connection
from air_interface.exchange import Answerer, RefusedError
from air_interface.messages import (
    Collect,
    Exit,
    Kill,
    Launch,
    Logs,
    Message,
    Poll,
    ProtocolRef,
    Status,
)
from air_interface.topics import Address
from air_interface.version import WIRE
from node_agent import distress, runner, spool
from node_agent.loading import Code, LoadError
from node_agent.protocols import BUILT_IN


class Supervisor:
    def __init__(
        self, broker: Broker, address: Address, logs: Path, files: Sequence[Path], start_method: str
    ) -> None:
        self._broker = broker
        self._address = address
        self._spool = logs
        self._files = files
        self._context = multiprocessing.get_context(start_method)
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[tuple[str, Code]] = deque()
        self._processes: dict[str, BaseProcess] = {}
        self._code: Code | None = None
        self._exits: list[Exit] = []
        self._log_parts = spool.parts(logs)
        self._connection = Connection(broker, address.client_id)
        self._distress = distress.Listener(self._connection)
        self._loop.add_reader(self._distress, self._distress.read)
        Answerer(self._connection, address, ["coordinator"], self._handle)
        self._connection.open()

    def close(self) -> None:
        self._waiting.clear()
        self._connection.close()
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            process.join()

    def _handle(self, request: Message) -> Message | None:
        match request:
            case Launch():
                if request.wire != WIRE:
                    raise RefusedError(f"it speaks wire version {WIRE}, not {request.wire}")
                # A restart runs the text that the run began with, whatever has become of the file.
                if self._code is None or self._code.ref != request.protocol:
                    self._code = self._find(request.protocol)
                self._waiting += [(name, self._code) for name in request.processes]
                gc.freeze()  # so that collections in forked agents do not copy the shared pages
                self._loop.call_soon(self._start_next)
                return self._status()
            case Kill():
                if request.process in self._processes:
                    self._end(request.process)
                return self._status()
            case Poll():
                return self._status()
            case Collect():
                return Logs(lines=next(self._log_parts, ""))
        return None

    def _status(self) -> Status:
        return Status(exits=self._exits, problem=self._distress.problem)

    def _find(self, protocol: ProtocolRef) -> Code:
        if protocol.sha256 is None and protocol.name in BUILT_IN:
            return Code(protocol.name)
        for file in self._files:
            try:
                code = Code.read(file, protocol.name)
            except LoadError as error:
                raise RefusedError(str(error)) from None
            if code.ref == protocol:
                return code
        raise RefusedError(f"it has no copy of protocol {protocol.name} equal to the coordinator's")

    def _start_next(self) -> None:
        """Start one process a turn of the loop, so that polls and the lifeline are still seen."""
        if not self._waiting:
            return
        name, code = self._waiting.popleft()
        address = replace(self._address, process=name)
        process: BaseProcess = self._context.Process(  # type: ignore[attr-defined]
            target=runner.main,
            args=(
                self._broker,
                address,
                code,
                self._spool,
                os.getpid(),
                self._distress.signaller(name),
            ),
            name=name,
        )
        try:
            process.start()
        except OSError as error:
            self._distress.signaller(name).cannot_start(explained(error))
            return
        self._processes[name] = process
        self._loop.add_reader(process.sentinel, lambda: self._exits.append(self._end(name)))
        self._loop.call_soon(self._start_next)

    def _end(self, name: str) -> Exit:
        process = self._processes.pop(name)
        self._loop.remove_reader(process.sentinel)
        process.kill()  # also one that has closed its sentinel, and might live on
        process.join()
        ended = Exit(process=name, pid=process.pid, code=process.exitcode)
        process.close()
        self._distress.forget(name)
        return ended


async def _main() -> None:
    brief = lifeline.briefing()
    logs = Path(brief["spool"])
    supervisor = Supervisor(
        Broker(**brief["broker"]),
        Address(**brief["address"]),
        logs,
        [Path(file) for file in brief["files"]],
        brief["start_method"],
    )
    try:
        await lifeline.cut()
    finally:
        supervisor.close()
        shutil.rmtree(logs, ignore_errors=True)


if __name__ == "__main__":
    asyncio.run(_main())
