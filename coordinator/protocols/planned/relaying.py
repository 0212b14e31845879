"""Filling slots with the frames that the routes call for.

A node sends a rumor once, in a slot where everyone to whom it owes that rumor can hear it.
Elsewhere the frame may collide. What is overheard is no longer owed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from coordinator.planning.backbones.trees import NOBODY
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.routes import Routes
from coordinator.protocols.planned.schedule import Playback, Slot


@dataclass(frozen=True)
class Habits:
    """When a node sends a batch that is not full, and who goes first."""

    enough: int
    """A batch of this many is always sent."""
    early: bool
    """Once a node has all that it owes upwards, it sends that without waiting to fill up."""
    weights: tuple[int, ...]
    """Of batches in hand, batches owed, owing upwards, hops to the root, and hops to a leaf."""
    bias: tuple[int, ...]

    @classmethod
    def plain(cls, instance: Instance) -> Self:
        return cls(instance.c, False, (4, 4, 16, 4, 4), (0,) * len(instance.network.nodes))


class Relaying:
    def __init__(self, instance: Instance, routes: Routes, habits: Habits) -> None:
        self._instance = instance
        self._routes = routes
        self._habits = habits
        self._playback = Playback(instance)
        self._lacks = self._playback.lacks
        self._owed = [0] * (n := len(self._lacks))
        self._urgency: dict[int, int] = {}
        """Of the nodes that have a batch to send. No two are equal: a lower rank adds a little."""
        self._reluctant: dict[int, int] = {}
        """Those that will send a short batch upwards if nothing else can happen."""
        in_hand, to_send, climbing, rise, height = habits.weights
        self._batch_weights = n * in_hand, n * to_send
        self._own_urgency = [
            n * (bias + height * hops) - node
            for node, (bias, hops) in enumerate(zip(habits.bias, routes.height, strict=True))
        ]
        self._upward_urgency = [n * (climbing + rise * hops) for hops in routes.rise]
        self.work = 0
        """A count of the nodes looked at, which stands in for a clock."""

    def played(self) -> Playback:
        changed: Iterable[int] = range(len(self._lacks))
        while True:
            self._review(changed)
            if not self._urgency:
                self._urgency, self._reluctant = self._reluctant, {}
            if not self._urgency:
                return self._playback
            changed = self._deliver(self._fill())

    def _deliver(self, slot: Slot) -> set[int]:
        """Gives the nodes whose debts, or means to pay them, have changed."""
        owed, ahead = self._owed, self._instance.network.ahead
        parent, below, gathered = self._routes.parent, self._routes.below, self._routes.gathered
        changed: set[int] = set()
        for sender, _, _, news in self._playback.play(slot):
            self.work += 2 * len(ahead[sender])
            for node, new in news:
                changed.add(parent[node])
                if owed[node]:
                    changed.add(node)
                for other in below[node]:
                    if gathered[other] & new:
                        changed.add(other)
        changed.discard(NOBODY)
        return changed

    def _review(self, nodes: Iterable[int]) -> None:
        """Work out anew what each node owes, and whether and how urgently it wants to send."""
        routes, lacks, habits, c = self._routes, self._lacks, self._habits, self._instance.c
        urgency, reluctant, work = self._urgency, self._reluctant, 0
        in_hand, to_send = self._batch_weights
        for node in nodes:
            owed = upwards = routes.gathered[node] & lacks[routes.up[node]]
            for child in (children := routes.children[node]):
                owed |= lacks[child]
            self._owed[node] = owed
            work += 5 + len(children) // 4
            if node in urgency:
                del urgency[node]
            elif node in reluctant:
                del reluctant[node]
            if not (held := owed & ~lacks[node]):
                continue
            ready, total = held.bit_count(), owed.bit_count()
            batches_owed = (total + c - 1) // c
            if ready >= habits.enough or ready == total:
                queue = urgency
            elif upwards and not upwards & lacks[node]:
                # A short batch costs nothing if the rest still fits into one frame fewer.
                is_free = total - ready <= (batches_owed - 1) * c
                queue = urgency if is_free or habits.early else reluctant
            else:
                continue
            queue[node] = (
                in_hand * ((ready + c - 1) // c)
                + to_send * batches_owed
                + self._own_urgency[node]
                + (self._upward_urgency[node] if upwards else 0)
            )
        self.work += work

    def _fill(self) -> Slot:
        routes, lacks, urgency = self._routes, self._lacks, self._urgency
        self.work += 2 * len(urgency)
        slot: Slot = {}
        plan, ids = self._instance.radio.slot_plan(), self._instance.network.nodes
        for node in sorted(urgency, key=urgency.__getitem__, reverse=True):
            sender = ids[node]
            if slot and not plan.admits(sender):
                continue
            up, children = routes.up[node], routes.children[node]
            upwards = routes.gathered[node] & lacks[up]
            ready = possible = self._owed[node] & ~lacks[node]
            if slot:  # a lone frame is heard everywhere
                if upwards & possible and not plan.is_clear(sender, ids[up]):
                    possible &= ~upwards
                for child in children:
                    if lacks[child] & possible and not plan.is_clear(sender, ids[child]):
                        possible &= ~lacks[child]
                if possible != ready and possible.bit_count() < self._habits.enough:
                    continue
            slot[node] = batch = self._batch(possible, upwards)
            listeners = [ids[up]] if upwards & batch else []
            for child in children:
                if lacks[child] & batch:
                    listeners.append(ids[child])
            plan.add(sender, listeners)
        return slot

    def _batch(self, rumors: int, upwards: int) -> int:
        """What goes upwards has the longest way ahead, so it comes first."""
        room = self._instance.c
        if rumors.bit_count() <= room:
            return rumors
        first = rumors & upwards
        if first.bit_count() >= room:
            return _lowest(first, room)
        return first | _lowest(rumors ^ first, room - first.bit_count())


def _lowest(rumors: int, count: int) -> int:
    rest = rumors
    for _ in range(count):
        rest &= rest - 1
    return rumors ^ rest
