"""Running jobs on this machine's cores."""

import os
import subprocess
import sys
from collections.abc import Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Pipe, wait

from coordinator.experiments.job import Job, JobResult
from coordinator.testbed.processes import describe_exit

Results = Generator[tuple[Job, JobResult] | None, None, None]
"""Jobs as they finish, and None now and then while none does. Closing it ends the others."""

TICK_SECONDS = 0.2
_GRACE_SECONDS = 5
_STDERR = 2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Worker:
    """The handle of a worker's process, which takes one job at a time."""

    def __init__(self) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-Pum", "coordinator.experiments.worker", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                # The runs fill the cores, so numpy's own threads would only get in their way.
                env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ},
                process_group=0,  # out of reach of the terminal's Ctrl-C
            )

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


def on_cores(jobs: Iterable[Job], most: int) -> Results:
    waiting, idle, busy = iter(jobs), list[Worker](), dict[Worker, Job]()
    try:
        while True:
            while len(busy) < most and (job := next(waiting, None)):
                idle = [worker for worker in idle if worker.is_alive]
                worker = idle.pop() if idle else Worker()
                busy[worker] = job
                worker.send(job)
            if not busy:
                return
            ready = wait([worker.fileno() for worker in busy], TICK_SECONDS)
            for worker in [worker for worker in busy if worker.fileno() in ready]:
                yield busy[worker], worker.receive()
                del busy[worker]
                idle.append(worker)
            yield None
    finally:
        for worker in (*idle, *busy):
            worker.close_pipe()
        for worker in (*idle, *busy):
            worker.end()
