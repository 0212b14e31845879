"""The two signals that can stop a run.

`Interrupt` turns Ctrl-C into a request, which the engine honours between two slots, where all
records agree. Work that ignores the request is cut short.
`watchdog` uses a timer signal to stop a protocol that loops without an await.
"""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from node_agent.agent import Agent

# `timeout` and some shells deliver one Ctrl-C twice. Only a later one means "now".
_GRACE_SECONDS = 1.0


class Interrupt:
    def __init__(self) -> None:
        self._requested_at: float | None = None
        self._repeats = False
        self._timer: threading.Timer | None = None

    @property
    def requested(self) -> bool:
        return self._requested_at is not None

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Turn SIGINT and SIGTERM into `requested`. A repeat raises KeyboardInterrupt."""
        numbers = [signal.SIGINT, signal.SIGTERM]
        if threading.current_thread() is not threading.main_thread():
            numbers = []
        previous = [(number, signal.signal(number, self._handle)) for number in numbers]
        try:
            yield
        finally:
            self._stop_repeating()
            for number, handler in previous:
                signal.signal(number, handler)

    @contextmanager
    def repeating(self) -> Iterator[None]:
        """Repeat a request every two seconds, for work that may be long and never looks at it."""
        self._repeats = True
        try:
            self._repeat_soon()
            yield
        finally:
            self._stop_repeating()

    def _handle(self, _number: int, _frame: object) -> None:
        if self._requested_at is None:
            self._requested_at = time.monotonic()
            self._repeat_soon()
        elif time.monotonic() - self._requested_at > _GRACE_SECONDS:
            self._repeat_soon()
            raise KeyboardInterrupt

    def _repeat_soon(self) -> None:
        if self._repeats and self.requested:
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(2 * _GRACE_SECONDS, os.kill, (os.getpid(), signal.SIGINT))
            self._timer.start()

    def _stop_repeating(self) -> None:
        self._repeats = False
        if self._timer:
            self._timer.cancel()


_TICK = 0.25

Alarm = Callable[[str, str], None]
"""Gets the node, and the stack trace of its protocol."""


class _Watchdog:
    """A timer looks at the stack now and then, so a protocol that behaves pays nothing.

    It counts ticks and not the clock: time in which the process did not run is nobody's fault.
    """

    def __init__(self, seconds: float, alarm: Alarm) -> None:
        self._seconds, self._alarm = seconds, alarm
        self._call: FrameType | None = None
        self._waited = 0.0

    def tick(self, _number: int, frame: FrameType | None) -> None:
        inside = []
        while frame and frame.f_code is not Agent.resume.__code__:
            inside.append((frame, frame.f_lineno))
            frame = frame.f_back
        # Whoever sits at a breakpoint may take their time.
        same = frame is self._call and sys.gettrace() is None
        self._call, self._waited = frame, self._waited + _TICK if same else 0
        if frame and inside and self._waited >= self._seconds:
            lines = traceback.StackSummary.extract(reversed(inside)).format()
            self._alarm(frame.f_locals["self"].node, "".join(lines))
            raise KeyboardInterrupt  # it ends the whole slot, in which more nodes may be stuck


@contextmanager
def watchdog(seconds: float, alarm: Alarm) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # it alone gets signals
        yield
        return
    handler = signal.signal(signal.SIGALRM, _Watchdog(seconds, alarm).tick)
    timer = signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)
