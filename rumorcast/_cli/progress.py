"""Notices and progress, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.status import Status
from rich.text import Text

from coordinator.watcher import Watcher

_LOG_SECONDS = 10


class _Terminal(Watcher):
    """A live line on a terminal. Into a file or a pipe, a plain line now and then."""

    def __init__(self, live: Status | None) -> None:
        self._live = live
        self._said: set[str] = set()
        self._logged_at = time.monotonic()

    def notice(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(f"note: {text}", file=sys.stderr)

    def status(self, text: str) -> None:
        if self._live:
            self._live.update(Text(text))
        elif time.monotonic() - self._logged_at >= _LOG_SECONDS:
            self._logged_at = time.monotonic()
            print(text, file=sys.stderr)


@contextmanager
def watching() -> Iterator[Watcher]:
    if sys.stderr.isatty():
        with Console(stderr=True).status("reading") as live:
            yield _Terminal(live)
    else:
        yield _Terminal(None)
