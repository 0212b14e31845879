"""A planner's input, the `Instance` that a run has to solve, and its output, a `Plan`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from air_interface.rules import Traffic
from channel_broker.radio.model import RadioModel
from coordinator.planning.hearers import Hearers
from coordinator.scenario.topology import NodeSpec
from coordinator.topology.network import Network


@dataclass(frozen=True)
class Instance:
    network: Network
    """The usable links."""
    sources: Sequence[str]
    c: int
    """The most rumors in a frame, which `max_bytes` may have lowered."""
    radio: RadioModel
    """Before any fault."""
    seed: int
    nodes: Sequence[NodeSpec] = ()
    """As the scenario has them."""
    traffic: Traffic | None = None
    is_mixed: bool = False
    """Whether some nodes run another protocol."""

    @property
    def k(self) -> int:
        """How many rumors the run has, if no source is dead when it is to make one."""
        traffic = self.traffic
        return len(traffic.first) + len(traffic.later) if traffic else len(self.sources)

    @property
    def has_collisions(self) -> bool:
        return self.radio.interference.has_collisions

    @cached_property
    def hearers(self) -> Hearers:
        return Hearers(self.network, self.radio)

    @property
    def for_lossless_plans(self) -> tuple[object, ...]:
        """All of it but how the run ends and the uniform loss, as a key for `shared`."""
        rules = self.radio.interference.rules
        unread = ("until", "max_slots", "has_invariants", "loss")
        own = [getattr(self, field.name) for field in fields(self) if field.name != "radio"]
        return *own, rules.loss.links, [value for name, value in rules if name not in unread]

    def frame_slots(self, size: int | None = None) -> int:
        """The slots that a frame of this many bytes lasts, or else the longest frame."""
        radio = self.radio.interference.rules.physical
        return radio.frame_slots(min(size or radio.max_bytes, radio.max_bytes)) if radio else 1

    @property
    def longest_id(self) -> str:
        return max(self.network.nodes, key=lambda node: len(node.encode()))

    def batches(self, rumors: int) -> int:
        return -(-rumors // self.c)


class Frame(NamedTuple):
    slot: int
    node: str
    phase: str
    rumors: list[str]


@dataclass(frozen=True)
class Plan:
    backbone: list[str]
    roots: list[str]
    frames: list[Frame]
    """Each node's are in order of slot."""

    def shares(self, nodes: Iterable[str]) -> dict[str, dict[str, Any]]:
        """What a node is granted: its roles, and its own frames."""
        backbone, roots = set(self.backbone), set(self.roots)
        shares: dict[str, dict[str, Any]] = {
            node: {"backbone": node in backbone, "root": node in roots, "frames": []}
            for node in nodes
        }
        for slot, node, phase, rumors in self.frames:
            shares[node]["frames"].append({"slot": slot, "phase": phase, "rumors": rumors})
        return shares
