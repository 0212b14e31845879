"""What protocols print on an external host, on its way to the coordinator's terminal.

A run's agent processes append their lines to one file, which outlives them. The supervisor hands it
over part by part.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

_FILE = "output.txt"
_PART_BYTES = 50_000
_MOST_BYTES = 10_000_000


class _Copying:
    """A stream that also writes to the file."""

    def __init__(self, stream: TextIO, copy: TextIO) -> None:
        self._stream, self._copy = stream, copy

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):  # a full disk is reported with the logs
            if self._copy.buffer.tell() < _MOST_BYTES:
                self._copy.write(text)
        return self._stream.write(text)


def copy_output(path: Path) -> None:
    """In an agent process, to the file of the supervisor's `Output`."""
    copy = path.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    sys.stdout, sys.stderr = _Copying(sys.stdout, copy), _Copying(sys.stderr, copy)


class Muting:
    """In a rebuilt agent process: drop what is printed in the slots that are played again.

    It wraps the streams for good, since a protocol or its logger may keep hold of one.
    """

    def __init__(self, slot: int, until: int) -> None:
        self.slot, self.until = slot, until
        sys.stdout, sys.stderr = _Muted(sys.stdout, self), _Muted(sys.stderr, self)


class _Muted:
    def __init__(self, stream: TextIO, muting: Muting) -> None:
        self._stream, self._muting = stream, muting

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return len(text) if self._muting.slot < self._muting.until else self._stream.write(text)


class Output:
    def __init__(self, folder: Path) -> None:
        self.path = folder / _FILE
        self._file = self.path.open("x+b")

    def next_part(self) -> str:
        if self._file.tell() >= _MOST_BYTES:
            return ""
        part = self._file.read(_PART_BYTES) + self._file.readline(_PART_BYTES)
        if self._file.tell() >= _MOST_BYTES:
            part += f"\n(what follows these {_MOST_BYTES:,} bytes stays on the host)\n".encode()
        return part.decode(errors="replace")

    def close(self) -> None:
        self._file.close()
