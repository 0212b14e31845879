"""The planner's view of the radio: who can share a slot. Nodes are ranks.

It knows interference, and neither losses nor faults.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain
from typing import Protocol

import numpy as np

from air_interface.rules import Sinr
from channel_broker.terrain import Terrain, winners
from coordinator.backbones.trees import Lists

_MARGIN = 1 - 1e-9
"""The medium adds the same powers in another order, and must not come out on the other side."""


class Airtime(Protocol):
    """One slot, as it is filled with senders who each promise their frame to some listeners."""

    def spares(self, sender: int) -> bool:
        """Whether every promise so far would still be kept."""

    def is_clear(self, sender: int, listener: int) -> bool: ...

    def add(self, sender: int, listeners: Iterable[int]) -> None: ...


class Channel(Protocol):
    def airtime(self, half_duplex: bool) -> Airtime: ...

    def hearers(self, senders: Collection[int]) -> dict[int, list[int]]:
        """For each of several senders, the nodes at which its frame is not drowned."""


class Disks:
    """A frame drowns every other at each node that it disturbs."""

    def __init__(self, reaches: Lists, disturbs: Lists) -> None:
        self._reaches, self._disturbs = reaches, disturbs

    def airtime(self, half_duplex: bool) -> Airtime:
        return _DiskAirtime(self._disturbs, half_duplex)

    def hearers(self, senders: Collection[int]) -> dict[int, list[int]]:
        signals = Counter(chain.from_iterable(self._disturbs[sender] for sender in senders))
        return {
            sender: [node for node in self._reaches[sender] if signals[node] < 2]
            for sender in senders
        }


class _DiskAirtime:
    def __init__(self, disturbs: Lists, half_duplex: bool) -> None:
        self._disturbs, self._half_duplex = disturbs, half_duplex
        self._deaf: set[int] = set()
        self._listening: set[int] = set()

    def spares(self, sender: int) -> bool:
        if self._half_duplex and sender in self._listening:
            return False
        return self._listening.isdisjoint(self._disturbs[sender])

    def is_clear(self, sender: int, listener: int) -> bool:
        return listener not in self._deaf

    def add(self, sender: int, listeners: Iterable[int]) -> None:
        self._listening.update(listeners)
        self._deaf.update(self._disturbs[sender])
        if self._half_duplex:
            self._deaf.add(sender)


class Powers:
    """All senders' powers add up."""

    def __init__(self, reaches: Lists, terrain: Terrain, sinr: Sinr) -> None:
        self._reaches, self._terrain, self._sinr = reaches, terrain, sinr

    def airtime(self, half_duplex: bool) -> Airtime:
        return _PowerAirtime(len(self._reaches), self._terrain, self._sinr, half_duplex)

    def hearers(self, senders: Collection[int]) -> dict[int, list[int]]:
        order = sorted(senders)
        nodes = list({node for sender in order for node in self._reaches[sender]})
        places = winners([self._terrain.powers(sender)[nodes] for sender in order], self._sinr)
        hears = {node: order[at] for node, at in zip(nodes, places, strict=True) if at >= 0}
        return {
            sender: [node for node in self._reaches[sender] if hears.get(node) == sender]
            for sender in senders
        }


class _PowerAirtime:
    def __init__(self, n: int, terrain: Terrain, sinr: Sinr, half_duplex: bool) -> None:
        self._powers, self._sinr, self._half_duplex = terrain.powers, sinr, half_duplex
        self._load = np.zeros(n)
        self._room = np.full(n, np.inf)
        """How much more power each listener can bear."""

    def spares(self, sender: int) -> bool:
        if self._half_duplex and self._room[sender] < np.inf:
            return False
        return bool((self._powers(sender) <= self._room).all())

    def is_clear(self, sender: int, listener: int) -> bool:
        return bool(self._load[listener] == 0 or self._room_at(listener, sender) > 0)

    def add(self, sender: int, listeners: Iterable[int]) -> None:
        self._room -= self._powers(sender)
        for listener in listeners:
            self._room[listener] = max(0, self._room_at(listener, sender))
        self._load += self._powers(sender)
        if self._half_duplex:
            self._load[sender] = np.inf

    def _room_at(self, listener: int, sender: int) -> float:
        bearable = _MARGIN * self._powers(sender)[listener] / self._sinr.threshold
        return float(bearable - self._sinr.noise - self._load[listener])
