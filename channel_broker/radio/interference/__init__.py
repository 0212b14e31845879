"""Interference models: where the frames of one slot collide, or fade.

Each name in `MODELS` is a value of the scenario's `radio.interference`, and a file in this folder
with a class `Model` that extends `Interference`.
"""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Mapping
from importlib import import_module

from air_interface.rules import Rules
from channel_broker.radio.links import Links

MODELS = ("none", "protocol", "sinr")

Senders = Mapping[str, list[str]]
"""Each sender of a slot, with the nodes that its frame reaches."""


class Interference(ABC):
    """A model has to write `collisions` alone. The attributes' defaults are safe for any model."""

    needs_positions = False
    """Set it to call `links.distance`. Networks whose links are listed are then refused."""
    has_collisions = True
    one_frame_a_slot = False
    """Whether a node never hears two frames at once, which raises the lower bound on slots."""
    is_local = False
    """Whether a sender disturbs only nodes that it reaches, which lets plans overlap more."""

    def __init__(self, links: Links, rules: Rules) -> None:
        self.links, self.rules = links, rules

    @abstractmethod
    def collisions(self, senders: Senders) -> Mapping[str, Container[str]]:
        """By sender, the nodes at which its frame is lost to the others. It may leave some out."""

    def losses(self, slot: int, senders: Senders) -> Mapping[str, Container[str]]:
        """By sender, the nodes that lose its frame by chance, on top of `radio.loss`."""
        return {}

    def slot_plan(self, half_duplex: bool) -> "SlotPlan":
        """A model may give a subclass with the same answers, to make planning faster."""
        return SlotPlan(self, half_duplex)


class SlotPlan:
    """A slot that a planner fills with senders, each of which must be heard by some listeners."""

    def __init__(self, model: Interference, half_duplex: bool) -> None:
        self._model, self._half_duplex = model, half_duplex
        self._listeners: dict[str, list[str]] = {}

    def admits(self, sender: str) -> bool:
        """Whether all listeners so far would still hear their frames if this node sent too."""
        collided = self._collisions_with(sender)
        return not any(
            node in collided.get(other, ()) or (self._half_duplex and node == sender)
            for other, nodes in self._listeners.items()
            for node in nodes
        )

    def is_clear(self, sender: str, listener: str) -> bool:
        """Whether the listener would hear this sender, beside the senders so far."""
        busy = self._half_duplex and listener in self._listeners
        return not busy and listener not in self._collisions_with(sender).get(sender, ())

    def add(self, sender: str, listeners: Iterable[str]) -> None:
        self._listeners[sender] = list(listeners)

    def _collisions_with(self, sender: str) -> Mapping[str, Container[str]]:
        links = self._model.links
        senders = {node: links.reach(node) for node in links.ranked([*self._listeners, sender])}
        return self._model.collisions(senders) if self._listeners else {}


def model_named(name: str) -> type[Interference]:
    """A model is imported only when a run uses it, since numpy is slow to load."""
    if name not in MODELS:
        raise ValueError(f"there is no interference model {name!r}")
    model: type[Interference] = import_module(f"{__name__}.{name}").Model
    return model
