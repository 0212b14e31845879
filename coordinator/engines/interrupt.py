"""Ctrl-C as a request that an engine honours between two slots, where all records agree."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# `timeout` and some shells deliver one Ctrl-C twice. Only a later one means "now".
_GRACE_SECONDS = 1.0


class Interrupt:
    def __init__(self) -> None:
        self._requested_at: float | None = None
        self._insists = False
        self._timer = threading.Timer(2 * _GRACE_SECONDS, os.kill, (os.getpid(), signal.SIGINT))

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
            for number, handler in previous:
                signal.signal(number, handler)

    @contextmanager
    def insisting(self) -> Iterator[None]:
        """Repeat an unheeded request by itself, for code that may never look: a user's protocol."""
        self._insists = True
        try:
            yield
        finally:
            self._insists = False
            self._timer.cancel()

    def _handle(self, _number: int, _frame: object) -> None:
        if self._requested_at is None:
            self._requested_at = time.monotonic()
            if self._insists:
                self._timer.start()
        elif time.monotonic() - self._requested_at > _GRACE_SECONDS:
            raise KeyboardInterrupt
