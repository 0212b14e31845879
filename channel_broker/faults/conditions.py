"""The state that faults have put the network in.

It changes only by the trace's own events. So whoever applies a trace to it, as the coordinator does
for the summary and the report, finds the state that the medium had.
"""

from typing import TYPE_CHECKING

from air_interface.rules import Circle, Rules
from channel_broker.events import FaultEvent
from channel_broker.faults.walks import Walk, at_height
from channel_broker.radio.model import RadioModel

if TYPE_CHECKING:
    from channel_broker.faults.crowd import Crowd

_FEW_WALKERS = 8
"""Up to this many are placed faster one by one than in arrays."""
_EXACT_SLOTS = 1 << 53


class Conditions:
    def __init__(self, rules: Rules) -> None:
        self.radio = RadioModel(rules)
        self.links = self.radio.links
        self.dead: set[str] = set()
        self.drained: set[str] = set()
        """The dead whose batteries are empty. Nothing restarts them."""
        self.offsets: dict[str, int] = {}
        """By how many slots a node's clock is off."""
        self.restarts = dict.fromkeys(rules.reach, 0)
        self.walks: dict[str, Walk] = {}
        self._crowd: Crowd | None = None
        self._slot = 0

    def is_paused(self, node: str) -> bool:
        return node in self.radio.down and node not in self.dead

    def advance(self, slot: int) -> None:
        """Put the nodes that walk where they are in this slot."""
        if slot == self._slot:
            return
        self._slot = slot
        if len(self.walks) <= _FEW_WALKERS or slot >= _EXACT_SLOTS:
            for node, walk in self.walks.items():
                self.links.place(node, walk.position(slot))
            return
        if not self._crowd:
            from channel_broker.faults import crowd  # numpy is slow to load

            self._crowd = crowd.Crowd(self.links.rank, self.walks)
        self.links.place_all(*self._crowd.positions(slot))

    def apply(self, fault: FaultEvent) -> None:
        self.advance(fault.slot)
        radio, links, node = self.radio, self.links, fault.node
        match fault.event:
            case "kill":
                self.dead.add(node)
                radio.down.add(node)
                self.offsets.pop(node, None)
                if fault.cause == "battery":
                    self.drained.add(node)
            case "restart":
                self.dead.remove(node)
                radio.down.remove(node)
                self.restarts[node] += 1
            case "pause":
                radio.down.add(node)
            case "resume":
                radio.down.remove(node)
            case "cut":
                links.cut(*fault.link)
            case "mend":
                links.mend(*fault.link)
            case "drop":
                sender, receiver = fault.link
                radio.drops.setdefault(fault.slot, set()).add((sender, receiver))
            case "partition":
                links.partition(tuple(map(tuple, fault.groups)))
            case "heal":
                del links.partitions[tuple(map(tuple, fault.groups))]
            case "jam" if fault.circle:
                radio.jammers.add(Circle(**fault.circle))
            case "unjam" if fault.circle:
                radio.jammers.remove(Circle(**fault.circle))
            case "jam":
                radio.jammed.add(node)
            case "unjam":
                radio.jammed.remove(node)
            case "move" if fault.speed:
                origin = links.positions[node]
                self.walks[node] = Walk(fault.slot, origin, fault.waypoints, fault.speed)
                if self._crowd:
                    self._crowd.add(node, self.walks[node])
            case "move":
                if self.walks.pop(node, None) and self._crowd:
                    self._crowd.remove(node)
                links.place(node, at_height(fault.to, links.positions[node]))
            case "skew":
                self.offsets[node] = fault.offset or 0
            case _:
                raise ValueError(f"no fault gives the event {fault}")
