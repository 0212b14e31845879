"""Bounds on the diameter, which meet if enough searches are allowed."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from coordinator.topology.network import Network

_MOST_NODES_TO_BE_EXACT = 5_000
_SEARCHES_OTHERWISE = 10
_MOST_LINKS_SEARCHED = 500_000_000


def diameter_bounds(network: Network) -> tuple[int, int]:
    """Of a strongly connected network.

    A search from and to a node bounds every other node's eccentricity. Searches start in turn at
    the node that may be the most remote, and at the one that may be the most central.
    """
    n, ahead = len(network.nodes), network.matrix
    if network.link_count == n * (n - 1):
        return (1, 1) if n > 1 else (0, 0)
    behind = ahead if network.two_way is network else ahead.T.tocsr()
    searches = _SEARCHES_OTHERWISE
    if n <= _MOST_NODES_TO_BE_EXACT:
        searches = max(searches, min(n, _MOST_LINKS_SEARCHED // network.link_count))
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
