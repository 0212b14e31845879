"""A supervisor's child processes, forked or spawned.

A forked child shares each page of its parent's memory until either writes to it, and Python writes
to every object that it so much as looks at. So the less that runs around a fork, the smaller the
child. That rules out `multiprocessing` here. Before each fork it polls all earlier children, and it
keeps two descriptors for each, which every later one inherits.
"""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, Protocol


class Child(Protocol):
    @property
    def pid(self) -> int | None: ...

    @property
    def exitcode(self) -> int | None:
        """None while it runs. Minus the number of a signal that has ended it."""

    def kill(self) -> None: ...

    def join(self) -> None: ...

    def close(self) -> None: ...


def start(method: str, main: Callable[[], None]) -> Child:
    if method == "fork":
        return _Forked(main)
    child = multiprocessing.get_context("spawn").Process(target=main)
    child.start()
    return child


def has_any_ended() -> bool:
    """Of all children of this process. Where the system cannot tell in one call, it says yes."""
    if sys.platform != "linux":
        return True
    try:
        return os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None
    except ChildProcessError:
        return True


class _Forked:
    def __init__(self, main: Callable[[], None]) -> None:
        self._code: int | None = None
        _flush()  # or the child would print it again
        self.pid = os.fork()
        if not self.pid:
            _be_the_child(main)

    @property
    def exitcode(self) -> int | None:
        self._wait(os.WNOHANG)
        return self._code

    def kill(self) -> None:
        if self._code is None:  # afterwards the id may be another's
            os.kill(self.pid, signal.SIGKILL)

    def join(self) -> None:
        self._wait(0)

    def close(self) -> None:
        pass

    def _wait(self, options: int) -> None:
        if self._code is None:
            pid, status = os.waitpid(self.pid, options)
            if pid:
                self._code = os.waitstatus_to_exitcode(status)


def _be_the_child(main: Callable[[], None]) -> NoReturn:
    """It must never return into its parent's calls."""
    code = 1
    try:
        nothing = os.open(os.devnull, os.O_RDONLY)
        os.dup2(nothing, 0)
        os.close(nothing)
        main()
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        _flush()
        os._exit(code)


def _flush() -> None:
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
