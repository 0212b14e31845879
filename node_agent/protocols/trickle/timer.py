"""Trickle timers: one transmission in each interval, unless enough others said the same."""

from heapq import heappop, heappush, heapreplace
from itertools import count
from operator import itemgetter
from random import Random

from node_agent.node import random_below

_PLACE = itemgetter(1)


class TrickleTimer:
    """The timer of RFC 6206, Section 4.2, in slots."""

    due: int
    """The next slot in which `advance` has something to do."""
    is_pending: bool
    """Whether it would transmit later in this interval, as things stand."""

    def __init__(self, random: Random, now: int, imin: int, imax: int, redundancy: int) -> None:
        self._random = random
        self._imin, self.imax, self._redundancy = imin, imax, redundancy
        self.expirations = 0
        """The intervals that have ended since the last reset."""
        self._begin(now, imin)

    def advance(self, now: int) -> bool:
        """Whether to transmit in this slot."""
        if now >= self._end:
            self.expirations += 1
            self._begin(now, min(2 * self._interval, self.imax))
        if now < self.due:
            return False
        transmit = self.is_pending
        self.discharge()
        return transmit

    def discharge(self) -> None:
        """This interval's transmission is seen to."""
        self.due, self.is_pending = self._end, False

    def hear_consistent(self) -> None:
        self._consistent += 1
        if self._consistent >= self._redundancy:
            self.is_pending = False

    def reset(self, now: int) -> None:
        self.expirations = 0
        if self._interval > self._imin:
            self._begin(now, self._imin)

    def _begin(self, now: int, interval: int) -> None:
        self._interval, self._end, self._consistent = interval, now + interval, 0
        self.due = self._end - 1 - random_below(self._random, interval // 2)
        self.is_pending = self._redundancy > 0


class DataTimers:
    """The timers of the rumors in flight. A heap spares each slot a look at all of them."""

    def __init__(self) -> None:
        self.running: dict[str, TrickleTimer] = {}
        self._heap: list[tuple[int, int, str]] = []
        """For each rumor: a slot no later than its timer is due, and its place in `running`."""
        self._places = count()

    def start(self, rumor: str, timer: TrickleTimer) -> None:
        if rumor in self.running:  # rare: one slot brought it, and an advertisement without it
            self._heap = sorted(
                (timer.due if it == rumor else due, place, it) for due, place, it in self._heap
            )
        else:
            heappush(self._heap, (timer.due, next(self._places), rumor))
        self.running[rumor] = timer

    def next_due(self, latest: int) -> int:
        while self._heap and self._heap[0][0] < latest:
            slot, place, rumor = self._heap[0]
            if slot == (due := self.running[rumor].due):
                return slot
            heapreplace(self._heap, (due, place, rumor))
        return latest

    def advance(self, now: int, most_expirations: int) -> list[str]:
        """The rumors to transmit, the longest running first."""
        heap, due, transmitted = self._heap, [], []
        while heap and heap[0][0] <= now:
            due.append(heappop(heap))
        if len(due) > 1:
            due.sort(key=_PLACE)
        for _, place, rumor in due:
            timer = self.running[rumor]
            if timer.advance(now):
                transmitted.append(rumor)
            if timer.expirations >= most_expirations:
                del self.running[rumor]
            else:
                heappush(heap, (timer.due, place, rumor))
        return transmitted
