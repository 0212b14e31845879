"""A sweep's worker process. It imports rumorcast once, and runs each job in a child process.

So no run sees what another left in a module, and a crash ends only its own run. The worker exits
when its pipe to the sweep closes, even if the sweep was killed.
"""

import gc
import multiprocessing
import os
import sys
import tempfile
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from air_interface.hosting.parent_pipe import die_with
from coordinator.experiments.sweeps.job import Job, JobResult, perform
from coordinator.formats.reading import FORMATS
from coordinator.protocols.grants import grant_names
from coordinator.testbed.processes import describe_exit

_LOADED_ON_DEMAND = (
    "channel_broker.radio.interference.protocol",
    "coordinator.testbed.engine",
    "coordinator.planning.backbones.lower_bounds",
    "coordinator.planning.backbones.relays",
    *(f"coordinator.formats.readers.{format.module}" for format in FORMATS.values()),
)


def _serve(sweep: "Connection[JobResult, Job]") -> None:
    while True:
        job = sweep.recv()
        with tempfile.TemporaryDirectory(prefix="rumorcast-") as scratch:
            sweep.send(_in_own_process(job, Path(scratch).resolve(), sweep))


def _in_own_process(job: Job, scratch: Path, sweep: "Connection[JobResult, Job]") -> JobResult:
    linux = sys.platform == "linux"
    context = multiprocessing.get_context("fork") if linux else multiprocessing.get_context("spawn")
    answer, answering = context.Pipe(duplex=False)
    process = context.Process(target=_perform, args=(job, scratch, answering, os.getpid()))
    process.start()
    answering.close()
    try:
        if sweep in wait([sweep, answer]):
            raise EOFError
        with suppress(EOFError, OSError):
            done: JobResult = answer.recv()
            return done
        process.join()
        return JobResult(error=f"its process {describe_exit(None, process.exitcode or 0)}")
    finally:
        process.kill()
        process.join()
        answer.close()


def _perform(
    job: Job, scratch: Path, answering: "Connection[JobResult, None]", parent: int
) -> None:
    die_with(parent)
    try:
        done = perform(job, scratch)
    except OSError as error:
        done = JobResult(error=str(error))
    except MemoryError as error:
        memory_reserve.release(error)
        done = JobResult(error=out_of_memory("its process"))
    except Exception:
        done = JobResult(error=f"this is a bug in rumorcast.\n{traceback.format_exc()}")
    answering.send(done)


if __name__ == "__main__":
    for module in _LOADED_ON_DEMAND:
        import_module(module)
    grant_names()  # which loads the planners
    gc.freeze()  # or each job's collector would touch, and so copy, all that is loaded
    with suppress(EOFError, OSError):
        _serve(Connection(int(sys.argv[1])))
