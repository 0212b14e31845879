"""A backbone that meets some demands, and changes one node at a time without ceasing to.

The demands have no tiny backbone. So the set is a backbone while each node has `times` neighbours
in it and it is `times`-connected.
"""

from collections.abc import Collection, Iterable

from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.trees import Lists
from coordinator.topology.blocks import blocks, cut_nodes

_FIRST_LOOK, _LAST_LOOK = 12, 768
_FOREVER = 1 << 30


class RelaySet:
    def __init__(self, demands: Demands, start: Iterable[int]) -> None:
        """`start` is a plain backbone of the candidates' own network. It gains what it lacks."""
        self.demands = demands
        self.members: dict[int, None] = {}
        self.covered_by: list[list[int]] = [[] for _ in demands.coverers]
        """The members next to each node."""
        self.duties = [0] * len(demands.covers)
        """For a member, how many nodes would be short of neighbours without it."""
        self.work = 0
        """A count of the nodes looked at, which stands in for a clock."""
        for node in dict.fromkeys([*start, *demands.required]):
            self.add(node)
        for node in demands.required:
            self.duties[node] += _FOREVER
        self._cover_all()
        if demands.times > 1:
            self._join_blocks()

    def add(self, member: int) -> None:
        duties, covered_by, times = self.duties, self.covered_by, self.demands.times
        self.members[member] = None
        for node in self.demands.covers[member]:
            members = covered_by[node]
            if len(members) == times:
                for other in members:
                    duties[other] -= 1
            elif len(members) < times:
                duties[member] += 1
            members.append(member)

    def relieved_by(self, newcomer: int) -> list[int]:
        """The members near it that would have no duties beside it."""
        covered_by, duties, times = self.covered_by, self.duties, self.demands.times
        shared: dict[int, int] = {}
        for node in self.demands.covers[newcomer]:
            if len(members := covered_by[node]) == times:
                for member in members:
                    shared[member] = shared.get(member, 0) + 1
        relieved = [member for member, count in shared.items() if count == duties[member]]
        return relieved + [member for member in covered_by[newcomer] if not duties[member]]

    def replace(self, newcomer: int, leavers: list[int]) -> None:
        """Swap it for all of these that can then leave, in order. If none can, it stays out."""
        size, anchors = len(self.members), self.covered_by[newcomer]
        self.add(newcomer)
        for member in leavers:
            takes_over = len(self.members) > size and all(
                other == newcomer or other in anchors for other in self.covered_by[member]
            )
            if not self.duties[member] and (takes_over or self._can_spare(member)):
                self._remove(member)
        if len(self.members) > size:
            self._remove(newcomer)

    def prune(self, leavers: Iterable[int]) -> None:
        """Remove those of these members, taken in order, that are not needed."""
        for member in list(leavers):
            if not self.duties[member] and self._can_spare(member):
                self._remove(member)

    def _remove(self, member: int) -> None:
        """It has no duties."""
        duties, covered_by, times = self.duties, self.covered_by, self.demands.times
        del self.members[member]
        for node in self.demands.covers[member]:
            members = covered_by[node]
            members.remove(member)
            if len(members) == times:
                for other in members:
                    duties[other] += 1

    def _can_spare(self, member: int) -> bool:
        """Whether the others stay `times`-connected, which they do if its own neighbours do.

        The nearest few members mostly suffice to show that. It says no if several hundred do not.
        """
        covered_by = self.covered_by
        near, seen, done, enough = [member], {member}, 0, _FIRST_LOOK
        while True:
            while done < len(near) < enough or not done:
                for other in covered_by[near[done]]:
                    if other not in seen:
                        seen.add(other)
                        near.append(other)
                done += 1
            self.work += len(near)
            if self._holds_together(covered_by[member], seen - {member}):
                return True
            if done == len(near) or enough >= _LAST_LOOK:
                return False
            enough *= 4

    def _holds_together(self, ends: list[int], within: set[int]) -> bool:
        """Whether these members are in one piece, or for `times` 2 in one block, of `within`.

        It is Hopcroft and Tarjan's depth-first search.
        """
        covered_by, root = self.covered_by, ends[0]
        order, low, parent = {root: 0}, {root: 0}, {root: root}
        stack = [(root, iter(covered_by[root]))]
        while stack:
            node, others = stack[-1]
            for other in others:
                if other in order:
                    if order[other] < low[node]:
                        low[node] = order[other]
                elif other in within:
                    order[other] = low[other] = len(order)
                    parent[other] = node
                    stack.append((other, iter(covered_by[other])))
                    break
            else:
                stack.pop()
                if low[node] < low[parent[node]]:
                    low[parent[node]] = low[node]
        if not all(end in order for end in ends):
            return False
        branches = set()
        for node in ends[1:] if self.demands.times > 1 else ():
            while parent[node] != root:
                if low[node] >= order[parent[node]]:
                    return False
                node = parent[node]
            branches.add(node)
        return len(branches) <= 1

    def _cover_all(self) -> None:
        """Each node that is short of neighbours gets the candidate that helps the most nodes."""
        demands, covered_by = self.demands, self.covered_by

        def helped(candidate: int) -> int:
            return sum(len(covered_by[node]) < demands.times for node in demands.covers[candidate])

        for node in sorted(range(len(covered_by)), key=lambda node: len(demands.coverers[node])):
            while len(covered_by[node]) < demands.times:
                others = (other for other in demands.coverers[node] if other not in self.members)
                self.add(max(others, key=helped))

    def _join_blocks(self) -> None:
        """Give each block that hangs on one cut node a way round it, until there is none."""
        while hanging := hanging_blocks(self.covered_by, self.members):
            for own, cut_node in hanging:
                for node in self._way_out(list(own), cut_node):
                    self.add(node)

    def _way_out(self, starts: list[int], cut_node: int) -> list[int]:
        """The candidates on a shortest way from a start to another member, round the cut node."""
        ways: dict[int, list[int]] = {node: [] for node in (*starts, cut_node)}
        for node in starts:
            for other in self.demands.network.ahead[node]:
                if other not in ways:
                    if other in self.members:
                        return ways[node]
                    ways[other] = [*ways[node], other]
                    starts.append(other)
        raise AssertionError("the candidates have a cut node")


def hanging_blocks(neighbours: Lists, nodes: Collection[int]) -> list[tuple[tuple[int, ...], int]]:
    """The smallest pieces that the loss of one of the nodes cuts off, each with that node."""
    found = list(blocks(neighbours, nodes))
    cuts = set(cut_nodes(found))
    shared = (cuts.intersection(block) for block in found)
    return sorted(
        (tuple(sorted(set(block) - own)), min(own))
        for block, own in zip(found, shared, strict=True)
        if len(own) == 1
    )


def most_like(demands: Demands, backbone: list[int], other: list[int]) -> list[int]:
    """A backbone that is no larger, with as many of the other nodes as single swaps bring in."""
    if tiny := demands.tiny_backbone(other):
        return tiny
    relays, liked = RelaySet(demands, backbone), set(other)
    merged = RelaySet(demands, [*backbone, *other])
    merged.prune(sorted(merged.members, key=liked.__contains__))
    if len(merged.members) <= len(backbone):
        relays = merged
    before = None
    while before != (missing := [node for node in other if node not in relays.members]):
        before = missing
        for node in missing:
            relays.replace(node, [it for it in relays.relieved_by(node) if it not in liked])
    return list(relays.members)
