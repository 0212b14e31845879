"""The nodes without which a network falls apart, even with its links taken both ways."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

from coordinator.topology.network import Network


def sides_of_cut_nodes(network: Network, sources: Sequence[str]) -> dict[str, list[int]]:
    """For each cut node of a connected network, how many sources each part that it joins has."""
    graph: nx.Graph[str] = nx.Graph(network.links())
    tree: nx.Graph[str | int] = nx.Graph()
    blocks: Iterable[Any] = nx.biconnected_components(graph)
    for block, members in enumerate(blocks):
        tree.add_edges_from((block, node) for node in members)
    below: defaultdict[str | int, int] = defaultdict(int, dict.fromkeys(sources, 1))
    sides: defaultdict[str, list[int]] = defaultdict(list)
    # The tree's root is a block, so a node with a block below it is a cut node.
    for upper, lower in reversed(list(nx.bfs_edges(tree, 0))):
        below[upper] += below[lower]
        if isinstance(upper, str):
            sides[upper].append(below[lower])
    return {node: [*counts, len(sources) - below[node]] for node, counts in sides.items()}
