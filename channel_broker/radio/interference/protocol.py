"""The protocol model: a frame collides at every node that a second sender disturbs.

A sender disturbs the nodes that it reaches, and those within `topology.interference_range`.
"""

from collections.abc import Iterable

from air_interface.rules import Rules
from channel_broker.radio.interference import Interference, Senders, SlotPlan
from channel_broker.radio.links import Links


class Model(Interference):
    one_frame_a_slot = True

    def __init__(self, links: Links, rules: Rules) -> None:
        super().__init__(links, rules)
        self.is_local = not links.interference_range

    def collisions(self, senders: Senders) -> dict[str, set[str]]:
        if len(senders) < 2:
            return {}
        disturbed: set[str] = set()
        disturbed_twice: set[str] = set()
        for nodes in map(self.links.disturbs, senders):
            disturbed_twice |= disturbed.intersection(nodes)
            disturbed.update(nodes)
        hit = (it for it, nodes in senders.items() if not disturbed_twice.isdisjoint(nodes))
        return dict.fromkeys(hit, disturbed_twice)

    def slot_plan(self, half_duplex: bool) -> SlotPlan:
        return _SlotPlan(self, half_duplex)


class _SlotPlan(SlotPlan):
    def __init__(self, model: Interference, half_duplex: bool) -> None:
        self._disturbs, self._half_duplex = model.links.disturbs, half_duplex
        self._deaf: set[str] = set()
        self._listening: set[str] = set()

    def admits(self, sender: str) -> bool:
        if self._half_duplex and sender in self._listening:
            return False
        return self._listening.isdisjoint(self._disturbs(sender))

    def is_clear(self, sender: str, listener: str) -> bool:
        return listener not in self._deaf

    def add(self, sender: str, listeners: Iterable[str]) -> None:
        self._listening.update(listeners)
        self._deaf.update(self._disturbs(sender))
        if self._half_duplex:
            self._deaf.add(sender)
