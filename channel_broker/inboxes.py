"""What each node has yet to be told: the frames that it heard, and the rumors that it made.

A node is told only when it is next woken, so one that listens for long costs no message.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from air_interface.frames import Delivery, Signal
from channel_broker.clock import Clock

_MOST_KEPT_FRAMES = 10_000
"""Past this and one a node, those that will never be woken are told what they have heard."""
_FRAME_BYTES = 500
"""Each time that a body is this long, it counts as one more frame."""


class Inboxes:
    def __init__(self, nodes: Iterable[str], clock: Clock, offsets: Mapping[str, int]) -> None:
        self.receiving: set[str] = set()
        """The nodes that wait in `receive`. The first signal makes them due."""
        self.rssi: defaultdict[str, list[float | None]] = defaultdict(list)
        """On a physical radio, for each signal."""
        self.made: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """A source's new rumors, with their payloads."""
        self._heard: dict[str, list[Signal]] = {node: [] for node in nodes}
        self._clock, self._offsets = clock, offsets
        self._kept_frames = 0

    def add(self, signal: Signal, nodes: Iterable[str]) -> None:
        heard, receiving = self._heard, self.receiving
        for node in nodes:
            if signals := heard[node]:
                signals.append(signal)
            else:
                heard[node] = [signal]
                # A node that waits in `receive` was told all that it had heard before.
                if node in receiving:
                    receiving.remove(node)
                    self._clock.set(node, signal.slot + 1)
        if not signal.collision:
            self._kept_frames += 1 + len(signal.body) // _FRAME_BYTES

    def clear(self) -> None:
        for signals in self._heard.values():
            signals.clear()
        self.rssi.clear()
        self.made.clear()

    def overdue(self, never_woken: Iterable[str]) -> list[str]:
        """Now and then, those of these nodes that have heard something. Mostly none."""
        if self._kept_frames <= _MOST_KEPT_FRAMES + len(self._heard):
            return []
        self._kept_frames = 0
        return list(filter(self._heard.__getitem__, never_woken))

    def deliver(self, nodes: Iterable[str], *, resume: bool) -> list[Delivery]:
        heard, offsets, deliveries = self._heard, self._offsets, []
        for node in nodes:
            deliveries.append(Delivery(node, heard[node], resume, offsets.get(node, 0)))
            heard[node] = []
        for delivery in deliveries if self.rssi else ():
            delivery.rssi_dbm = self.rssi.pop(delivery.node, None)
        for delivery in deliveries if self.made else ():
            delivery.made = self.made.pop(delivery.node, None)
        return deliveries
