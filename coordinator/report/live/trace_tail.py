"""Reading trace.jsonl while it grows, a whole slot at a time."""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from pydantic_core import from_json

from channel_broker.events import Event, event_of
from coordinator.steering import State

_READ_BYTES = 1 << 16
_SEARCHED_BYTES = 1 << 21
# No text within a line can look like this, since JSON escapes its line breaks.
_FAULT_OR_RUMOR = re.compile(rb'\n(\{"slot": \d+, "event": "(?!tx"|sleep"|decoded").*)')


class TraceTail:
    def __init__(self, path: Path) -> None:
        self.offset = 0
        self._path = path
        self._slots: deque[list[Event]] = deque()
        """Read, but not yet handed out. The last may lack events."""

    def next_slot(self, state: State, latest: int | None = None) -> list[Event] | None:
        """None if no further slot is whole yet, or if it comes after `latest`."""
        slots = self._slots
        while len(slots) < 2 and self.offset < state.trace_bytes:
            for line in self._read(_READ_BYTES, state.trace_bytes).splitlines():
                event = event_of(from_json(line))
                if not slots or slots[-1][0].slot != event.slot:
                    slots.append([])
                slots[-1].append(event)
        if not slots or (latest is not None and slots[0][0].slot > latest):
            return None
        return slots.popleft() if self._has_a_whole_slot(state) else None

    def has_more(self, state: State) -> bool:
        return self.offset < state.trace_bytes or self._has_a_whole_slot(state)

    def skim(self, end: int) -> Iterator[Event]:
        """Go some way towards this offset, and give at least its faults and its new rumors."""
        while self._slots:
            yield from self._slots.popleft()
        for line in _FAULT_OR_RUMOR.findall(b"\n" + self._read(_SEARCHED_BYTES, end)):
            yield event_of(from_json(line))

    def _has_a_whole_slot(self, state: State) -> bool:
        slots = self._slots
        return bool(slots and (len(slots) > 1 or state.ended or slots[0][0].slot < state.slot))

    def _read(self, wanted: int, end: int) -> bytes:
        """Whole lines."""
        with self._path.open("rb") as file:
            file.seek(self.offset)
            lines = file.read(min(wanted, end - self.offset))
            if lines and not lines.endswith(b"\n"):
                lines += file.readline()
        if not lines and self.offset < end:
            raise OSError(f"{self._path} has been cut short")
        self.offset += len(lines)
        return lines
