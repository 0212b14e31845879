"""Slots in real time, for demonstrations. It only says when: the trace does not depend on it."""

import time
from collections.abc import Callable

from air_interface.messages import Pacing

_MOST_LISTED = 1000
_LONGEST_PAUSE = 0.05


class Pacer:
    def __init__(self, slot_ms: float, now: Callable[[], float] = time.monotonic) -> None:
        self.record = Pacing(slot_ms=slot_ms)
        self._seconds = slot_ms / 1000
        self._now = now
        self._origin = now()

    def pause(self, slot: int) -> float:
        """Seconds to sleep before asking again, or 0 once the slot has begun.

        They are few, so that a run that is told to stop does so between two of them.
        """
        return min(max(self._origin + slot * self._seconds - self._now(), 0), _LONGEST_PAUSE)

    def resolved(self, slot: int) -> None:
        """A late slot pushes all later ones back. They do not rush, and one stall counts once."""
        if (over := self._now() - self._origin - (slot + 1) * self._seconds) > 0:
            self._origin += over
            record = self.record
            record.late += 1
            record.worst_ms = max(record.worst_ms, round(over * 1000, 3))
            if record.late <= _MOST_LISTED:
                record.late_slots.append(slot)
