"""The radio model: the one place that decides who hears whom.

The medium, the planners, the lower bounds, the summary and the report all ask it. It has three
parts: `links.py` says whom a frame reaches, a file in `interference/` where it collides with
others, and `loss.py` whether the link loses it. Every list of nodes here is in natural order.
"""

from collections.abc import Container, Iterable, Mapping

from air_interface.rules import Circle, Rules
from channel_broker.radio.interference import Senders, SlotPlan, model_named
from channel_broker.radio.links import Links
from channel_broker.radio.loss import lost, rate_of


class RadioModel:
    def __init__(self, rules: Rules) -> None:
        self.links = Links(rules)
        self.interference = model_named(rules.interference)(self.links, rules)
        self.half_duplex = self.interference.has_collisions and rules.duplex == "half"
        """Whether a node hears nothing while it sends."""
        self.detects_collisions = rules.collision_detection
        self._loss, self._seed = rules.loss, rules.seed
        self._is_lossy = bool(rules.loss.rate or rules.loss.links)
        # Faults change these three, and the links.
        self.down: set[str] = set()
        self.jammed: set[str] = set()
        self.jammers: list[Circle] = []

    def misses(self, slot: int, senders: Senders) -> dict[str, dict[str, str]]:
        """By sender, the nodes that its frame reaches in vain, each with the first cause.

        Every other node that the frame reaches hears it. A sender may be left out if all do.
        """
        collided, busy = self._contention(senders)
        faded = self.interference.losses(slot, senders)
        down, jamming, lossy = self.down, self.jammed or self.jammers, self._is_lossy
        if not (collided or faded or busy or down or jamming or lossy):
            return {}
        missed: dict[str, dict[str, str]] = {sender: {} for sender in senders}
        for sender, causes in missed.items():
            collisions, fades = collided.get(sender, ()), faded.get(sender, ())
            losses = lost(self._loss, self._seed, slot, sender, senders[sender]) if lossy else ()
            for node in senders[sender]:
                if node in down:
                    causes[node] = "down"
                elif node in busy:
                    causes[node] = "busy"
                elif jamming and self.is_jammed(node):
                    causes[node] = "jammed"
                elif node in collisions:
                    causes[node] = "collision"
                elif node in losses or node in fades:
                    causes[node] = "loss"
        return missed

    def is_jammed(self, node: str) -> bool:
        if node in self.jammed or not self.jammers:
            return node in self.jammed
        return any(self.links.is_inside(node, circle) for circle in self.jammers)

    def could_hear(self, sender: str, node: str) -> bool:
        """Whether a node in reach would hear the sender, as things stand, given enough tries."""
        if sender in self.down or node in self.down or self.is_jammed(node):
            return False
        return rate_of(self._loss, sender, node) < 1

    def planned_misses(self, senders: Iterable[str]) -> dict[str, set[str]]:
        """As `misses`, for planners: they know of interference, but of no loss and no fault."""
        reached = {sender: self.links.reach(sender) for sender in senders}
        collided, busy = self._contention(reached)
        return {
            sender: {node for node in nodes if node in busy or node in collided.get(sender, ())}
            for sender, nodes in reached.items()
        }

    def slot_plan(self, *, half_duplex: bool = False) -> SlotPlan:
        """An empty slot for a planner to fill. It may ask for half duplex on any radio."""
        return self.interference.slot_plan(half_duplex or self.half_duplex)

    def _contention(self, senders: Senders) -> tuple[Mapping[str, Container[str]], Container[str]]:
        """Where each frame collides, and who is too busy sending to hear."""
        return self.interference.collisions(senders), senders if self.half_duplex else ()
