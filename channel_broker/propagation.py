"""Who reaches whom: a node reaches those nearer than its range, with no wall in between."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from air_interface.rules import Position

Polyline = Sequence[Sequence[float]]

# A search rounds differently from math.dist, which is the rule. It only has to miss nobody.
SLACK = 1 + 1e-9


def range_of(power: float, alpha: float) -> float:
    return math.pow(power, 1 / alpha)


class Walls:
    """Obstacles: polylines of unlimited height. To touch one is to be blocked."""

    def __init__(self, obstacles: Sequence[Polyline]) -> None:
        walls = [wall for polyline in obstacles for wall in pairwise(polyline)]
        self._tree = shapely.STRtree(_segments(np.array(walls, dtype=float))) if walls else None

    def blocked(self, points: NDArray[np.float64], pairs: NDArray[np.intp]) -> NDArray[np.bool_]:
        """For each pair of indices into `points`, whether a wall stands between the two."""
        blocked = np.zeros(len(pairs), dtype=bool)
        if self._tree is not None and len(pairs):
            lines = _segments(points[:, :2][pairs])
            blocked[self._tree.query(lines, predicate="intersects")[0]] = True
        return blocked


def _segments(ends: NDArray[np.float64]) -> NDArray[np.object_]:
    """A segment of no length (one node above another) becomes a point: as a line it is invalid."""
    same = (ends[:, 0] == ends[:, 1]).all(axis=1)
    lines = np.asarray(shapely.linestrings(ends), dtype=object)
    lines[same] = shapely.points(ends[same, 0])
    return lines


def links(
    positions: Sequence[Position], ranges: Sequence[float], obstacles: Sequence[Polyline]
) -> list[tuple[int, int]]:
    """Every pair (u, v) of indices such that u reaches v."""
    points = np.array(positions, dtype=float)
    nearby = KDTree(points).query_ball_point(points, np.array(ranges) * SLACK)
    pairs = [
        (u, v)
        for u, candidates in enumerate(nearby)
        for v in candidates
        if u != v and math.dist(positions[u], positions[v]) < ranges[u]
    ]
    if not obstacles:
        return pairs
    blocked = Walls(obstacles).blocked(points, np.array(pairs, dtype=np.intp))
    return [pair for pair, hit in zip(pairs, blocked, strict=True) if not hit]
