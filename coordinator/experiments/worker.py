"""A worker's process. It loads the product once, and gives each job a process of its own.

So no run sees what another left in a module, and a run that crashes its process takes nothing with
it. It ends when its connection closes, however the sweep ended.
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

from air_interface.hosting.parent_pipe import die_with
from coordinator.experiments.job import Done, Job, perform
from coordinator.testbed.child_processes import how_it_ended

_LOADED_ON_DEMAND = ("channel_broker.radio.interference.protocol", "highspy")


def _serve(sweep: "Connection[Done, Job]") -> None:
    while True:
        job = sweep.recv()
        with tempfile.TemporaryDirectory(prefix="rumorcast-") as room:
            sweep.send(_apart(job, Path(room).resolve(), sweep))


def _apart(job: Job, room: Path, sweep: "Connection[Done, Job]") -> Done:
    linux = sys.platform == "linux"
    context = multiprocessing.get_context("fork") if linux else multiprocessing.get_context("spawn")
    answer, answering = context.Pipe(duplex=False)
    process = context.Process(target=_perform, args=(job, room, answering, os.getpid()))
    process.start()
    answering.close()
    try:
        if sweep in wait([sweep, answer]):
            raise EOFError
        with suppress(EOFError, OSError):
            done: Done = answer.recv()
            return done
        process.join()
        return Done(error=f"its process {how_it_ended(None, process.exitcode or 0)}")
    finally:
        process.kill()
        process.join()
        answer.close()


def _perform(job: Job, room: Path, answering: "Connection[Done, None]", parent: int) -> None:
    die_with(parent)
    try:
        done = perform(job, room)
    except OSError as error:
        done = Done(error=str(error))
    except Exception:
        done = Done(error=f"this is a bug in rumorcast.\n{traceback.format_exc()}")
    answering.send(done)


if __name__ == "__main__":
    for module in _LOADED_ON_DEMAND:
        import_module(module)
    gc.freeze()  # or each job's collector would touch, and so copy, all that is loaded
    with suppress(EOFError, OSError):
        _serve(Connection(int(sys.argv[1])))
