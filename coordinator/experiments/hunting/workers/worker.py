"""The handle of one worker's process. It turns a crash or a standstill into a result.

After either, a new process plays the run again up to that slot, and ends it there as failed. So
such a finding has a run folder like any other.
"""

import os
import re
import signal
import sys
import threading
import time
import warnings
from contextlib import ExitStack, suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from air_interface.advice import NEVER_YIELDS
from air_interface.ids import shown
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.workers import program
from coordinator.experiments.hunting.workers.observing import Stop
from coordinator.experiments.hunting.workers.position import CHECK, NODE, OURS, shared_position
from coordinator.experiments.hunting.workers.setup import Request, Setup
from coordinator.experiments.sweeps.pool import worker_environment
from coordinator.testbed.processes import describe_exit
from node_agent.loading import OURS as OUR_PACKAGES

TICK_SECONDS = 0.1

_LEAST_CHECK_SECONDS = 60
"""A function of the run reads its whole folder, which may take long."""
_FRAME = re.compile(r'  File "(?P<file>.*)", line \d+ in .*')
_OUR_FOLDERS = tuple(f"{Path(__file__).parents[4] / package}/" for package in OUR_PACKAGES)


class Worker:
    def __init__(self, setup: Setup, pickled: bytes) -> None:
        self._setup, self._pickled = setup, pickled
        self._request: Request | None = None
        self._has_died_once = False
        self._start()

    def fileno(self) -> int:
        return self._pipe.fileno()

    def send(self, request: Request) -> None:
        self._request, self._has_died_once = request, False
        self._send()

    def poll(self, *, is_readable: bool) -> Result | None:
        """Call it at least once a tick, until it gives the result."""
        assert self._request
        if is_readable:
            with suppress(EOFError, OSError):
                result: Result = self._pipe.recv()
                return result
        elif not self._stands_still():
            return None
        else:
            os.kill(self._pid, program.TELL_AND_END)
            self._pipe.poll(1)
        return self._recover(has_died=is_readable)

    def end(self) -> int:
        """Gives its exit status."""
        os.kill(self._pid, signal.SIGKILL)
        status = os.waitpid(self._pid, 0)[1]
        self._resources.close()
        return os.waitstatus_to_exitcode(status)

    def _start(self) -> None:
        with ExitStack() as resources, ExitStack() as theirs:
            self._pipe, pipe = Pipe()
            resources.enter_context(self._pipe)
            scratch = resources.enter_context(TemporaryDirectory(prefix="rumorcast-"))
            self._stack = resources.enter_context(TemporaryFile())
            position = theirs.enter_context(TemporaryFile())
            self._position = shared_position(position.fileno())
            self._position[NODE] = OURS
            files = theirs.enter_context(pipe), position, self._stack
            self._pid = _launch([file.fileno() for file in files], os.path.realpath(scratch))
            self._resources = resources.pop_all()
        self._has_setup = False

    def _send(self) -> None:
        with suppress(OSError):  # it has died, which `poll` will tell
            if not self._has_setup:
                self._pipe.send_bytes(self._pickled)
            self._pipe.send(self._request)
        self._has_setup, self._seen, self._waited = True, list[int](), 0.0
        self._seen_at = time.monotonic()

    def _stands_still(self) -> bool:
        """A long gap between two looks counts as one tick, since the whole hunt may have slept."""
        position, now = self._position.tolist(), time.monotonic()
        is_still = position == self._seen and position[NODE] != OURS
        self._waited = self._waited + min(now - self._seen_at, 2 * TICK_SECONDS) if is_still else 0
        self._seen, self._seen_at = position, now
        return self._waited >= self._timeout(position[NODE])

    def _timeout(self, node: int) -> float:
        return max(self._setup.timeout, _LEAST_CHECK_SECONDS if node == CHECK else 0)

    def _recover(self, *, has_died: bool) -> Result | None:
        assert self._request
        (_, slot, node), stack = self._position.tolist(), self._stack_trace()
        ending = describe_exit(None, self.end())
        self._start()
        if has_died and not self._has_died_once:  # something else may have ended it
            self._has_died_once = True
        elif node == OURS or self._request.stop:
            return Result(error=f"a worker's process {ending}\n{stack}".rstrip())
        elif node == CHECK:
            stood = f"gave no answer for {self._timeout(node):.3g} s"
            cause = f"crashed its process, which {ending}" if has_died else stood
            return Result(error=f"a check or the metric {cause}\n{stack}".rstrip())
        else:
            stood = f"did not act for {self._timeout(node):.3g} s.\n{NEVER_YIELDS}"
            cause = f"crashed its process, which {ending}" if has_died else stood
            error = (
                f"in slot {slot}, node {shown(self._setup.prepared.network.nodes[node])} {cause}"
            )
            self._request = self._request._replace(stop=Stop(slot, f"{error}\n{stack}".rstrip()))
        self._send()
        return None

    def _stack_trace(self) -> str:
        """The user's own lines, outermost first."""
        self._stack.seek(0)
        lines: list[str] = []
        for frame in _FRAME.finditer(self._stack.read().decode(errors="replace")):
            if not frame["file"].startswith(_OUR_FOLDERS):
                lines.insert(0, frame[0])
            elif lines:
                break
        return "\n".join(lines)


def _launch(descriptors: list[int], scratch: str) -> int:
    """A fork saves a second of imports, but is safe only while no other thread holds a lock.

    That which logs the progress locks nothing but standard error, which a worker replaces.
    """
    parent = os.getpid()
    threads = [thread for thread in threading.enumerate() if thread.name != "progress"]
    if sys.platform == "linux" and len(threads) == 1:
        with warnings.catch_warnings(action="ignore"):  # about numpy's idle threads
            pid = os.fork()
        if pid:
            return pid
        try:
            os.setpgid(0, 0)  # out of reach of the terminal's Ctrl-C
            program.serve(parent, descriptors, scratch)
        finally:
            os._exit(1)
    first = max(descriptors) + 1
    moves = [(os.POSIX_SPAWN_DUP2, old, first + at) for at, old in enumerate(descriptors)]
    arguments = str(parent), scratch, *(str(move[2]) for move in moves)
    return os.posix_spawn(
        sys.executable,
        [sys.executable, "-Pm", program.__name__, *arguments],
        worker_environment(),
        file_actions=moves,
        setpgroup=0,
    )
