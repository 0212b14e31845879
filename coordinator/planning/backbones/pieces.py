"""Disjoint sets of ranks, for algorithms that look sets up far more often than they join them."""

from collections.abc import Iterable


class Pieces:
    def __init__(self, n: int) -> None:
        self.of = list(range(n))
        """Each node's piece, which is named after one of its nodes."""
        self._members = [[node] for node in range(n)]

    def join(self, nodes: Iterable[int]) -> None:
        """The largest piece keeps its name, so a node is renamed at most log n times."""
        members = self._members
        *smaller, largest = sorted({self.of[it] for it in nodes}, key=lambda it: len(members[it]))
        for piece in smaller:
            for node in members[piece]:
                self.of[node] = largest
            members[largest] += members[piece]
            members[piece].clear()
