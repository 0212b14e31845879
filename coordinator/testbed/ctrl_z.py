"""Doing something as Ctrl-Z suspends this process, and undoing it after `fg`."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType


@contextmanager
def on_ctrl_z(while_suspended: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
    """Uses may be nested. Only the main thread gets signals, so elsewhere this does nothing."""
    outer = signal.getsignal(signal.SIGTSTP)
    if threading.current_thread() is not threading.main_thread() or outer in (None, signal.SIG_IGN):
        yield
        return

    def suspend(number: int, frame: FrameType | None) -> None:
        signal.signal(number, signal.SIG_IGN)  # a second Ctrl-Z must not stop us halfway
        try:
            with while_suspended():
                if callable(outer):
                    outer(number, frame)
                else:
                    signal.signal(number, signal.SIG_DFL)
                    signal.raise_signal(number)  # returns after `fg`
                signal.signal(number, signal.SIG_IGN)
        finally:
            signal.signal(number, suspend)

    signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, outer)
