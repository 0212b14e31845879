"""One run's agent processes on one host: starting and killing them, their exits and their logs."""

import asyncio
import gc
import os
import shutil
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from air_interface.advice import explain_os_error
from air_interface.messages import Collect, Exit, Join, Kill, Launch, Logs, Message, Poll, Status
from air_interface.mqtt import dialing
from air_interface.mqtt.answerer import RefusedError
from air_interface.mqtt.connection import Connection
from air_interface.topics import Address
from node_agent.host import agent_service, children, log_files
from node_agent.host.output import Output
from node_agent.host.rehearsal import rehearse
from node_agent.host.startup_errors import ErrorListener
from node_agent.loading import Code

_FORKS_A_TURN = 25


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
        self._address = address
        self._folder = folder
        self._start_method = start_method
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[str] = deque()
        self._launched: set[str] = set()
        self._processes: dict[str, children.Child] = {}
        self._exits: list[Exit] = []
        self._log_parts = log_files.parts(folder)
        self._output = Output(folder) if join.wants_output else None
        copy = self._output.path if self._output else None
        self._setup = agent_service.Setup(connection.broker, codes, str(folder), copy, os.getpid())
        self._errors = ErrorListener(connection)
        self._loop.add_reader(self._errors, self._errors.read)

    def handle(self, request: Message) -> Message | None:
        self._note_exits()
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
        if self._start_method == "fork" and not self._launched:
            rehearse(self._setup, self._address)
        self._launched.update(names)
        self._waiting += names
        gc.freeze()  # so that collections in forked agents do not copy the shared pages
        self._loop.call_soon(self._start_next)

    def _start_next(self) -> None:
        """Start a few processes a turn of the loop, so polls and the parent pipe get a turn.

        Each page that is written to between two forks is copied, so all else is done beforehand.
        """
        most = _FORKS_A_TURN if self._start_method == "fork" else 1
        names = [self._waiting.popleft() for _ in range(min(len(self._waiting), most))]
        mains = {name: self._main_of(name) for name in names}
        with suppress(OSError):
            dialing.routes(self._setup.broker)  # so that the agents need not look it up
        for name, main in mains.items():
            try:
                self._processes[name] = children.start(self._start_method, main)
            except OSError as error:
                self._errors.reporter(name).cannot_start(explain_os_error(error))
                return
        if self._waiting:
            self._loop.call_soon(self._start_next)

    def _main_of(self, name: str) -> Callable[[], None]:
        address = replace(self._address, process=name)
        return partial(agent_service.main, self._setup, address, self._errors.reporter(name))

    def _note_exits(self) -> None:
        if children.has_any_ended():
            ended = [name for name, it in self._processes.items() if it.exitcode is not None]
            self._exits += map(self._end, ended)

    def _end(self, name: str) -> Exit:
        process = self._processes.pop(name)
        process.kill()
        process.join()
        ended = Exit(process=name, pid=process.pid, code=process.exitcode)
        process.close()
        self._errors.forget(name)
        return ended
