"""The two-phase backbone that Wu et al. analyse for unit-disk graphs."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush

from coordinator.planning.backbones.pieces import Pieces
from coordinator.topology.network import Network


def wu(network: Network) -> list[str]:
    """A connected dominating set. On a unit-disk graph it is at most 7.8 times the smallest.

    It is a maximal independent set I and fewer than |I| connectors, on any graph.
    """
    backbone = set(independent_set(network))
    pieces = Pieces(len(network.nodes))

    def joined(node: int) -> set[int]:
        return {pieces.of[other] for other in network.ahead[node] if other in backbone}

    apart = len(backbone)
    candidates = _Best(lambda node: len(joined(node)))
    candidates.offer(set(range(len(network.nodes))) - backbone)
    while apart > 1:
        connector = candidates.take()
        ends = joined(connector)
        pieces.join([connector, *ends])
        backbone.add(connector)
        apart -= len(ends) - 1
    return [network.nodes[node] for node in sorted(backbone)]


def independent_set(network: Network) -> Iterator[int]:
    """Each node is two hops from an earlier one, so one connector can always join two pieces."""
    neighbours = network.ahead
    white = set(range(len(neighbours)))
    candidates = _Best(lambda node: len(white.intersection(neighbours[node])))
    candidates.offer({max(range(len(neighbours)), key=lambda node: len(neighbours[node]))})
    while white:
        if (node := candidates.take()) in white:
            yield node
            greyed = white.intersection(neighbours[node])
            white -= {node, *greyed}
            candidates.offer(white & {other for grey in greyed for other in neighbours[grey]})


class _Best:
    """Nodes by falling worth, then by id. A node's worth is looked at again when its turn comes."""

    def __init__(self, worth: Callable[[int], int]) -> None:
        self._worth = worth
        self._queue: list[tuple[int, int]] = []

    def offer(self, nodes: set[int]) -> None:
        for node in nodes:
            heappush(self._queue, (-self._worth(node), node))

    def take(self) -> int:
        while True:
            queued, node = heappop(self._queue)
            if self._worth(node) >= -queued:
                return node
            self.offer({node})
