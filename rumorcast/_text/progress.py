"""Notices and progress, on standard error.

The work only tells its watcher which stage it is in. A thread shows that, so a stage that says
nothing for a minute is still named, and a short job shows nothing.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from coordinator.errors import BadInputError
from coordinator.testbed.ctrl_z import on_ctrl_z
from coordinator.watcher import Watcher

_DELAY = "RUMORCAST_PROGRESS_AFTER"
"""The variable that overrules the next two."""
_LIVE_AFTER_SECONDS = 1
_LOG_AFTER_SECONDS = 2
_MOST_SECONDS_A_LINE = 10
_WAITING_SECONDS = 3
"""A wait, as for hosts, is logged after this long, whenever the last line was."""
_SECONDS_A_LOOK = 0.125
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


class StageLog:
    """The lines for a file or a pipe. They get rarer, and none repeats the one before.

    Times are seconds since the work began.
    """

    def __init__(self, delay: float) -> None:
        self._due = delay
        self._stage = self._logged = ""
        self._since = 0.0

    def line(self, stage: str, now: float) -> str | None:
        if stage != self._stage:
            self._stage, self._since = stage, now
        is_a_wait = stage.startswith("waiting") and now - self._since >= _WAITING_SECONDS
        if stage == self._logged or not (is_a_wait or now >= self._due):
            return None
        self._logged, self._due = stage, max(self._due, now + min(now, _MOST_SECONDS_A_LINE))
        return stage


class _Terminal(Watcher):
    """Prints notices at once, and keeps the stage for whoever shows it."""

    def __init__(self, left_out: list[str] | None) -> None:
        self._left_out = left_out
        self._said: set[str] = set()
        self._stall_log = StallLog()
        self._began = time.monotonic()
        self.stage = "reading"
        self.stall: str | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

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
        self.stage = text

    def stalled(self, text: str | None) -> None:
        self.stall = text
        if line := self._stall_log.line(text, time.monotonic()):
            print(f"note: {line}", file=sys.stderr)


def notices() -> Watcher:
    """For work that is too short to show progress."""
    return _Terminal(None)


@contextmanager
def watching(left_out: list[str] | None = None) -> Iterator[Watcher]:
    """What is left out of the input goes into the list, if one is given, and is not printed."""
    watcher = _Terminal(left_out)
    with _live_line(watcher) if sys.stderr.isatty() else _log(watcher):
        yield watcher


def _delay(default: float) -> float:
    with suppress(ValueError):
        if (seconds := float(os.environ.get(_DELAY) or default)) >= 0:
            return seconds
    raise BadInputError(f"{_DELAY}={os.environ[_DELAY]}: should be a number of seconds, or inf")


@contextmanager
def _live_line(watcher: _Terminal) -> Iterator[None]:
    from rich.console import Console, Group, RenderableType  # a script need not load these
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console, spinner, delay = Console(stderr=True), Spinner("dots"), _delay(_LIVE_AFTER_SECONDS)
    if console.is_dumb_terminal:  # it cannot redraw a line
        with _log(watcher):
            yield
        return

    def line() -> RenderableType:
        if watcher.seconds < delay:
            return Group()
        doing = "; ".join(filter(None, [watcher.stage, watcher.stall]))
        spinner.update(text=Text.assemble(doing, (f"  {watcher.seconds:,.0f} s", "dim")))
        return spinner

    rate = 1 / _SECONDS_A_LOOK
    live = Live(console=console, get_renderable=line, transient=True, refresh_per_second=rate)
    with live, on_ctrl_z(_cursor_shown):
        yield


@contextmanager
def _cursor_shown() -> Iterator[None]:
    """The live line hides the cursor, which the shell needs. A signal may come within a print."""
    os.write(2, b"\x1b[?25h")
    yield


@contextmanager
def _log(watcher: _Terminal) -> Iterator[None]:
    log, stream, ended = StageLog(_delay(_LOG_AFTER_SECONDS)), sys.stderr, threading.Event()

    def keep() -> None:
        # Signals must interrupt what the main thread waits for.
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        with suppress(OSError, ValueError, MemoryError):  # the work goes on without its log
            while not ended.wait(_SECONDS_A_LOOK):
                if not watcher.stall and (line := log.line(watcher.stage, watcher.seconds)):
                    stream.write(f"{line}\n")

    # A hunt knows it by this name, as a thread that it may fork beside.
    thread = threading.Thread(target=keep, name="progress", daemon=True)
    with suppress(RuntimeError):  # at a limit on threads or memory
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()
