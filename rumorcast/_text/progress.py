"""Notices and progress, on standard error."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.status import Status
from rich.text import Text

from coordinator.testbed.ctrl_z import on_ctrl_z
from coordinator.watcher import Watcher

_LOG_SECONDS = 10
_WAITING_SECONDS = 3
"""A wait, as for hosts, is logged after this long."""
_PROMPT_STALLS = 3
_CALM_SECONDS = 600


class StallLog:
    """One line when a run stalls, and one when it goes on.

    A slow protocol may stall in every slot. So after the first few, a stall gets its line only if
    it lasts twice as long as the one before had to. A calm spell starts the count afresh.
    """

    def __init__(self) -> None:
        self._count = 0
        self._told: str | None = None
        self._since: float | None = None
        self._calm_since = 0.0

    def line(self, stall: str | None, now: float) -> str | None:
        if stall is None:
            told, self._told, self._since = self._told, None, None
            if now - self._calm_since > _CALM_SECONDS:
                self._count = 0
            return "the run goes on" if told else None
        self._calm_since = now
        if self._since is None:
            self._since = now
        wait = 0 if self._count < _PROMPT_STALLS else 4 << (self._count - _PROMPT_STALLS)
        if stall == self._told or now - self._since < wait:
            return None
        self._count, self._told = self._count + 1, stall
        return stall


class _Terminal(Watcher):
    """A live line on a terminal. Into a file or a pipe, a plain line now and then."""

    def __init__(self, live: Status | None, left_out: list[str] | None) -> None:
        self._live, self._left_out = live, left_out
        self._said: set[str] = set()
        self._logged_at = time.monotonic()
        self._status = self._logged = ""
        self._status_since = 0.0
        self._stall: str | None = None
        self._stall_log = StallLog()

    def notice(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(f"note: {text}", file=sys.stderr)

    def left_out(self, what: str, place: object = None) -> None:
        if self._left_out is None:
            super().left_out(what, place)
        else:
            self._left_out.append(what)

    def status(self, text: str) -> None:
        now = time.monotonic()
        if text != self._status:
            self._status, self._status_since = text, now
        is_a_wait = text.startswith("waiting") and now - self._status_since >= _WAITING_SECONDS
        is_due = is_a_wait or now - self._logged_at >= _LOG_SECONDS
        if self._live:
            self._live.update(Text("; ".join(filter(None, [text, self._stall]))))
        elif is_due and text != self._logged and not self._stall:
            self._logged, self._logged_at = text, now
            print(text, file=sys.stderr)

    def stalled(self, text: str | None) -> None:
        if line := self._stall_log.line(text, time.monotonic()):
            print(f"note: {line}", file=sys.stderr)
        if text != self._stall:
            self._stall = text
            self.status(self._status)


@contextmanager
def _cursor_shown() -> Iterator[None]:
    """The live line hides the cursor, which the shell needs. A signal may come within a print."""
    os.write(2, b"\x1b[?25h")
    yield


def notices() -> Watcher:
    """For work that is too short to show progress."""
    return _Terminal(None, None)


@contextmanager
def watching(left_out: list[str] | None = None) -> Iterator[Watcher]:
    """What is left out of the input goes into the list, if one is given, and is not printed."""
    if sys.stderr.isatty():
        with Console(stderr=True).status("reading") as live, on_ctrl_z(_cursor_shown):
            yield _Terminal(live, left_out)
    else:
        yield _Terminal(None, left_out)
