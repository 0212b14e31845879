"""Who reaches whom right now, after cuts, partitions and moves.

A cut or a partition is like a wall: it stops interference too.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from air_interface.ids import in_order
from air_interface.rules import Position, Rules

if TYPE_CHECKING:
    from channel_broker.terrain import Powers, Terrain

Groups = tuple[tuple[str, ...], ...]
"""Of a partition. The nodes that none lists are one more group."""


class Links:
    def __init__(self, rules: Rules) -> None:
        self.nodes = in_order(rules.reach)
        self.rank = {node: rank for rank, node in enumerate(self.nodes)}
        self.positions = dict(rules.geometry.positions) if rules.geometry else {}
        self.moved: set[str] = set()
        self.cuts: dict[str, set[str]] = {}
        self.partitions: dict[Groups, dict[str, int]] = {}
        self._geometry = rules.geometry
        self._in_range = {node: self.ranked(ends) for node, ends in rules.reach.items()}
        self._in_earshot: dict[str, list[str]] = {}

    def ranked(self, nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=self.rank.__getitem__)

    def reach(self, sender: str) -> list[str]:
        if sender not in self._in_range:
            self._in_range[sender] = self._named(self._terrain.reached(self.rank[sender]))
        return self._joined(sender, self._in_range[sender])

    def disturbs(self, sender: str) -> list[str]:
        """Those that it reaches, and those within the interference range."""
        if not (self._geometry and self._geometry.interference_range):
            return self.reach(sender)
        if sender not in self._in_earshot:
            near = self._named(self._terrain.disturbed(self.rank[sender]))
            listed = () if self._geometry.ranges else self._in_range[sender]
            self._in_earshot[sender] = self.ranked({*near, *listed})
        return self._joined(sender, self._in_earshot[sender])

    def powers(self, senders: Iterable[str], nodes: list[str]) -> list["Powers"]:
        """With which each sender arrives at each of these nodes."""
        ranks, table = [self.rank[node] for node in nodes], []
        for sender in senders:
            powers = self._terrain.powers(self.rank[sender])[ranks]
            if len(joined := self._joined(sender, nodes)) < len(nodes):
                kept = set(joined)
                powers[[node not in kept for node in nodes]] = 0
            table.append(powers)
        return table

    def cut(self, a: str, b: str) -> None:
        self.cuts.setdefault(a, set()).add(b)
        self.cuts.setdefault(b, set()).add(a)

    def mend(self, a: str, b: str) -> None:
        self.cuts[a].remove(b)
        self.cuts[b].remove(a)

    def partition(self, groups: Groups) -> None:
        self.partitions[groups] = {node: at for at, group in enumerate(groups) for node in group}

    def place(self, node: str, position: Position) -> None:
        self.positions[node] = position
        self.moved.add(node)
        self._terrain.place(self.rank[node], position)
        self._in_range.clear()
        self._in_earshot.clear()

    @cached_property
    def _terrain(self) -> "Terrain":
        from channel_broker.terrain import Terrain  # slow to import, and mostly not needed

        assert self._geometry
        return Terrain(self._geometry, self.nodes)

    def _named(self, ranks: Sequence[int]) -> list[str]:
        return [self.nodes[rank] for rank in ranks]

    def _joined(self, sender: str, nodes: list[str]) -> list[str]:
        if severed := self.cuts.get(sender):
            nodes = [node for node in nodes if node not in severed]
        for group in self.partitions.values():
            nodes = [node for node in nodes if group.get(node) == group.get(sender)]
        return nodes
