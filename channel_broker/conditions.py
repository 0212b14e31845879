"""The state that faults have put the network in.

It changes only by the trace's own events. So whoever applies a trace to it, as the coordinator does
for the result, finds what the medium had.
"""

import math
from typing import Any

from air_interface.rules import Circle, Rules
from channel_broker.links import Links
from channel_broker.walks import Walk, at_height

Event = dict[str, Any]
"""A line of the trace."""


class Conditions:
    def __init__(self, rules: Rules) -> None:
        self.links = Links(rules)
        self.dead: set[str] = set()
        self.paused: set[str] = set()
        self.jammed: set[str] = set()
        self.jammers: list[Circle] = []
        self.offsets: dict[str, int] = {}
        self.restarts = dict.fromkeys(rules.reach, 0)
        self.walks: dict[str, Walk] = {}
        self._slot = 0

    @property
    def deafen_anyone(self) -> bool:
        return bool(self.dead or self.paused or self.jammed or self.jammers)

    def is_down(self, node: str) -> bool:
        return node in self.dead or node in self.paused

    def is_jammed(self, node: str) -> bool:
        return node in self.jammed or any(self.is_inside(node, each) for each in self.jammers)

    def is_inside(self, node: str, circle: Circle) -> bool:
        return math.dist(self.links.positions[node][:2], (circle.x, circle.y)) < circle.radius

    def advance(self, slot: int) -> None:
        """Put those that walk where they are in this slot."""
        if slot != self._slot:
            self._slot = slot
            for node, walk in self.walks.items():
                self.links.place(node, walk.position(slot))

    def apply(self, event: Event) -> None:
        self.advance(event["slot"])
        links = self.links
        match event:
            case {"event": "kill", "node": node}:
                self.dead.add(node)
                self.paused.discard(node)
                self.offsets.pop(node, None)
            case {"event": "restart", "node": node}:
                self.dead.remove(node)
                self.restarts[node] += 1
            case {"event": "pause", "node": node}:
                self.paused.add(node)
            case {"event": "resume", "node": node}:
                self.paused.remove(node)
            case {"event": "cut", "link": link}:
                links.cut(*link)
            case {"event": "mend", "link": link}:
                links.mend(*link)
            case {"event": "partition", "groups": groups}:
                links.partition(tuple(map(tuple, groups)))
            case {"event": "heal", "groups": groups}:
                del links.partitions[tuple(map(tuple, groups))]
            case {"event": "jam", "circle": circle}:
                self.jammers.append(Circle(**circle))
            case {"event": "unjam", "circle": circle}:
                self.jammers.remove(Circle(**circle))
            case {"event": "jam", "node": node}:
                self.jammed.add(node)
            case {"event": "unjam", "node": node}:
                self.jammed.remove(node)
            case {"event": "move", "node": node, "to": point}:
                self.walks.pop(node, None)
                links.place(node, at_height(point, links.positions[node]))
            case {"event": "move", "node": node, "waypoints": waypoints, "speed": speed}:
                self.walks[node] = Walk(self._slot, links.positions[node], waypoints, speed)
            case {"event": "skew", "node": node, "offset": offset}:
                self.offsets[node] = offset
            case _:
                raise ValueError(f"no fault gives the event {event}")
