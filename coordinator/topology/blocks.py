"""The blocks of an undirected graph: its largest pieces that the loss of no one node splits.

Two blocks share at most one node, a cut node. Nodes are ranks. networkx finds the same blocks, but
on a large network it takes longer to build its graph than this takes to search.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

_Neighbours = Sequence[Iterable[int]]


def blocks(neighbours: _Neighbours, nodes: Collection[int]) -> Iterator[list[int]]:
    """Those of the graph on these nodes, by Hopcroft and Tarjan's depth-first search.

    A block begins with the node by which the search entered it, and comes after all blocks that
    hang on its other nodes. The search starts at the first node. A lone node is in no block.
    """
    unseen, order, low = set(nodes), dict[int, int](), dict[int, int]()
    for root in nodes:
        if root not in unseen:
            continue
        unseen.remove(root)
        order[root] = low[root] = len(order)
        unassigned: list[int] = []
        path = [(root, iter(neighbours[root]), 0)]
        while path:
            node, others, first = path[-1]
            for other in others:
                if other in unseen:
                    unseen.remove(other)
                    order[other] = low[other] = len(order)
                    path.append((other, iter(neighbours[other]), len(unassigned)))
                    unassigned.append(other)
                    break
                if other in order and order[other] < low[node]:
                    low[node] = order[other]
            else:
                path.pop()
                if not path:
                    break
                parent = path[-1][0]
                if low[node] >= order[parent]:
                    yield [parent, *unassigned[first:]]
                    del unassigned[first:]
                elif low[node] < low[parent]:
                    low[parent] = low[node]


def cut_nodes(found: Iterable[list[int]]) -> list[int]:
    """The nodes that are in several of these blocks."""
    counts = Counter(node for block in found for node in block)
    return [node for node, count in counts.items() if count > 1]
