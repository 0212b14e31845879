"""The greedy connected dominating set of Ruan et al., which the paper's Algorithm 1 calls for."""

from heapq import heapify, heappop, heappush

from networkx.utils import UnionFind

from coordinator.topology.network import Network


def ruan(network: Network) -> list[str]:
    """A connected dominating set D, at most ln Δ + 2 times the smallest.

    The potential is the number of pieces of the graph on D, plus the number of pieces of the graph
    of all edges that touch D. Each step adds the node that lowers it most, the lowest id among
    equals. It is 2 exactly when D is connected and dominating.
    """
    if len(network.nodes) <= 2:
        return network.nodes[:1]
    neighbours, rank = network.reach, network.rank
    backbone: set[str] = set()
    inner: UnionFind[str] = UnionFind()
    touched: UnionFind[str] = UnionFind()

    def gain(node: str) -> int:
        joined = {inner[other] for other in neighbours[node] if other in backbone}
        spanned = {touched[other] for other in (node, *neighbours[node])}
        return (len(joined) - 1) + (len(spanned) - 1)

    # A gain rises only when a neighbour joins D, and is then queued again. So a queued gain is
    # never too low, and the head of the queue is the best node if its own still stands.
    queue = [(-gain(node), rank[node], node) for node in network.nodes]
    heapify(queue)
    potential = len(network.nodes)
    while potential > 2:
        queued, _, node = heappop(queue)
        if node in backbone:
            continue
        if (lowered := gain(node)) < -queued:
            heappush(queue, (-lowered, rank[node], node))
            continue
        potential -= lowered
        inner.union(node, *(other for other in neighbours[node] if other in backbone))
        touched.union(node, *neighbours[node])
        backbone.add(node)
        for other in neighbours[node]:
            if other not in backbone:
                heappush(queue, (-gain(other), rank[other], other))
    return network.ranked(backbone)
