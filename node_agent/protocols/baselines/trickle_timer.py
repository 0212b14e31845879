"""The Trickle timer of RFC 6206, Section 4.2, in slots."""

from random import Random

from node_agent.chance import below


class TrickleTimer:
    def __init__(self, random: Random, now: int, imin: int, imax: int, redundancy: int) -> None:
        self._random = random
        self._imin, self._imax, self._redundancy = imin, imax, redundancy
        self.expirations = 0
        """The intervals that have ended since the last reset."""
        self._begin(now, imin)

    @property
    def due(self) -> int:
        """The next slot in which `advance` has something to do."""
        return self._end if self._fire is None else self._fire

    @property
    def is_pending(self) -> bool:
        """Whether it would transmit later in this interval, as things stand."""
        return self._fire is not None and self._consistent < self._redundancy

    def advance(self, now: int) -> bool:
        """Whether to transmit in this slot."""
        if now >= self._end:
            self.expirations += 1
            self._begin(now, min(2 * self._interval, self._imax))
        if now < self.due:
            return False
        transmit = self.is_pending
        self.discharge()
        return transmit

    def discharge(self) -> None:
        """This interval's transmission is seen to."""
        self._fire: int | None = None

    def hear_consistent(self) -> None:
        self._consistent += 1

    def reset(self, now: int) -> None:
        self.expirations = 0
        if self._interval > self._imin:
            self._begin(now, self._imin)

    def _begin(self, now: int, interval: int) -> None:
        self._interval, self._end, self._consistent = interval, now + interval, 0
        self._fire = self._end - 1 - below(self._random, interval // 2)
