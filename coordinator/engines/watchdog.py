"""Stopping a protocol that never yields, where it runs in the coordinator's own process.

A timer looks at the stack now and then, so a protocol that behaves pays nothing. It counts ticks
and not the clock: time in which the process did not run is nobody's fault.
"""

import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from node_agent.agent import Agent

_TICK = 0.25

Alarm = Callable[[str, str], None]
"""Gets the node, and the lines in which its protocol stands."""


class _Dog:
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
    handler = signal.signal(signal.SIGALRM, _Dog(seconds, alarm).tick)
    timer = signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)
