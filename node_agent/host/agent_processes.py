"""One run's agent processes on one host: starting and killing them, their exits and their logs."""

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

from air_interface.advice import explain_os_error
from air_interface.messages import Collect, Exit, Join, Kill, Launch, Logs, Message, Poll, Status
from air_interface.mqtt.answerer import RefusedError
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address
from node_agent.host import agent_service, log_files
from node_agent.host.output import Output
from node_agent.loading import Code


class AgentProcesses:
    """The session of one run on a supervisor."""

    def __init__(
        self,
        connection: Connection,
        address: Address,
        join: Join,
        codes: Sequence[Code],
        folder: Path,
        start_method: str,
    ) -> None:
        """`folder` takes the logs, and is removed when the run ends."""
        self.places = join.places
        """How many of the host's places it holds."""
        self._broker = connection.broker
        self._address = address
        self._codes = codes
        self._folder = folder
        self._context = multiprocessing.get_context(start_method)
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[str] = deque()
        self._launched: set[str] = set()
        self._processes: dict[str, BaseProcess] = {}
        self._exits: list[Exit] = []
        self._log_parts = log_files.parts(folder)
        self._output = Output(folder) if join.wants_output else None
        self._errors = agent_service.ErrorListener(connection)
        self._loop.add_reader(self._errors, self._errors.read)

    def handle(self, request: Message) -> Message | None:
        match request:
            case Launch():
                self._launch(request.processes)
            case Kill() if request.process in self._processes:
                self._end(request.process)
            case Kill():
                pass
            case Poll():
                return Status(
                    exits=self._exits,
                    problem=self._errors.problem,
                    output=self._output.next_part() if self._output else "",
                    unconnected=self._errors.unconnected([*self._processes, *self._waiting]),
                )
            case Collect():
                return Logs(lines=next(self._log_parts, ""))
            case _:
                return None
        return Status(exits=self._exits, problem=self._errors.problem)

    def close(self) -> None:
        self.places = 0
        self._waiting.clear()
        for process in self._processes.values():
            process.kill()
        for name in list(self._processes):
            self._end(name)
        self._loop.remove_reader(self._errors)
        self._errors.close()
        self._log_parts.close()
        if self._output:
            self._output.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        gc.unfreeze()

    def _launch(self, names: list[str]) -> None:
        if len(self._processes) + len(self._waiting) + len(names) > self.places:
            raise RefusedError(f"the run holds only {self.places:,} of its places")
        if len(set(names) - self._launched) < len(names):
            raise RefusedError("each process needs a name of its own")
        self._launched.update(names)
        self._waiting += names
        gc.freeze()  # so that collections in forked agents do not copy the shared pages
        self._loop.call_soon(self._start_next)

    def _start_next(self) -> None:
        """Start one process a turn of the loop, so polls and the parent pipe get a turn."""
        if not self._waiting:
            return
        name = self._waiting.popleft()
        address, reporter = replace(self._address, process=name), self._errors.reporter(name)
        process: BaseProcess = self._context.Process(  # type: ignore[attr-defined]
            target=agent_service.main,
            args=(self._broker, address, self._codes, self._folder, os.getpid(), reporter),
            name=name,
        )
        try:
            process.start()
        except OSError as error:
            reporter.cannot_start(explain_os_error(error))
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
        self._errors.forget(name)
        return ended
