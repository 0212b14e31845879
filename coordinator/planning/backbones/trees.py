"""Spanning trees of a backbone that changes a node at a time. Nodes are ranks.

A tree tells the search which nodes can leave without cutting the backbone, by walking up from the
newcomer's neighbours. That is far cheaper than finding all cut nodes anew.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise

NOBODY = -1

Lists = Sequence[Sequence[int]]


def ancestry(parent: Sequence[int], node: int) -> list[int]:
    """The path from the node to its root."""
    path = []
    while node != NOBODY:
        path.append(node)
        node = parent[node]
    return path


class _Tree(ABC):
    def __init__(self, reach: Lists, backbone: Iterable[int], root: int) -> None:
        """Nodes of the backbone that the root cannot reach through it are left out."""
        self._reach = reach
        self.root = root
        self.parent = [NOBODY] * len(reach)
        self.children = [0] * len(reach)
        self.leaves = {root: None}
        """A dict, since its order must be the same everywhere. It may hold the root."""
        self.inside = [False] * len(reach)
        self.inside[root] = True
        members, queue = set(backbone), [root]
        for node in queue:
            for other in reach[node]:
                if other in members and not self.inside[other]:
                    self._enter(other)
                    self._hang(other, node)
                    queue.append(other)

    @abstractmethod
    def freed(self, newcomer: int, anchors: list[int]) -> list[int]:
        """Nodes with children that the newcomer can replace. Anchors are members that reach it."""

    @abstractmethod
    def swap(self, newcomer: int, anchors: list[int], leaver: int) -> None:
        """The leaver is freed by the newcomer, or is a leaf and not its only anchor."""

    @abstractmethod
    def adopt(self, member: int) -> None:
        """Give a member all the children that it can have, which makes other nodes leaves."""

    def drop(self, member: int) -> None:
        for other in self._reach[member]:
            if self.parent[other] == member:
                self._hang(other, NOBODY)
        self._hang(member, NOBODY)
        self.inside[member] = False
        del self.leaves[member]

    def _enter(self, node: int) -> None:
        self.inside[node] = True
        self.leaves[node] = None

    def _hang(self, node: int, parent: int) -> None:
        children = self.children
        if (former := self.parent[node]) != NOBODY:
            children[former] -= 1
            if not children[former]:
                self.leaves[former] = None
        self.parent[node] = parent
        if parent != NOBODY:
            if not children[parent]:
                del self.leaves[parent]
            children[parent] += 1


class TwoWayTree(_Tree):
    """Any link can be turned round, so the root moves to wherever the last change was."""

    def freed(self, newcomer: int, anchors: list[int]) -> list[int]:
        # A node can leave if there is an anchor below each of its children, and one above it.
        if len(anchors) < 2:
            return []
        parent, children = self.parent, self.children
        trunk = ancestry(self.parent, anchors[0])
        branches = dict.fromkeys(trunk, 1)
        branches[anchors[0]] = 0
        top = 0
        for node in anchors[1:]:
            below = 0
            while node not in branches:
                branches[node] = below
                node, below = parent[node], 1
            branches[node] += below
            if node in trunk:
                top = max(top, trunk.index(node))
        for node in trunk[top:]:
            del branches[node]
        return [node for node, count in branches.items() if count and count == children[node]]

    def swap(self, newcomer: int, anchors: list[int], leaver: int) -> None:
        self.drop(leaver)
        self._enter(newcomer)
        self._take_over(newcomer, [node for node in anchors if node != leaver])

    def adopt(self, member: int) -> None:
        self._uproot(ancestry(self.parent, member))
        self._take_over(member, [node for node in self._reach[member] if self.inside[node]])

    def _take_over(self, root: int, neighbours: list[int]) -> None:
        self.root = root
        for node in neighbours:
            if (path := ancestry(self.parent, node))[-1] != root:
                self._uproot(path)
            self._hang(node, root)

    def _uproot(self, path: list[int]) -> None:
        """Turn a path to a root round, so that its first node is the root."""
        if len(path) > 1:
            parent = self.parent
            for below, node in pairwise(path):
                parent[node] = below
            # Each node in between has lost one child and gained another.
            first, last = path[0], path[-1]
            parent[first] = NOBODY
            self.children[first] += 1
            self.leaves.pop(first, None)
            self.children[last] -= 1
            if not self.children[last]:
                self.leaves[last] = None


class OneWayTree(_Tree):
    """Links lead away from a root that stays."""

    def freed(self, newcomer: int, anchors: list[int]) -> list[int]:
        parent = self.parent
        parents = [parent[node] for node in self._reach[newcomer] if parent[node] != NOBODY]
        relieved = [n for n in dict.fromkeys(parents) if parents.count(n) == self.children[n]]
        return [node for node in relieved if self._anchor_apart(anchors, node) != NOBODY]

    def swap(self, newcomer: int, anchors: list[int], leaver: int) -> None:
        anchor = self._anchor_apart(anchors, leaver)
        self.drop(leaver)
        self._enter(newcomer)
        self._hang(newcomer, anchor)
        self.adopt(newcomer)

    def adopt(self, member: int) -> None:
        above = ancestry(self.parent, member)
        for node in self._reach[member]:
            if self.inside[node] and node not in above:
                self._hang(node, member)

    def _anchor_apart(self, anchors: list[int], leaver: int) -> int:
        return next((node for node in anchors if leaver not in ancestry(self.parent, node)), NOBODY)
