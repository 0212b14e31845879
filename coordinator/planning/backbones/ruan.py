"""The greedy connected dominating set of Ruan et al., which the paper's Algorithm 1 calls for."""

from heapq import heapify, heappop, heappush

from coordinator.planning.backbones.pieces import Pieces
from coordinator.topology.network import Network


def ruan(network: Network) -> list[str]:
    """A connected dominating set D, at most ln Δ + 2 times the smallest.

    The potential is the number of pieces of the graph on D, plus the number of pieces of the graph
    of all edges that touch D. Each step adds the node that lowers it most, the lowest id among
    equals. It is 2 exactly when D is connected and dominating.
    """
    if len(network.nodes) <= 2:
        return network.nodes[:1]
    neighbours, n = network.ahead, len(network.nodes)
    backbone: set[int] = set()
    inner, touched = Pieces(n), Pieces(n)

    def gain(node: int) -> int:
        joined = {inner.of[other] for other in backbone.intersection(neighbours[node])}
        spanned = {touched.of[node], *map(touched.of.__getitem__, neighbours[node])}
        return (len(joined) - 1) + (len(spanned) - 1)

    # A gain rises only when a neighbour joins D, and is then queued again. So a queued gain is
    # never too low, and the head of the queue is the best node if its own still stands.
    queue = [(-gain(node), node) for node in range(n)]
    heapify(queue)
    potential = n
    while potential > 2:
        queued, node = heappop(queue)
        if node in backbone:
            continue
        if (lowered := gain(node)) < -queued:
            heappush(queue, (-lowered, node))
            continue
        potential -= lowered
        inner.join([node, *backbone.intersection(neighbours[node])])
        touched.join([node, *neighbours[node]])
        backbone.add(node)
        for other in neighbours[node]:
            if other not in backbone:
                heappush(queue, (-gain(other), other))
    return [network.nodes[node] for node in sorted(backbone)]
