"""What a worker's process runs. It serves one hunt, one schedule after another.

Its three descriptors are a pipe for requests and results, its shared position, and a file that
takes its stack trace when it crashes or is told to end.
"""

import faulthandler
import gc
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from air_interface.garbage_collection import seldom_collected
from air_interface.hosting.parent_pipe import die_with
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.workers.judging import Judge
from coordinator.experiments.hunting.workers.position import NODE, OURS, RUN, shared_position
from coordinator.experiments.hunting.workers.setup import Request

TELL_AND_END = signal.SIGUSR1


def serve(parent: int, descriptors: Sequence[int], scratch: str) -> None:
    die_with(parent)
    pipe, position, stack = descriptors
    faulthandler.enable(stack, all_threads=False)
    signal.signal(TELL_AND_END, signal.SIG_DFL)
    faulthandler.register(TELL_AND_END, stack, all_threads=False, chain=True)
    _silence()
    hunt: Connection[Result, Request] = Connection(pipe)
    with suppress(EOFError, OSError), seldom_collected():
        shared = shared_position(position)
        judge = Judge(pickle.loads(hunt.recv_bytes()), Path(scratch), shared)
        gc.freeze()
        while True:
            request = hunt.recv()
            shared[RUN] += 1
            result = _run(judge, request)
            shared[NODE] = OURS
            hunt.send(result)


def _run(judge: Judge, request: Request) -> Result:
    try:
        return judge.run(request)
    except (BadInputError, BrokenTestbedError, OSError) as error:
        return Result(error=str(error))
    except MemoryError as error:
        memory_reserve.release(error)
        return Result(error=out_of_memory("a worker's process"))
    except Exception:
        return Result(error=f"this is a bug in rumorcast.\n{traceback.format_exc()}")


def _silence() -> None:
    """A protocol that prints would do so in thousands of runs."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in range(3):
        os.dup2(nowhere, descriptor)
    sys.stdin = sys.stdout = sys.stderr = os.fdopen(nowhere, "r+", errors="replace")


if __name__ == "__main__":
    serve(int(sys.argv[1]), [int(number) for number in sys.argv[3:]], sys.argv[2])
