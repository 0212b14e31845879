"""Where a run's events go as they happen: into the trace, its digest, and the tally."""

import hashlib
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic_core import from_json

from air_interface.rules import Rules
from channel_broker.events import Event, event_of
from coordinator.errors import cannot_write
from coordinator.results.tally import Tally

_READ_BYTES = 1 << 16
_LINES_A_PART = 500
_COUNTED_AT_ONCE = 1 << 18
"""In bytes of the trace. Counting many slots together keeps the tally in the processor's cache."""
_WRITTEN_BYTES = 1 << 16
"""A busy slot is kept and written in parts, since each very long string takes fresh pages."""
_MOST_PLAIN_BYTES = 1 << 25
"""A `Simulation` keeps its whole trace, and compresses it in parts of this size."""


class Recording:
    def __init__(self, rules: Rules) -> None:
        self._tally = Tally(rules, with_air_use=True)
        self._uncounted: deque[Sequence[Event]] = deque()
        self.text: list[str] = []
        """The latest lines of the trace, until a `TraceFile` or a `KeptTrace` takes them."""
        self._hash = hashlib.sha256()
        self._bytes, self._counted_bytes, self._is_adding = 0, 0, False

    @classmethod
    def of_file(cls, rules: Rules, trace: Path) -> "Recording":
        recording = cls(rules)
        with trace.open(encoding="ascii", newline="") as file:
            while lines := file.readlines(_READ_BYTES):
                recording.add_lines("".join(lines))
                recording.text.clear()
        return recording

    @property
    def tally(self) -> Tally:
        """Of all events so far. Ask again after adding more."""
        self.count()
        return self._tally

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def agrees_with(self, file: "TraceFile") -> bool:
        """It does not if the disk took less, or if the run was cut short while it was counting."""
        return not self._is_adding and self._bytes == file.size

    def take_digest_of(self, trace: Path) -> None:
        with trace.open("rb") as file:
            self._hash = hashlib.file_digest(file, hashlib.sha256)

    def add(self, events: Sequence[Event]) -> None:
        parts = []
        for first in range(0, len(events), _LINES_A_PART):
            parts.append("".join([it.line() for it in events[first : first + _LINES_A_PART]]))
        self._add(parts, events)

    def add_lines(self, lines: str) -> None:
        """For events that come from a medium in another process."""
        self._add([lines], [event_of(from_json(line)) for line in lines.splitlines()])
        self.count()

    def count(self) -> None:
        """Bring the tally up to date."""
        was_cut_short, self._is_adding = self._is_adding, True
        while self._uncounted:
            self._tally.add(self._uncounted.popleft())
        self._counted_bytes, self._is_adding = self._bytes, was_cut_short

    def _add(self, parts: list[str], events: Sequence[Event]) -> None:
        self._is_adding = True
        self.text += parts
        for part in parts:
            self._hash.update(encoded := part.encode())
            self._bytes += len(encoded)
        self._uncounted.append(tuple(events))
        self._is_adding = False
        if self._bytes - self._counted_bytes >= _COUNTED_AT_ONCE:
            self.count()


class KeptTrace:
    """A trace that is kept in memory. That of a dense network can be gigabytes of plain text."""

    def __init__(self) -> None:
        self._compressed: list[bytes] = []
        self._plain: list[str] = []
        self._plain_bytes = 0

    def take(self, text: list[str]) -> None:
        """Keep the parts, and empty the list."""
        self._plain += text
        self._plain_bytes += sum(map(len, text))
        text.clear()
        if self._plain_bytes > _MOST_PLAIN_BYTES:
            self._compressed.append(zlib.compress("".join(self._plain).encode(), level=1))
            self._plain, self._plain_bytes = [], 0

    def parts(self) -> Iterator[str]:
        """Each ends with a whole slot's frames."""
        for part in self._compressed:
            yield zlib.decompress(part).decode()
        yield "".join(self._plain)


class TraceFile:
    """A file of lines while it is written. Even on a full disk it ends with a whole slot's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("xb", buffering=0)
        self.size = 0

    def take(self, text: list[str]) -> None:
        """Write the parts, and empty the list. After a failure it drops them, to leave no gap."""
        parts, size = [] if self._file.closed else text.copy(), 0
        text.clear()
        try:
            for block in _blocks(parts):
                unwritten, size = memoryview(block), size + len(block)
                while unwritten:
                    unwritten = unwritten[self._file.write(unwritten) :]
        except (OSError, KeyboardInterrupt, MemoryError) as error:
            with self._file:
                self._file.truncate(self.size)
            if isinstance(error, OSError):
                raise cannot_write(self.path, error) from None
            raise
        self.size += size

    def close(self) -> None:
        self._file.close()


def _blocks(parts: list[str]) -> Iterator[bytes]:
    """Short parts are joined, to be written together."""
    first = size = 0
    for end, part in enumerate(parts, start=1):
        if (size := size + len(part)) >= _WRITTEN_BYTES or end == len(parts):
            yield "".join(parts[first:end]).encode()
            first, size = end, 0
