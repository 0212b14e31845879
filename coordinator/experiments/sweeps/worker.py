"""A sweep's worker process. It loads rumorcast once, and runs the jobs in child processes.

A job with a user's code gets a new child, so it sees nothing that another run left in a module.
Other jobs follow one another in one child, since a fork costs as much as a small run. A crash ends
only the run under way. The worker exits when its pipe to the sweep closes, even if the sweep was
killed.
"""

import gc
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from air_interface.hosting.parent_pipe import die_with
from coordinator import running
from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.job import Job, JobResult, perform
from coordinator.experiments.sweeps.shared_work import Changes, Kept
from coordinator.prepare.draft import Draft
from coordinator.testbed.processes import describe_exit
from coordinator.watcher import Watcher
from node_agent.loading import OURS

_PRELOADED = {*OURS, "networkx", "numpy", "scipy", "shapely"}
"""The packages whose modules the worker imports, once a run has needed them."""


@dataclass
class _Answer:
    done: JobResult
    shared: Changes = field(default_factory=dict)
    imported: list[str] = field(default_factory=list)


def serve(sweep: "Connection[JobResult, Job]") -> None:
    with (
        suppress(EOFError, OSError),
        TemporaryDirectory(prefix="rumorcast-") as home,
        closing(_Child()) as child,
    ):
        warm_up(Path(home, "warm-up"))
        while True:
            job = sweep.recv()
            with _scratch_in(Path(home).resolve()) as scratch:
                sweep.send(child.perform(job, scratch, sweep))


def warm_up(out: Path) -> None:
    """A first run imports modules, and has libraries compile code. Each job would repeat that."""
    line = {"range": 1.5, "nodes": [{"id": f"n{x}", "x": x, "y": 0} for x in range(4)]}
    draft = Draft({"topology": line, "protocol": {"name": "cds"}}, "the warm-up")
    with suppress(BadInputError):  # a full disk, of which the jobs will tell
        running.run(draft, None, out, "", Watcher(), is_durable=False)


@contextmanager
def _scratch_in(home: Path) -> Iterator[Path]:
    """An empty folder. Its path is the same for all jobs, as it is part of what they share."""
    (scratch := home / "job").mkdir(parents=True)
    try:
        yield scratch
    finally:
        with suppress(OSError), TemporaryDirectory(dir=home) as waste:
            scratch.rename(Path(waste, "job"))


class _Child:
    """The handle of the process that runs the jobs, which it starts and ends as they need."""

    def __init__(self) -> None:
        self._kept = Kept()
        self._to_import: list[str] = []
        self._running: tuple[BaseProcess, Connection[tuple[Job, Path], _Answer]] | None = None

    def perform(self, job: Job, scratch: Path, sweep: "Connection[JobResult, Job]") -> JobResult:
        if self._running and not (job.is_built_in and self._running[0].is_alive()):
            self.close()
        process, pipe = self._running = self._running or self._started()
        with suppress(OSError):  # it has died, which the pipe will tell
            pipe.send((job, scratch))
        if sweep in wait([sweep, pipe]):
            self.close()
            raise EOFError
        try:
            answer = pipe.recv()
        except (EOFError, OSError):
            process.join()
            cause = describe_exit(None, process.exitcode or 0)
            answer = _Answer(JobResult(error=f"its process {cause}"))
        self._kept.update(answer.shared)
        self._to_import += answer.imported
        if not job.is_built_in or answer.done.error:
            self.close()
        return answer.done

    def close(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            process.kill()
            process.join()
            pipe.close()

    def _started(self) -> "tuple[BaseProcess, Connection[tuple[Job, Path], _Answer]]":
        while self._to_import:
            with suppress(ImportError):
                import_module(self._to_import.pop())
        gc.freeze()  # or the child's collector would touch, and so copy, all that is loaded
        context = get_context("fork") if sys.platform == "linux" else get_context("spawn")
        ours, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_perform_all, args=(theirs, self._kept, os.getpid()))
            process.start()
        return process, ours


def _perform_all(worker: "Connection[_Answer, tuple[Job, Path]]", kept: Kept, parent: int) -> None:
    die_with(parent)
    with suppress(EOFError, OSError):
        while True:
            worker.send(answer := _performed(*worker.recv(), kept))
            kept.update(answer.shared)
            gc.collect()  # so that the next run has all the memory
            gc.freeze()


def _performed(job: Job, scratch: Path, kept: Kept) -> _Answer:
    loaded, shared = len(sys.modules), Changes()
    try:
        done, shared = perform(job, scratch, kept.results)
    except OSError as error:
        done = JobResult(error=str(error))
    except MemoryError as error:
        memory_reserve.release(error)
        done = JobResult(error=out_of_memory("its process"))
    except Exception:
        done = JobResult(error=f"this is a bug in rumorcast.\n{traceback.format_exc()}")
    new = list(sys.modules)[loaded:]
    return _Answer(done, shared, [it for it in new if it.partition(".")[0] in _PRELOADED])


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
