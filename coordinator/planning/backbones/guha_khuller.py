"""Guha and Khuller's greedy tree, which looks one node ahead."""

from heapq import heappop, heappush

from coordinator.topology.network import Network


def guha_khuller(network: Network) -> list[str]:
    """A connected dominating set, at most 2(H(Δ) + 1) times the smallest.

    Backbone nodes are black, their other neighbours grey, and the rest white. From a node of the
    largest degree, each step blackens the grey node, or the grey node and a white neighbour, that
    covers the most white nodes for each node added.
    """
    neighbours = network.ahead
    white = set(range(len(neighbours)))
    black: list[int] = []
    queue: list[tuple[int, int, list[int]]] = []

    def best_step(grey: int) -> tuple[int, int, list[int]]:
        """It sorts first if it covers the most, then if it is one node, then by id."""
        near = white.intersection(neighbours[grey])
        pairs = [
            (-len(near | white.intersection(neighbours[other])), 2, [grey, other]) for other in near
        ]
        return min([(-2 * len(near), 1, [grey]), *pairs])

    def blacken(nodes: list[int]) -> None:
        black.extend(nodes)
        white.difference_update(nodes)
        greyed = white & {other for node in nodes for other in neighbours[node]}
        white.difference_update(greyed)
        for grey in greyed:
            heappush(queue, best_step(grey))

    blacken([max(range(len(neighbours)), key=lambda node: len(neighbours[node]))])
    while white:
        # A step only ever gets worse, so the head of the queue is the best if it still stands.
        queued = heappop(queue)
        if (step := best_step(queued[2][0])) == queued:
            blacken(step[2])
        else:
            heappush(queue, step)
    return [network.nodes[node] for node in sorted(black)]
