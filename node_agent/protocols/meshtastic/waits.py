"""How long a Meshtastic node waits, after `RadioInterface.cpp` and `airtime.cpp` of the firmware.

The firmware counts in contention slots. A wait here is in the run's slots, and ends with one more
contention slot, in which the radio senses the channel. So a node notices every frame whose sender
drew a shorter wait, and collides with one that drew the same.
"""

from random import Random

from node_agent.node import random_below

LEAST_EXPONENT, MOST_EXPONENT = 3, 8
_ROUTERS_WINDOW = 2 * MOST_EXPONENT
_LOWEST_SNR_DB, _HIGHEST_SNR_DB = -20, 10

_USE_PERIODS, _USE_PERIOD_MS = 6, 10_000

_CLIENTS_RELAY = _ROUTERS_WINDOW + 2 ** ((LEAST_EXPONENT + MOST_EXPONENT) // 2)
_PROCESSING_MS = 4500


def exponent(value: float, low: int, high: int) -> int:
    """Maps `low` to `high` onto 3 to 8 in whole numbers, as the firmware does, but never beyond."""
    within = min(max(int(value), low), high)
    return LEAST_EXPONENT + (within - low) * (MOST_EXPONENT - LEAST_EXPONENT) // (high - low)


def relay_exponent(snr_db: float) -> int:
    return exponent(snr_db, _LOWEST_SNR_DB, _HIGHEST_SNR_DB)


class Waits:
    def __init__(self, random: Random, slot_ms: float, contention_ms: float) -> None:
        self._random, self._slot_ms, self._contention_ms = random, slot_ms, contention_ms
        self._on_air: dict[int, int] = {}
        """For each of the last periods, the slots of the frames that were sent or heard in it."""

    def note_frame(self, now: int, slots: int) -> None:
        if (period := self._period(now)) not in self._on_air:
            self._on_air = self._recent(period) | {period: 0}
        self._on_air[period] += slots

    def of_source(self, now: int) -> int:
        """Rule 1."""
        return self._with_sensing(random_below(self._random, self._source_window(now)))

    def of_router(self, snr_db: float) -> int:
        """Rule 3."""
        return self._with_sensing(random_below(self._random, 2 * relay_exponent(snr_db)))

    def of_client(self, snr_db: float) -> int:
        """Rule 3."""
        drawn = random_below(self._random, 1 << relay_exponent(snr_db))
        return self._with_sensing(_ROUTERS_WINDOW + drawn)

    def for_acknowledgement(self, now: int, frame_slots: int) -> int:
        """Rule 6."""
        contention = (self._source_window(now) + _CLIENTS_RELAY) * self._contention_ms
        return 2 * frame_slots + self._slots(contention + _PROCESSING_MS)

    def _source_window(self, now: int) -> int:
        on_air_ms = sum(self._recent(self._period(now)).values()) * self._slot_ms
        return 1 << exponent(100 * on_air_ms / (_USE_PERIODS * _USE_PERIOD_MS), 0, 100)

    def _period(self, slot: int) -> int:
        return int(slot * self._slot_ms / _USE_PERIOD_MS)

    def _recent(self, period: int) -> dict[int, int]:
        return {it: slots for it, slots in self._on_air.items() if 0 <= period - it < _USE_PERIODS}

    def _with_sensing(self, contention_slots: int) -> int:
        return self._slots((contention_slots + 1) * self._contention_ms)

    def _slots(self, ms: float) -> int:
        return max(1, int(ms / self._slot_ms + 0.5))
