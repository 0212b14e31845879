"""Running a sweep's jobs in worker processes on this machine. `worker.py` is their program."""

import io
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from coordinator.experiments.sweeps import worker as program
from coordinator.experiments.sweeps.job import Job, JobResult
from coordinator.scenario.model import Scenario
from coordinator.testbed.processes import describe_exit

Results = Generator[tuple[Job, JobResult] | None, None, None]
"""Jobs as they finish, and None now and then while none does. Closing it ends the others."""

TICK_SECONDS = 0.2
_GRACE_SECONDS = 5
_STDERR = 2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def worker_environment() -> dict[str, str]:
    """The runs fill the cores, so numpy's own threads would only get in their way."""
    return {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}


class _Fork:
    """A worker's process that is a copy of this one, with the methods of a `Popen`."""

    def __init__(self, pipe: "Connection[JobResult, Job]", ours: Iterable[Any]) -> None:
        self._process = get_context("fork").Process(target=self._serve, args=(pipe, ours))
        with warnings.catch_warnings(action="ignore"):  # about numpy's idle threads
            self._process.start()

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if self._process.exitcode is None:
            raise subprocess.TimeoutExpired("worker", timeout or 0)
        return self._process.exitcode

    def kill(self) -> None:
        self._process.kill()

    @staticmethod
    def _serve(pipe: "Connection[JobResult, Job]", ours: Iterable[Any]) -> None:
        """It first becomes all that `_started` would make it."""
        os.setpgid(0, 0)
        for end in ours:
            end.close()
        os.environ.update(worker_environment())
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(_STDERR, 1)
        unbuffered = io.FileIO(_STDERR, "w", closefd=False)
        sys.stdout = sys.stderr = io.TextIOWrapper(
            unbuffered, errors="backslashreplace", write_through=True
        )
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if not sys.flags.safe_path:
            del sys.path[0]  # the working folder, whose modules would hide a job's copies
        program.serve(pipe)


def _started(pipe: "Connection[JobResult, Job]") -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-Pum", program.__name__, str(pipe.fileno())],
        pass_fds=[pipe.fileno()],
        stdin=subprocess.DEVNULL,
        stdout=_STDERR,
        env=worker_environment(),
        process_group=0,  # out of reach of the terminal's Ctrl-C
    )


class Worker:
    """The handle of a worker's process, which takes one job at a time."""

    def __init__(self, forked_after: "list[Worker] | None" = None) -> None:
        """With the workers that were forked before it, it is forked too."""
        self._pipe, theirs = Pipe()
        self._process: _Fork | subprocess.Popen[bytes]
        with theirs:
            if forked_after is None:
                self._process = _started(theirs)
            else:
                self._process = _Fork(theirs, [it._pipe for it in (*forked_after, self)])

    def fileno(self) -> int:
        return self._pipe.fileno()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, job: Job) -> None:
        with suppress(OSError):  # it has died, which `receive` will tell
            self._pipe.send(job)

    def receive(self) -> JobResult:
        with suppress(EOFError, OSError):
            done: JobResult = self._pipe.recv()
            return done
        self.end()
        return JobResult(error=f"its worker {describe_exit(None, self._process.wait())}")

    def close_pipe(self) -> None:
        self._pipe.close()

    def end(self) -> None:
        self.close_pipe()
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


@contextmanager
def forked(count: int) -> Iterator[list[Worker]]:
    """Workers that need not import rumorcast again. Call it before any user's code is loaded.

    There are none where a fork is not safe. `on_cores` starts those that it lacks.
    """
    workers: list[Worker] = []
    try:
        if sys.platform == "linux" and threading.active_count() == 1:
            Scenario.model_rebuild()  # once, for all of them
            with suppress(OSError):
                while len(workers) < min(count, cores()):
                    workers.append(Worker(forked_after=workers))
        yield workers
    finally:
        _end(workers)


def on_cores(jobs: Iterable[Job], most: int, ready: Iterable[Worker] = ()) -> Results:
    waiting, idle, busy = iter(jobs), list(ready), dict[Worker, Job]()
    finished: list[tuple[Job, JobResult]] = []
    try:
        while True:
            while len(busy) < most and (job := next(waiting, None)):
                idle = [worker for worker in idle if worker.is_alive]
                worker = idle.pop() if idle else Worker()
                busy[worker] = job
                worker.send(job)
            # Only now, so that no worker waits while a result is stored.
            yield from finished
            if not busy:
                return
            yield None
            readable = wait([worker.fileno() for worker in busy], TICK_SECONDS)
            answering = [worker for worker in busy if worker.fileno() in readable]
            finished = [(busy[worker], worker.receive()) for worker in answering]
            for worker in answering:
                del busy[worker]
                idle.append(worker)
    finally:
        _end([*idle, *busy])


def _end(workers: list[Worker]) -> None:
    for worker in workers:
        worker.close_pipe()
    for worker in workers:
        worker.end()
