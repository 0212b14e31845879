"""A network as a graph: its nodes, and who reaches whom."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from air_interface.ids import in_order, named
from coordinator.errors import Key, SettingError


class Network:
    """Every listing of nodes here, a graph's neighbours too, is in natural order."""

    def __init__(self, nodes: Iterable[str], links: Iterable[tuple[str, str]]) -> None:
        self.nodes = in_order(nodes)
        self.rank = {node: rank for rank, node in enumerate(self.nodes)}
        reached: dict[str, set[str]] = {node: set() for node in self.nodes}
        for start, end in links:
            reached[start].add(end)
        self.reach = {node: self.ranked(ends) for node, ends in reached.items()}

    def ranked(self, nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=self.rank.__getitem__)

    def require_nodes(self, nodes: Iterable[str], key: Key, called: str = "network") -> None:
        """Refuse the ids at a scenario key if any is not a node."""
        if unknown := set(nodes).difference(self.rank):
            has = named("node", self.nodes, most=5)
            raise SettingError(key, f"the {called} has no {named('node', unknown)}; it has {has}")

    def links(self) -> Iterator[tuple[str, str]]:
        return ((start, end) for start, ends in self.reach.items() for end in ends)

    @cached_property
    def link_count(self) -> int:
        """A two-way link counts twice."""
        return sum(map(len, self.reach.values()))

    @cached_property
    def ahead(self) -> list[list[int]]:
        """`reach` by rank, for code that runs hot."""
        return [[self.rank[end] for end in ends] for ends in self.reach.values()]

    @cached_property
    def behind(self) -> list[list[int]]:
        """By rank, the nodes that reach each node."""
        behind: list[list[int]] = [[] for _ in self.nodes]
        for start, ends in enumerate(self.ahead):
            for end in ends:
                behind[end].append(start)
        return behind

    @cached_property
    def max_degree(self) -> int:
        """Δ: the most links that lead into one node."""
        return max(map(len, self.behind))

    def within(self, nodes: Iterable[str]) -> "Network":
        """These nodes, with the links among them."""
        kept = set(nodes)
        if len(kept) == len(self.nodes):
            return self
        return Network(kept, ((a, b) for a in kept for b in self.reach[a] if b in kept))

    @cached_property
    def graph(self) -> "nx.DiGraph[str]":
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.links())
        return graph

    @cached_property
    def two_way(self) -> "Network":
        """The same nodes with only the links that go both ways."""
        both = [(start, end) for start, end in self.links() if self.graph.has_edge(end, start)]
        return self if len(both) == self.link_count else Network(self.nodes, both)

    @cached_property
    def parts(self) -> list[list[str]]:
        """The strongly connected parts: the largest first, and among equals the lowest id."""
        parts = map(self.ranked, nx.strongly_connected_components(self.graph))
        return sorted(parts, key=lambda part: (-len(part), self.rank[part[0]]))

    @cached_property
    def cut_off(self) -> list[str]:
        """The nodes outside the largest part."""
        return self.ranked(node for part in self.parts[1:] for node in part)

    def unreached(self, source: str) -> list[str]:
        """The nodes that no chain of frames from the source gets to."""
        reached = nx.descendants(self.graph, source) | {source}
        return [node for node in self.nodes if node not in reached]

    def connects(self, sources: Sequence[str]) -> bool:
        """Whether every source can reach every node."""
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
        return max(map(self.eccentricity, self.nodes))

    @cached_property
    def matrix(self) -> "csr_array[np.float64]":
        """By rank, a 1 in the row of a node for each that it reaches."""
        ends = np.array([end for ends in self.ahead for end in ends], dtype=np.int32)
        starts = np.cumsum([0, *map(len, self.reach.values())], dtype=np.int32)
        return csr_array((np.ones(len(ends)), ends, starts), shape=(len(self.nodes),) * 2)
