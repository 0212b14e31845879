"""A network as a graph: its nodes, and who reaches whom."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from air_interface.ids import in_order, named
from coordinator.errors import Key, SettingError

if TYPE_CHECKING:
    import networkx as nx

_Ranks = NDArray[np.integer[Any]]
_Label = TypeVar("_Label")


class Network:
    """Every listing of nodes here, a graph's neighbours too, is in natural order."""

    def __init__(self, nodes: Iterable[str], links: Iterable[tuple[str, str]]) -> None:
        self.nodes = in_order(nodes)
        ranks = np.fromiter(map(self.rank.__getitem__, chain.from_iterable(links)), dtype=np.int32)
        self.matrix = matrix_of(len(self.nodes), ranks[::2], ranks[1::2])
        """By rank, a 1 in the row of a node for each that it reaches."""

    @classmethod
    def by_rank(cls, nodes: list[str], starts: _Ranks, ends: _Ranks) -> "Network":
        """For nodes that are in order already, and links as places in their list."""
        network = cls.__new__(cls)
        network.nodes, network.matrix = nodes, matrix_of(len(nodes), starts, ends)
        return network

    @cached_property
    def rank(self) -> dict[str, int]:
        return {node: rank for rank, node in enumerate(self.nodes)}

    @cached_property
    def reach(self) -> dict[str, list[str]]:
        return dict(zip(self.nodes, _rows(self.matrix, self.nodes), strict=True))

    def ranked(self, nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=self.rank.__getitem__)

    def require_nodes(self, nodes: Iterable[str], key: Key, called: str = "network") -> None:
        """Refuse the ids at a scenario key if any is not a node."""
        if unknown := set(nodes).difference(self.rank):
            has = named("node", self.nodes, most=5)
            raise SettingError(key, f"the {called} has no {named('node', unknown)}; it has {has}")

    def links(self) -> Iterator[tuple[str, str]]:
        return ((start, end) for start, ends in self.reach.items() for end in ends)

    def pairs(self) -> tuple[_Ranks, _Ranks]:
        """As rows of two ranks: each two-way link once, and the one-way links."""
        mutual = self.two_way.matrix
        both = np.column_stack(mutual.nonzero())
        return both[both[:, 0] < both[:, 1]], np.column_stack((self.matrix - mutual).nonzero())

    @property
    def link_count(self) -> int:
        """A two-way link counts twice."""
        return len(self.matrix.indices)

    @cached_property
    def ahead(self) -> list[list[int]]:
        """`reach` by rank, for code that runs hot."""
        return list(_rows(self.matrix, range(len(self.nodes))))

    @cached_property
    def behind(self) -> list[list[int]]:
        """By rank, the nodes that reach each node."""
        if self.two_way is self:
            return self.ahead
        return list(_rows(self.matrix.T.tocsr(), range(len(self.nodes))))

    @cached_property
    def degrees(self) -> list[int]:
        """By rank, how many links lead into each node."""
        return list(np.bincount(self.matrix.indices, minlength=len(self.nodes)).tolist())

    @cached_property
    def max_degree(self) -> int:
        """Δ: the most links that lead into one node."""
        return max(self.degrees)

    def within(self, nodes: Iterable[str]) -> "Network":
        """These nodes, with the links among them."""
        kept = self.ranked(set(nodes))
        if len(kept) == len(self.nodes):
            return self
        ranks = np.array([self.rank[node] for node in kept], dtype=np.int32)
        return Network.by_rank(kept, *self.matrix[ranks][:, ranks].nonzero())

    @cached_property
    def graph(self) -> "nx.DiGraph[str]":
        import networkx as nx  # slow to import, and not needed to read a network

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.links())
        return graph

    @cached_property
    def two_way(self) -> "Network":
        """The same nodes with only the links that go both ways."""
        both = self.matrix.multiply(self.matrix.T)
        return self if both.nnz == self.link_count else Network.by_rank(self.nodes, *both.nonzero())

    @cached_property
    def parts(self) -> list[list[str]]:
        """The strongly connected parts: the largest first, and among equals the lowest id."""
        count, labels = connected_components(self.matrix, connection="strong")
        parts: list[list[str]] = [[] for _ in range(count)]
        for node, label in zip(self.nodes, labels.tolist(), strict=True):
            parts[label].append(node)
        return sorted(parts, key=lambda part: (-len(part), self.rank[part[0]]))

    @cached_property
    def cut_off(self) -> list[str]:
        """The nodes outside the largest part."""
        return self.ranked(node for part in self.parts[1:] for node in part)

    def unreached(self, source: str) -> list[str]:
        """The nodes that no chain of frames from the source gets to."""
        reached = set(breadth_first_order(self.matrix, self.rank[source])[0].tolist())
        return [node for rank, node in enumerate(self.nodes) if rank not in reached]

    def connects(self, sources: Sequence[str]) -> bool:
        """Whether every source can reach every node."""
        if not sources:
            return True
        # Those that can all reach each other, so they are one part.
        part = next(set(part) for part in self.parts if sources[0] in part)
        return part.issuperset(sources) and not self.unreached(sources[0])

    def eccentricity(self, source: str) -> int:
        """The hops from the source to the farthest node that it can reach."""
        return self.farthest(source)[1]

    def farthest(self, source: str) -> tuple[str, int]:
        """A node that is the most hops from the source, and how many."""
        order, previous = breadth_first_order(self.matrix, self.rank[source])
        hops, node = 0, order[-1]
        while (node := previous[node]) >= 0:
            hops += 1
        return self.nodes[order[-1]], hops

    def diameter(self) -> int:
        """The most hops from any node to another that it can reach."""
        if len(self.parts) > 1:
            return max(map(self.eccentricity, self.nodes))
        return self.diameter_within(searches=len(self.nodes))[0]

    def diameter_within(self, searches: int) -> tuple[int, int]:
        """Bounds for a strongly connected network. They meet after a search a node, or far fewer.

        A search from and to a node bounds every other node's eccentricity. Searches start in turn
        at the node that may be the most remote, and at the one that may be the most central.
        """
        n, ahead = len(self.nodes), self.matrix
        if self.link_count == n * (n - 1):
            return (1, 1) if n > 1 else (0, 0)
        behind = ahead if self.two_way is self else ahead.T.tocsr()
        least, most = np.zeros(n), np.full(n, np.inf)
        for search in range(searches):
            undecided = np.flatnonzero(least < most)
            if least.max() == most.max():
                break
            node = undecided[(least[undecided] if search % 2 else -most[undecided]).argmin()]
            away = dijkstra(ahead, indices=node)
            back = away if behind is ahead else dijkstra(behind, indices=node)
            least = np.maximum(least, np.maximum(back, away.max() - away))
            most = np.minimum(most, back + away.max())
        return int(least.max()), int(most.max())


def matrix_of(n: int, starts: _Ranks, ends: _Ranks) -> "csr_array[np.float64]":
    places = starts.astype(np.int32), ends.astype(np.int32)  # SciPy's searches take no other type
    matrix = csr_array((np.ones(len(ends)), places), shape=(n, n))
    matrix.sum_duplicates()  # which also sorts each row
    matrix.data[:] = 1
    return matrix


def _rows(matrix: "csr_array[np.float64]", labels: Iterable[_Label]) -> Iterator[list[_Label]]:
    """All rows share one object for each rank, which for integers takes a fifth of the memory."""
    ends = np.fromiter(labels, object)[matrix.indices]
    return (ends[first:last].tolist() for first, last in pairwise(matrix.indptr.tolist()))
