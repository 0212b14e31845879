"""Interference on a physical radio, as planners see it. `reception.py` plays the real frames.

A plan counts on a frame where no other sender is felt, or where its mean power is

    at least threshold × (noise + the mean power of all other senders).

The threshold is `capture_db`, but at least 3 dB, at which a frame of 127 bytes is lost once in
100,000 times. Under fading it rises by as much as fading raises the SNR of a usable link.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache

from air_interface.rules import Rules
from channel_broker.radio.arithmetic import from_db
from channel_broker.radio.interference import Interference, Senders, SlotPlan
from channel_broker.radio.links import Links
from channel_broker.radio.modulation import curve_of
from channel_broker.radio.propagation import usable_dbm
from channel_broker.radio.reception import Reception

_LEAST_THRESHOLD_DB = 3.0
_CACHED_SENDERS = 20_000
_MARGIN = 1 - 1e-9
"""A plan adds the same powers in another order, and must not come out on the other side."""


class Capture(Interference):
    one_frame_a_slot = True

    def __init__(self, links: Links, rules: Rules, reception: Reception) -> None:
        super().__init__(links, rules)
        self.powers = lru_cache(_CACHED_SENDERS)(reception.mean_powers)

    @cached_property
    def threshold(self) -> float:
        radio = self.rules.physical
        assert radio
        steady_db = float(curve_of(radio, radio.max_bytes, steady=True).snr_for(radio.usable))
        fade_margin = max(0, usable_dbm(radio) - radio.noise_dbm - steady_db)
        return float(from_db(max(radio.capture_db, _LEAST_THRESHOLD_DB) + fade_margin))

    def collisions(self, senders: Senders) -> dict[str, set[str]]:
        total: defaultdict[str, float] = defaultdict(float)
        for sender in senders:
            for node, power in self.powers(sender).items():
                total[node] += power
        return {
            sender: {
                node
                for node, power in self.powers(sender).items()
                if total[node] > power and power < self.threshold * (1 + total[node] - power)
            }
            for sender in senders
        }

    def slot_plan(self, half_duplex: bool) -> SlotPlan:
        return _SlotPlan(self, half_duplex)


class _SlotPlan(SlotPlan):
    def __init__(self, model: Capture, half_duplex: bool) -> None:
        self._powers, self._threshold = model.powers, model.threshold
        self._half_duplex = half_duplex
        self._senders: set[str] = set()
        self._load: dict[str, float] = {}
        self._spare: dict[str, float] = {}
        """How much more power each listener can bear."""

    def admits(self, sender: str) -> bool:
        if self._half_duplex and sender in self._spare:
            return False
        powers, spare = self._powers(sender), self._spare
        return all(powers[node] <= spare[node] for node in powers.keys() & spare.keys())

    def is_clear(self, sender: str, listener: str) -> bool:
        if self._half_duplex and listener in self._senders:
            return False
        return listener not in self._load or self._spare_at(listener, sender) > 0

    def add(self, sender: str, listeners: Iterable[str]) -> None:
        powers = self._powers(sender)
        for node in powers.keys() & self._spare.keys():
            self._spare[node] -= powers[node]
        for node in listeners:
            self._spare[node] = max(0, self._spare_at(node, sender))
        for node, power in powers.items():
            self._load[node] = self._load.get(node, 0) + power
        self._senders.add(sender)

    def _spare_at(self, listener: str, sender: str) -> float:
        bearable = _MARGIN * self._powers(sender)[listener] / self._threshold
        return bearable - 1 - self._load.get(listener, 0)
