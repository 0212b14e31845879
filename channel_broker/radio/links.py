"""Whom each node's frames reach right now, after cuts, partitions and moves.

A cut or a partition is like a wall: it stops interference too.
"""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from air_interface.ids import in_order
from air_interface.limits import MOST_LINKS
from air_interface.rules import Circle, Geometry, Position, Rules
from channel_broker.radio.distance import distance

if TYPE_CHECKING:
    from channel_broker.radio.arithmetic import Floats, Indices
    from channel_broker.radio.propagation import Propagation
    from channel_broker.radio.space import Space

Groups = tuple[tuple[str, ...], ...]
"""The sides of a partition. The nodes that no group lists are one more side."""

FEW = 32
"""Up to this many nodes or circles are measured faster one by one than in arrays."""
_COUNTS_A_LIMIT = 10


class TooManyLinksError(Exception):
    """The text continues a sentence that names the slot."""


class Links:
    def __init__(self, rules: Rules) -> None:
        self.nodes = in_order(rules.reach)
        self.rank = {node: rank for rank, node in enumerate(self.nodes)}
        self.interference_range = rules.geometry.interference_range if rules.geometry else None
        self.positions: dict[str, Position] = {}
        self.moved: set[str] = set()
        self.moves = 0
        """It grows whenever a node is put somewhere else."""
        self.cuts: dict[str, set[str]] = {}
        self.partitions: dict[Groups, dict[str, int]] = {}
        self.is_limited = False
        """Whether asking for a node's links may raise `TooManyLinksError`."""
        self._crowded_links = 0
        self._counted = (0, False)
        """The value of `moves` at the last count, and whether the links were too many."""
        self._at_first, self._physical, self._seed = rules.reach, rules.physical, rules.seed
        self._in_range: dict[str, list[str]] = {}
        self._disturbed: dict[str, list[str]] = {}
        self._geometry: Geometry | None = None
        self.locate(rules.geometry)

    def locate(self, geometry: Geometry | None) -> None:
        """Learn where the nodes start. A run is told that only once something needs it."""
        if geometry and not self._geometry:
            self._geometry, self.positions = geometry, dict(geometry.positions)

    @property
    def first_positions(self) -> dict[str, Position]:
        assert self._geometry
        return self._geometry.positions

    def ranked(self, nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=self.rank.__getitem__)

    def reach(self, sender: str) -> list[str]:
        nodes = self._in_range.get(sender) or self.in_range(sender)
        return self.uncut(sender, nodes) if self.cuts or self.partitions else nodes

    def reach_of(self, senders: Collection[str]) -> dict[str, list[str]]:
        """`reach` for each. While nodes move, it is faster to ask for all at once."""
        if self.moved and (unknown := [it for it in senders if it not in self._in_range]):
            rows = self.space.reached_by([self.rank[sender] for sender in unknown])
            for sender, row in zip(unknown, rows, strict=True):
                self._keep(sender, row)
        if self.cuts or self.partitions:
            return {sender: self.reach(sender) for sender in senders}
        known = self._in_range
        return {sender: known.get(sender) or self.in_range(sender) for sender in senders}

    def in_range(self, sender: str) -> list[str]:
        """The nodes that the sender would reach without cuts and partitions."""
        if sender not in self._in_range:
            if self.moved:
                self._keep(sender, self.space.reached(self.rank[sender]))
            else:
                self._in_range[sender] = self._at_first[sender]
        return self._in_range[sender]

    def disturbs(self, sender: str) -> list[str]:
        """The nodes that the sender reaches, and those within the interference range."""
        if not self.interference_range:
            return self.reach(sender)
        if sender not in self._disturbed:
            ranks = self.disks.within(self.rank[sender], self.interference_range)
            near = map(self.nodes.__getitem__, ranks)
            self._disturbed[sender] = self.ranked({*near, *self.in_range(sender)})
        return self.uncut(sender, self._disturbed[sender])

    def uncut(self, sender: str, nodes: list[str]) -> list[str]:
        """Those of the nodes that no cut or partition separates from the sender."""
        if severed := self.cuts.get(sender):
            nodes = [node for node in nodes if node not in severed]
        for side in self.partitions.values():
            nodes = [node for node in nodes if side.get(node) == side.get(sender)]
        return nodes

    def distance(self, a: str, b: str) -> float:
        if not self.positions:
            raise TypeError("a radio model that asks for distances sets needs_positions = True")
        return distance(self.positions[a], self.positions[b])

    def is_inside(self, node: str, circle: Circle) -> bool:
        return distance(self.positions[node][:2], (circle.x, circle.y)) < circle.radius

    def inside(self, circle: Circle) -> list[str]:
        if len(self.nodes) <= FEW:
            return [node for node in self.nodes if self.is_inside(node, circle)]
        from channel_broker.radio import circles  # numpy is slow to load

        return list(map(self.nodes.__getitem__, circles.inside(self.space.points, circle)))

    def require_few(self) -> None:
        """Moves must keep within the limit that the network had to meet at first."""
        n = len(self.nodes)
        if self._counted[0] != self.moves and n * (n - 1) > MOST_LINKS:
            self._counted = self.moves, self.space.has_more_links_than(MOST_LINKS)
        if self._counted[1]:
            shorten = "raise floor_dbm or lower tx_dbm" if self._physical else "shorten the range"
            raise TooManyLinksError(
                f"the faults have moved the {n:,} nodes so close together that they have more than "
                f"{MOST_LINKS:,} links, which is the limit.\nMove fewer nodes to one place, let "
                f"them roam in a wider area, or {shorten}"
            )

    def cut(self, a: str, b: str) -> None:
        self.cuts.setdefault(a, set()).add(b)
        self.cuts.setdefault(b, set()).add(a)

    def mend(self, a: str, b: str) -> None:
        self.cuts[a].remove(b)
        self.cuts[b].remove(a)

    def partition(self, groups: Groups) -> None:
        self.partitions[groups] = {node: at for at, group in enumerate(groups) for node in group}

    def place(self, node: str, position: Position) -> None:
        self.space.place(self.rank[node], position)
        self.positions[node] = position
        self.moved.add(node)
        self._forget_links()

    def place_all(self, ranks: "Indices", points: "Floats") -> None:
        """As `place` for each of these nodes."""
        self.space.place(ranks, points)
        nodes = list(map(self.nodes.__getitem__, ranks.tolist()))
        self.positions.update(zip(nodes, zip(*points.T.tolist(), strict=True), strict=True))
        if len(self.moved) < len(self.nodes):
            self.moved.update(nodes)
        self._forget_links()

    def _keep(self, sender: str, row: list[int]) -> None:
        """Counting all links is dear, so it waits until crowded senders have cost about as much.

        The links can be too many only if some senders have more than their share of the limit.
        """
        self._in_range[sender] = list(map(self.nodes.__getitem__, row))
        if self.is_limited and len(row) * len(self.nodes) > MOST_LINKS:
            self._crowded_links += len(row)
            if self._crowded_links * _COUNTS_A_LIMIT > MOST_LINKS:
                self._crowded_links = 0
                self.require_few()

    def _forget_links(self) -> None:
        self.moves += 1
        self._in_range.clear()
        self._disturbed.clear()

    @cached_property
    def space(self) -> "Space | Propagation":
        """It works out the links of nodes that have moved."""
        if not self._physical:
            return self.disks
        from channel_broker.radio.propagation import Propagation

        assert self._geometry
        return Propagation(self.nodes, self._physical, self._geometry, self._seed)

    @cached_property
    def disks(self) -> "Space":
        from channel_broker.radio.space import Space  # slow to import, and mostly not needed

        assert self._geometry
        ranges = [self._geometry.ranges.get(node, 0) for node in self.nodes]
        return Space(
            [self.positions[node] for node in self.nodes], ranges, self._geometry.obstacles
        )
