"""Pairs of nodes within range: counted first, since a long range makes billions of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from channel_broker.radio.distance import distance
from channel_broker.radio.space import SLACK, Space
from coordinator.errors import Key, SettingError
from coordinator.files import limits
from coordinator.scenario.topology import NodeSpec, Polyline

_NODES_A_COUNT = 64


def require_few_pairs(nodes: Sequence[NodeSpec], ranges: Sequence[float], key: Key) -> None:
    """It stops counting at the limit. Walls do not lower the count."""
    if len(nodes) * (len(nodes) - 1) <= limits.LINKS.most:
        return
    points = np.array([node.position for node in nodes], dtype=float)
    tree, radii, pairs = (
        KDTree(points, balanced_tree=False),
        np.array(ranges) / SLACK,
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
    return Space(positions, [node.range for node in nodes if node.range], walls).links()


def has_pair_at(nodes: Sequence[NodeSpec], apart: float) -> bool:
    """Whether two nodes are exactly this far apart."""
    require_few_pairs(nodes, [apart] * len(nodes), ())
    positions = [node.position for node in nodes if node.position]
    near = KDTree(positions).query_pairs(apart * SLACK, output_type="ndarray")
    return any(distance(positions[u], positions[v]) == apart for u, v in near.tolist())
