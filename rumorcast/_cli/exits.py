"""Exit statuses, and the errors that lead to them."""

import io
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from coordinator.errors import BadInputError, BrokenTestbedError


class Exit(IntEnum):
    COMPLETE = 0
    INCOMPLETE = 1
    BAD_INPUT = 2
    FAILED = 3
    INTERRUPTED = 130


def show(result: object) -> None:
    """A reader that leaves early, such as `head`, does not change the exit status."""
    try:
        print(result, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_error(text: str) -> None:
    print(f"error: {text}", file=sys.stderr)


@contextmanager
def exit_on_error() -> Iterator[None]:
    """Python's own status for a crash is 1, which a script would take for an incomplete run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except BadInputError as error:
        print_error(str(error))
        sys.exit(Exit.BAD_INPUT)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(Exit.INTERRUPTED)
    except (BrokenTestbedError, OSError) as error:
        print_error(str(error))
        sys.exit(Exit.FAILED)
    except MemoryError as error:
        memory_reserve.release(error)
        print_error(out_of_memory("rumorcast"))
        sys.exit(Exit.FAILED)
    except Exception:
        print_error(f"this is a bug in rumorcast.\n{traceback.format_exc()}")
        sys.exit(Exit.FAILED)
