"""Algorithm 3 of Levin, Kowalski and Segal, repaired: a backbone with a small diameter.

The paper clusters nodes by their depth in the DFS tree, which puts far branches in one cluster.
Here a node's cluster follows from the step of the DFS walk that first gets to it.
"""

from collections.abc import Sequence

import networkx as nx

from coordinator.topology.network import Network


def bound_diameter(network: Network, backbone: Sequence[str]) -> list[str]:
    """A superset of the backbone D with at most 3|D| nodes, and a diameter of at most 4d."""
    inner = network.within(backbone)
    root = inner.nodes[0]
    parent = _shortest_ways(network, root, set(backbone))
    enlarged = set(backbone)
    for cluster in _clusters(inner, root, max(1, network.diameter())):
        node = min(cluster, key=network.rank.__getitem__)
        while node != root:
            node = parent[node]
            enlarged.add(node)
    return network.ranked(enlarged)


def _clusters(inner: Network, root: str, d: int) -> list[list[str]]:
    """Each lies on d steps of the walk, steps back included."""
    clusters: dict[int, list[str]] = {}
    edges = nx.dfs_labeled_edges(inner.graph, root)
    walk = ((node, move) for _, node, move in edges if move != "nontree")
    for step, (node, move) in enumerate(walk):
        if move == "forward":
            clusters.setdefault(step // d, []).append(node)
    return list(clusters.values())


def _shortest_ways(network: Network, root: str, backbone: set[str]) -> dict[str, str]:
    """Each node's next hop to the root. Of the shortest ways, it takes the one that adds least."""
    hops = nx.single_source_shortest_path_length(network.graph, root)
    added, parent = {root: 0}, {}
    for node in sorted(hops, key=hops.__getitem__):
        if choices := [other for other in network.reach[node] if hops[other] < hops[node]]:
            parent[node] = min(choices, key=added.__getitem__)
            added[node] = added[parent[node]] + (node not in backbone)
    return parent
