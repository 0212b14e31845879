"""Pairs of nodes within range: counted first, since a long range makes billions of them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from channel_broker import propagation
from coordinator import limits
from coordinator.errors import Key, SettingError
from coordinator.scenario.topology import NodeSpec, Polyline

_NODES_A_COUNT = 64


def require_few_pairs(nodes: Sequence[NodeSpec], ranges: Sequence[float], key: Key) -> None:
    """It stops counting at the limit. Walls do not lower the count."""
    if len(nodes) * (len(nodes) - 1) <= limits.LINKS.most:
        return
    points = np.array([node.position for node in nodes], dtype=float)
    tree, radii, pairs = (
        KDTree(points, balanced_tree=False),
        np.array(ranges) / propagation.SLACK,
        0,
    )
    for start in range(0, len(points), _NODES_A_COUNT):
        some = slice(start, start + _NODES_A_COUNT)
        pairs += int(
            (tree.query_ball_point(points[some], radii[some], return_length=True) - 1).sum()
        )
        if pairs > limits.LINKS.most:
            raise SettingError(
                key,
                f"a range of {max(ranges):g} gives these {len(nodes):,} nodes {limits.LINKS}. "
                "Shorten it, and see that it is in the unit of the positions",
            )


def links_in_range(nodes: Sequence[NodeSpec], walls: list[Polyline]) -> NDArray[np.intp]:
    """By their places in the list. Each node has a position and a range."""
    positions = [node.position for node in nodes if node.position]
    return propagation.links(positions, [node.range for node in nodes if node.range], walls)


def has_pair_at(nodes: Sequence[NodeSpec], distance: float) -> bool:
    """Whether two nodes are exactly this far apart."""
    require_few_pairs(nodes, [distance] * len(nodes), ())
    positions = [node.position for node in nodes if node.position]
    near = KDTree(positions).query_pairs(distance * propagation.SLACK, output_type="ndarray")
    return any(math.dist(positions[u], positions[v]) == distance for u, v in near.tolist())
