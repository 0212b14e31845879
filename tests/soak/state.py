"""What a trace's faults have made of the network, as docs/faults.md says it."""

import math
from itertools import pairwise

from tests.soak.disk import distance


class FoulError(AssertionError):
    """A run breaks a rule, or its summary is not what its trace gives."""


def require(holds, complaint):
    if not holds:
        raise FoulError(complaint)


class State:
    def __init__(self, nodes):
        self.dead, self.drained, self.paused, self.jammed = set(), set(), set(), set()
        self.cuts, self.drops = set(), set()
        self.partitions, self.circles = [], []
        self.places = {it["id"]: (it["x"], it["y"], it.get("z", 0)) for it in nodes if "x" in it}
        self.changes = 0
        """It grows whenever a link may have changed."""
        self._walks, self._slot = {}, 0

    def is_down(self, node):
        return node in self.dead or node in self.paused

    def is_jammed(self, node):
        return node in self.jammed or any(
            math.dist(self.places[node][:2], (it["x"], it["y"])) < it["radius"]
            for it in self.circles
        )

    def separates(self, a, b):
        if self.cuts and frozenset((a, b)) in self.cuts:
            return True
        return any((a in group) != (b in group) for groups in self.partitions for group in groups)

    def go_to(self, slot):
        if slot != self._slot and self._walks:
            self.changes += 1
            for node, (start, points, speed) in self._walks.items():
                self.places[node] = _along(points, (slot - start) * speed)
        self._slot = slot

    def apply(self, fault):
        node = fault.get("node")
        self.changes += 1
        match fault["event"]:
            case "kill":
                require(node not in self.dead, f"a dead node is killed: {fault}")
                self.dead.add(node)
                self.paused.discard(node)
                if fault.get("cause") == "battery":
                    self.drained.add(node)
            case "restart":
                require(node in self.dead - self.drained, f"this node cannot restart: {fault}")
                self.dead.remove(node)
            case "pause":
                require(not self.is_down(node), f"a node that is down is paused: {fault}")
                self.paused.add(node)
            case "resume":
                self.paused.remove(node)
            case "cut":
                self.cuts.add(frozenset(fault["link"]))
            case "mend":
                self.cuts.remove(frozenset(fault["link"]))
            case "drop":
                self.drops.add((fault["slot"], *fault["link"]))
            case "partition":
                self.partitions.append(fault["groups"])
            case "heal":
                self.partitions.remove(fault["groups"])
            case "jam" if "circle" in fault:
                self.circles.append(fault["circle"])
            case "unjam" if "circle" in fault:
                self.circles.remove(fault["circle"])
            case "jam":
                self.jammed.add(node)
            case "unjam":
                self.jammed.remove(node)
            case "move":
                self._move(node, fault)
            case verb:
                require(verb == "skew", f"an unknown event: {fault}")

    def _move(self, node, fault):
        points = [self.places[node]]
        for point in fault.get("waypoints") or [fault["to"]]:
            points.append((*point, points[-1][2])[:3])
        if "speed" in fault:
            self._walks[node] = fault["slot"], points, fault["speed"]
        else:
            self._walks.pop(node, None)
            self.places[node] = points[-1]


def _along(points, gone):
    for a, b in pairwise(points):
        if gone < (length := distance(a, b)):
            return tuple(p + (q - p) * gone / length for p, q in zip(a, b, strict=True))
        gone -= length
    return points[-1]
