"""Who hears whom on a disk, as docs/radio.md says it, and with none of the product's code."""

import math
from itertools import pairwise


def crosses(a, b, c, d):
    """Whether the segments ab and cd share a point, seen from above."""
    for axis in 0, 1:
        one, other = (a[axis], b[axis]), (c[axis], d[axis])
        if max(one) < min(other) or max(other) < min(one):
            return False
    return _turn(a, b, c) * _turn(a, b, d) <= 0 and _turn(c, d, a) * _turn(c, d, b) <= 0


def _turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def distance(a, b):
    dx, dy, dz = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return math.sqrt(dx * dx + dy * dy + dz * dz)


def listed_links(topology):
    """The loss that each listed link states, or None, by its two ends."""
    stated = {}
    for link in topology["links"]:
        if isinstance(link, dict):
            stated[link["from"], link["to"]] = link.get("loss")
        else:
            stated[tuple(link)] = None
    if topology["directed"]:
        return stated
    ways = {(b, a): loss for (a, b), loss in stated.items()}
    return ways | {ends: ways.get(ends) if loss is None else loss for ends, loss in stated.items()}


class Disk:
    def __init__(self, scenario, state):
        topology, self._radio, self._state = scenario["topology"], scenario["radio"], state
        self.listed = listed_links(topology) if "links" in topology else None
        self._ranges = {node["id"]: node.get("range") for node in topology["nodes"]}
        self._walls = [wall for line in topology["obstacles"] for wall in pairwise(line)]
        self._alpha, self._disturbing = topology["alpha"], topology.get("interference_range")
        self._reach, self._changes = {}, state.changes

    def reach(self, sender):
        if self._changes != self._state.changes:
            self._reach, self._changes = {}, self._state.changes
        if sender not in self._reach:
            self._reach[sender] = {node for node in self._ranges if self._reaches(sender, node)}
        return self._reach[sender]

    def loss(self, sender, node):
        rate = self._radio["loss"]
        rate = rate["rate"] if isinstance(rate, dict) else rate
        return ((self.listed or {}).get((sender, node)) or 0) if rate == "measured" else rate

    def collides(self, sender, node, others):
        """`others` send on the same channel. None if it is too close to call."""
        others = [other for other in others if other != node]
        if self._radio["interference"] == "none" or not others:
            return False
        if self._radio["interference"] == "protocol":
            return any(self._disturbs(other, node) for other in others)
        if self._disturbing:
            others = [other for other in others if self._disturbs(other, node)]
        noise = sum(self._power(it, node) for it in others if self._is_clear(it, node))
        signal = self._power(sender, node)
        needed = self._radio["threshold"] * (self._radio["noise"] + noise)
        return None if math.isclose(signal, needed) else signal < needed

    def _reaches(self, sender, node):
        if self.listed is not None:
            return (sender, node) in self.listed and not self._state.separates(sender, node)
        is_near = sender != node and self._apart(sender, node) < self._ranges[sender]
        return is_near and self._is_clear(sender, node)

    def _disturbs(self, sender, node):
        if node in self.reach(sender):
            return True
        is_near = self._disturbing and self._apart(sender, node) < self._disturbing
        return bool(is_near) and self._is_clear(sender, node)

    def _is_clear(self, a, b):
        ends = self._state.places[a], self._state.places[b]
        return not self._state.separates(a, b) and not any(
            crosses(*ends, *it) for it in self._walls
        )

    def _power(self, sender, node):
        apart = self._apart(sender, node)
        return (self._ranges[sender] / apart) ** self._alpha if apart else math.inf

    def _apart(self, a, b):
        return distance(self._state.places[a], self._state.places[b])
