"""On the coordinator's disk: all that each agent process was told, and how it acted.

The journal is one file in the run folder. It has no name there, so it goes when the coordinator
does, however that ends. A process's history is a chain of compressed blocks, each of which points
to the next. So memory holds a few numbers a process, however long the run.
"""

import os
import struct
import tempfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from air_interface.advice import explain_os_error
from coordinator.errors import BrokenTestbedError

_HEADER = struct.Struct("<QQ")
"""Where the next block of the chain is, and how long this one is."""
_LINK = struct.Struct("<Q")


class Journal:
    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._folder, self._size = folder, 0

    def close(self) -> None:
        self._file.close()

    def append(self, lines: list[str], after: int | None) -> int:
        """Gives where the new block is. It follows the one at `after`."""
        data, at = zlib.compress("\n".join(lines).encode(), level=1), self._size
        self._write(_HEADER.pack(0, len(data)) + data, at)
        if after is not None:
            self._write(_LINK.pack(at), after)
        self._size += _HEADER.size + len(data)
        return at

    def lines(self, first: int | None) -> Iterator[str]:
        at, file = first, self._file.fileno()
        while at is not None:
            following, size = _HEADER.unpack(os.pread(file, _HEADER.size, at))
            yield from zlib.decompress(os.pread(file, size, at + _HEADER.size)).decode().split("\n")
            at = following or None

    def _write(self, data: bytes, at: int) -> None:
        try:
            while data:
                written = os.pwrite(self._file.fileno(), data, at)
                data, at = data[written:], at + written
        except OSError as error:
            cause = explain_os_error(error, elsewhere="name a folder on another disk with --out")
            raise BrokenTestbedError(
                f"{self._folder}: the journal of --on-loss recover cannot be written: {cause}"
            ) from None


class History:
    """One process's requests, a line each. After `rewind` the run comes by them a second time."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._first: int | None = None
        self._last: int | None = None
        self._stored = self._reached = 0
        self._ahead: Iterator[str] = iter(())

    def add(self, lines: list[str]) -> list[tuple[str, str]]:
        """Gives those lines that differ from what stood in their place, each after that."""
        again = min(len(lines), self._stored - self._reached)
        pairs = zip(islice(self._ahead, again), lines, strict=False)
        changed = [(old, new) for old, new in pairs if old != new]
        if new_lines := lines[again:]:
            self._last = self._journal.append(new_lines, self._last)
            self._first = self._last if self._first is None else self._first
            self._stored += len(new_lines)
        self._reached += len(lines)
        return changed

    def so_far(self) -> Iterator[str]:
        return islice(self._journal.lines(self._first), self._reached)

    def rewind(self) -> None:
        self._reached, self._ahead = 0, self._journal.lines(self._first)
