"""Who reaches whom: a node reaches those nearer than its range, with no wall in between."""

import math
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from air_interface.rules import Position

Polyline = Sequence[Sequence[float]]

# A search rounds differently from math.dist, which is the rule. It only has to miss nobody.
SLACK = 1 + 1e-9
_AT_ONCE = 256
"""Nodes whose links are sought together, which bounds the memory of a search."""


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
) -> NDArray[np.intp]:
    """Every pair (u, v) of indices such that u reaches v, in order."""
    points, radii = np.array(positions, dtype=float), np.array(ranges, dtype=float)
    tree, walls, found = KDTree(points), Walls(obstacles), []
    for first in range(0, len(points), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        nearby = tree.query_ball_point(points[some], radii[some] * SLACK, return_sorted=True)
        starts = np.repeat(first + np.arange(len(nearby)), list(map(len, nearby)))
        ends = np.fromiter(chain.from_iterable(nearby), dtype=np.intp)
        near = np.hypot.reduce(points[starts] - points[ends], axis=1) * SLACK < radii[starts]
        for at in np.flatnonzero(~near):
            u, v = starts[at], ends[at]
            near[at] = math.dist(positions[u], positions[v]) < ranges[u]
        pairs = np.column_stack([starts, ends])[near & (starts != ends)]
        found.append(pairs[~walls.blocked(points, pairs)])
    return np.concatenate(found)
