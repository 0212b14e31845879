"""A centralised plan, and each node's share of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple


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
