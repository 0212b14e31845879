"""What the live view's tabs are fed, and how much of the run's process that may take.

The feed is a numbered list of entries, which all tabs share. It comes in parts, each an origin and
then increments. Only the latest parts are kept, so its memory does not grow with the run.

It works only while a tab asks. When it falls behind the run it skips: it forgets its entries,
leaves a gap in their numbers, and begins with an origin at the present.
"""

import json
import time
from collections import deque
from concurrent.futures import Future, wait
from dataclasses import dataclass, field

from coordinator.report import size_limits
from coordinator.report.live.following import Counts, Follower
from coordinator.steering import State, Steering

_ANSWER_BYTES = 300_000
_ANSWER_SECONDS = 0.05
# Of one core. The feed's thread and the run take turns, and a run at a pace mostly waits.
_SHARE_AT_FULL_SPEED = 0.08
_SHARE_AT_A_PACE = 0.5
_MOST_SAVED_SECONDS = 0.2
_MOST_BYTES_BEHIND = 16_000_000
_MOST_SECONDS_BEHIND = 2.0
_HASTY_SECONDS_BEHIND = 0.25
"""For a run that has ended, since its server is about to go, and for one that outruns the feed."""
_HASTY_FOR_SECONDS = 3.0


@dataclass
class _Part:
    first: int
    """The number of its origin."""
    entries: list[bytes] = field(default_factory=list)
    weight: int = 0

    @property
    def is_full(self) -> bool:
        return (
            self.weight > size_limits.PART_NUMBERS or len(self.entries) > size_limits.PART_ENTRIES
        )


class Feed:
    def __init__(self, steering: Steering) -> None:
        self.is_busy = False
        """Whether asking again at once would bring more."""
        self._steering, self._follower = steering, Follower(steering)
        self._parts: deque[_Part] = deque(maxlen=size_limits.PARTS)
        self._begin_a_part(0)
        self._saved, self._asked_at = _MOST_SAVED_SECONDS, time.monotonic()
        self._goal = (0, self._asked_at)
        """How long the trace was at some time. The feed is behind until it has read so far."""
        self._counts: Future[Counts] | None = None
        self._is_skipping = False
        self._hasty_until = 0.0

    @property
    def slot(self) -> int:
        """The entries have all that happened up to its end."""
        return self._follower.slot

    @property
    def end(self) -> int:
        """The number of the next entry."""
        return self._parts[-1].first + len(self._parts[-1].entries)

    def entries(self, wanted: int) -> tuple[int, list[bytes]]:
        """The number of the first, and some from there on. For one that is gone, the oldest."""
        if not self._parts[0].first <= wanted <= self.end:
            wanted = self._parts[0].first
        found, size = list[bytes](), 0
        for part in self._parts:
            for entry in part.entries[max(0, wanted - part.first) :]:
                if size > _ANSWER_BYTES:
                    return wanted, found
                found.append(entry)
                size += len(entry)
        return wanted, found

    def advance(self, state: State) -> None:
        now, started = time.monotonic(), time.thread_time()
        share = _SHARE_AT_A_PACE if state.slot_ms else _SHARE_AT_FULL_SPEED
        self._saved = min(_MOST_SAVED_SECONDS, self._saved + share * (now - self._asked_at))
        self._asked_at = now
        if state.paused or state.ended:
            self._saved = _MOST_SAVED_SECONDS
        if self._saved > 0:
            if self._is_skipping or (self._is_far_behind(state, now) and self._begin_to_skip()):
                self._skip(self._steering.state, now + _ANSWER_SECONDS)
            else:
                self._follow(state, now + min(_ANSWER_SECONDS, self._saved))
        self._saved -= time.thread_time() - started
        is_skimming = self._is_skipping and self._follower.tail.offset < state.trace_bytes
        is_behind = is_skimming or (not self._is_skipping and self._follower.is_behind(state))
        self.is_busy = is_behind and (self._saved > _ANSWER_SECONDS / 2 or is_skimming)

    def _follow(self, state: State, deadline: float) -> None:
        if self._parts[-1].is_full:
            self._begin_a_part(self.end)
        if made := self._follower.increment(state, deadline):
            self._parts[-1].entries.append(compact(made[0]))
            self._parts[-1].weight += made[1]
        if self._follower.tail.offset >= self._goal[0]:
            self._goal, self._counts = (0, self._asked_at), None

    def _is_far_behind(self, state: State, now: float) -> bool:
        behind = state.trace_bytes - self._follower.tail.offset
        if not self._goal[0] or (state.paused and not state.ended):
            self._goal = state.trace_bytes, now
        is_hasty = state.ended or now < self._hasty_until
        patience = _HASTY_SECONDS_BEHIND if is_hasty else _MOST_SECONDS_BEHIND
        # Between two skips comes at least one slot, or the page would never show a frame.
        has_just_skipped = now < self._hasty_until and len(self._parts[0].entries) == 1
        is_far = behind > _MOST_BYTES_BEHIND or (behind > 0 and now - self._goal[1] > patience)
        return is_far and not has_just_skipped

    def _begin_to_skip(self) -> bool:
        """False while the run has yet to hand over its counts, as when it is stalled."""
        self._counts = self._counts or self._steering.look(Counts.of)
        if wait([self._counts], _ANSWER_SECONDS).done:
            counts = self._counts.result()
            self._saved -= counts.seconds
            self._is_skipping = counts.offset > self._follower.tail.offset
            self._counts = self._counts if self._is_skipping else None
        return self._is_skipping

    def _skip(self, state: State, deadline: float) -> None:
        assert self._counts
        if self._follower.skip(self._counts.result(), state, deadline):
            after_a_gap, now = self.end + 1, time.monotonic()
            self._parts.clear()
            self._begin_a_part(after_a_gap)
            self._counts, self._is_skipping, self._goal = None, False, (0, now)
            self._hasty_until = now + _HASTY_FOR_SECONDS

    def _begin_a_part(self, first: int) -> None:
        self._parts.append(_Part(first, [compact({"origin": self._follower.origin()})]))


def compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()
