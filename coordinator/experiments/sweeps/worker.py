"""A sweep's worker process. It loads rumorcast once, and runs each job in a child process.

So no run sees what another left in a module, and a crash ends only its own run. The worker exits
when its pipe to the sweep closes, even if the sweep was killed.
"""

import gc
import multiprocessing
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from multiprocessing.connection import Connection, wait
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
    kept = Kept()
    with suppress(EOFError, OSError):
        job = sweep.recv()
        with TemporaryDirectory(prefix="rumorcast-") as home:
            _warm_up(Path(home, "warm-up"))
            while True:
                gc.freeze()  # or each job's collector would touch, and so copy, all that is loaded
                with _scratch_in(Path(home).resolve()) as scratch:
                    answer = _in_own_process(job, scratch, kept, sweep)
                    sweep.send(answer.done)
                kept.update(answer.shared)
                job = sweep.recv()
                for module in answer.imported:
                    with suppress(ImportError):
                        import_module(module)


def _warm_up(out: Path) -> None:
    """A first run imports modules, and has libraries compile code. Each job would repeat that."""
    line = {"range": 1, "nodes": [{"id": f"n{x}", "x": x, "y": 0} for x in range(4)]}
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


def _in_own_process(
    job: Job, scratch: Path, kept: Kept, sweep: "Connection[JobResult, Job]"
) -> _Answer:
    linux = sys.platform == "linux"
    context = multiprocessing.get_context("fork") if linux else multiprocessing.get_context("spawn")
    answers, answering = context.Pipe(duplex=False)
    process = context.Process(target=_perform, args=(job, scratch, kept, answering, os.getpid()))
    process.start()
    answering.close()
    try:
        if sweep in wait([sweep, answers]):
            raise EOFError
        with suppress(EOFError, OSError):
            answer: _Answer = answers.recv()
            return answer
        process.join()
        return _Answer(JobResult(error=f"its process {describe_exit(None, process.exitcode or 0)}"))
    finally:
        process.kill()
        process.join()
        answers.close()


def _perform(
    job: Job, scratch: Path, kept: Kept, answering: "Connection[_Answer, None]", parent: int
) -> None:
    die_with(parent)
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
    answering.send(_Answer(done, shared, [it for it in new if it.partition(".")[0] in _PRELOADED]))


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
