"""Nodes in space. A node reaches those that are nearer than its range, with no wall in between.

Nodes are numbered here. Distances are those of `distance.py`, to the last digit.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from air_interface.rules import Position
from channel_broker.radio.arithmetic import Floats, Indices

if TYPE_CHECKING:
    from scipy.spatial import KDTree

Polyline = Sequence[Sequence[float]]

SLACK = 1 + 1e-9
"""A k-d tree rounds in its own way, so it searches this much farther and only finds candidates."""
MOST_SCANNED = 1_500
"""Up to this many nodes, measuring all pairs takes less time than loading SciPy's k-d tree."""
_AT_ONCE = 256
"""Nodes whose links are sought together, which bounds the memory of a search."""
_PAIRS_AT_ONCE = 10_000
_NODES_A_COUNT = 64
_SCANS_A_TREE = 30
"""A k-d tree costs about as much to build as this many scans of all nodes."""


class Walls:
    """Obstacles: polylines of unlimited height. To touch one is to cross it."""

    def __init__(self, obstacles: Sequence[Polyline], wall_db: Sequence[float] = ()) -> None:
        """On a physical radio, `wall_db` has what each obstacle costs."""
        self._obstacles, self._wall_db = obstacles, wall_db
        walls = [wall for polyline in obstacles for wall in pairwise(polyline)]
        self._ends, self.exist = np.array(walls, dtype=float), bool(walls)
        self._tree = shapely.STRtree(_segments(self._ends)) if walls else None

    def losses(self, points: Floats, starts: Indices, ends: Indices) -> Floats:
        """For each pair, the dB of the walls between the two. A corner counts as one wall."""
        assert self._tree
        # In one direction, so that both round alike.
        a, b = points[np.minimum(starts, ends), :2], points[np.maximum(starts, ends), :2]
        hits = self._tree.query(_segments(np.stack([a, b], axis=1)), predicate="intersects")
        pairs, walls = hits[:, np.lexsort(hits)]
        decibels = self._decibels[walls]
        along, to_ends = (b - a)[pairs, None], self._ends[walls] - a[pairs, None]
        in_line = along[..., 0] * to_ends[..., 1] == along[..., 1] * to_ends[..., 0]
        # Of the walls that end in one point on the line, only the one that costs most counts.
        touched = np.flatnonzero(in_line.any(axis=1))
        touched = touched[np.argsort(-decibels[touched], kind="stable")]
        corners = self._ends[walls[touched], in_line[touched].argmax(axis=1)]
        _, firsts = np.unique(np.column_stack([pairs[touched], corners]), axis=0, return_index=True)
        decibels[np.delete(touched, firsts)] = 0
        return np.bincount(pairs, decibels, minlength=len(starts)).astype(float)

    @cached_property
    def _decibels(self) -> Floats:
        counts = [len(polyline) - 1 for polyline in self._obstacles]
        return np.repeat(np.array(self._wall_db, dtype=float), counts)

    def blocked(self, points: Floats, pairs: Indices) -> NDArray[np.bool_]:
        """For each pair of indices into `points`, whether a wall stands between the two."""
        blocked = np.zeros(len(pairs), dtype=bool)
        if self._tree is not None and len(pairs):
            lines = _segments(points[:, :2][pairs])
            blocked[self._tree.query(lines, predicate="intersects")[0]] = True
        return blocked


class Space:
    def __init__(
        self, positions: Sequence[Position], ranges: Sequence[float], obstacles: Sequence[Polyline]
    ) -> None:
        self.points, self.ranges = np.array(positions, dtype=float), np.array(ranges, dtype=float)
        self._walls = Walls(obstacles)
        self._scans = 0
        self._tree: KDTree | None = None

    def place(self, nodes: int | Indices, positions: Position | Floats) -> None:
        self.points[nodes] = positions
        self._scans, self._tree = 0, None

    def reached(self, sender: int) -> list[int]:
        return self.within(sender, self.ranges[sender])

    def reached_by(self, senders: Sequence[int]) -> Iterator[list[int]]:
        """As `reached` for each."""
        if len(self.points) > _PAIRS_AT_ONCE:
            yield from map(self.reached, senders)
            return
        for some in batches(senders, len(self.points)):
            rows, ends = self._scan(some)
            nodes, bounds = ends.tolist(), rows.searchsorted(np.arange(len(some) + 1)).tolist()
            yield from (nodes[first:last] for first, last in pairwise(bounds))

    def links(self) -> Indices:
        """Every pair (u, v) such that u reaches v, in order."""
        points, found = self.points, []
        if len(points) <= MOST_SCANNED:
            for senders in batches(range(len(points)), len(points)):
                rows, ends = self._scan(senders)
                found.append(np.column_stack([senders[rows], ends]))
            return np.concatenate(found)
        tree = kd_tree(points)
        for first in range(0, len(points), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            near = tree.query_ball_point(
                points[some], self.ranges[some] * SLACK, return_sorted=True
            )
            starts = np.repeat(first + np.arange(len(near)), list(map(len, near)))
            ends = np.fromiter(chain.from_iterable(near), dtype=np.intp)
            inside = np.sqrt(squares(points[starts] - points[ends])) < self.ranges[starts]
            found.append(self._in_sight(starts[inside], ends[inside]))
        return np.concatenate(found)

    def has_more_links_than(self, most: int) -> bool:
        return exceeds_pairs(self.points, self.ranges, most)

    def links_of(self, nodes: Sequence[int]) -> Indices:
        """The pairs of `links` that start or end at one of these nodes, some of them twice."""
        some = np.array(nodes)
        apart = self._distances(some)
        outward, ends = np.nonzero(apart < self.ranges[some, None])
        inward, starts = np.nonzero(apart < self.ranges)
        return self._in_sight(np.append(some[outward], starts), np.append(ends, some[inward]))

    def within(self, sender: int, radius: float) -> list[int]:
        """The nodes that are nearer to the sender than this, with no wall in between."""
        if tree := self._tree_if_it_pays() if radius < np.inf else None:
            own = self.points[sender]
            ends = np.array(tree.query_ball_point(own, radius * SLACK, return_sorted=True), np.intp)
            ends = ends[(np.sqrt(squares(self.points[ends] - own)) < radius) & (ends != sender)]
        else:
            near = np.sqrt(self.squared_distances(sender)) < radius
            near[sender] = False
            [ends] = near.nonzero()
        if self._walls.exist:
            ends = self._in_sight(np.full_like(ends, sender), ends)[:, 1]
        nodes: list[int] = ends.tolist()
        return nodes

    def squared_distances(self, sender: int) -> Floats:
        return squares(self.points - self.points[sender])

    def _scan(self, senders: Indices) -> tuple[Indices, Indices]:
        """Their links in order: each one's place in `senders`, and the node that it reaches."""
        near = self._distances(senders) < self.ranges[senders, None]
        near[np.arange(len(senders)), senders] = False
        rows, ends = near.nonzero()
        if self._walls.exist:
            seen = ~self._walls.blocked(self.points, np.column_stack([senders[rows], ends]))
            rows, ends = rows[seen], ends[seen]
        return rows, ends

    def _distances(self, some: Indices) -> Floats:
        """A row for each of these nodes, and a column for every node."""
        x, y, z = (axis - axis[some, None] for axis in self.points.T)
        apart: Floats = np.sqrt(x * x + y * y + z * z)
        return apart

    def _tree_if_it_pays(self) -> "KDTree | None":
        """Without one, a single move would make every later frame cost as much as all nodes."""
        self._scans += 1
        if not self._tree and self._scans > _SCANS_A_TREE and len(self.points) > _PAIRS_AT_ONCE:
            self._tree = kd_tree(self.points, balanced=False)
        return self._tree

    def _in_sight(self, starts: Indices, ends: Indices) -> Indices:
        pairs: Indices = np.column_stack([starts, ends])[starts != ends]
        return pairs[~self._walls.blocked(self.points, pairs)]


def kd_tree(points: Floats, *, balanced: bool = True) -> "KDTree":
    from scipy.spatial import KDTree  # slow to import, and a small network needs none

    return KDTree(points, balanced_tree=balanced)


def batches(senders: Sequence[int], nodes: int) -> Iterator[Indices]:
    """Few enough at a time that their pairs with all nodes take little memory."""
    at_once = 1 + _PAIRS_AT_ONCE // nodes
    return (np.array(senders[at : at + at_once]) for at in range(0, len(senders), at_once))


def squares(vectors: Floats) -> Floats:
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    lengths: Floats = x * x + y * y + z * z
    return lengths


def _segments(ends: Floats) -> NDArray[np.object_]:
    """A segment of no length (one node above another) becomes a point: as a line it is invalid."""
    same = (ends[:, 0] == ends[:, 1]).all(axis=1)
    lines = np.asarray(shapely.linestrings(ends), dtype=object)
    lines[same] = shapely.points(ends[same, 0])
    return lines


def exceeds_pairs(points: NDArray[np.float64], ranges: NDArray[np.float64], most: int) -> bool:
    """Whether more ordered pairs are in range, before walls. It lists none, and stops at `most`."""
    tree, count = kd_tree(points, balanced=False), 0
    for first in range(0, len(points), _NODES_A_COUNT):
        some = slice(first, first + _NODES_A_COUNT)
        near = tree.query_ball_point(points[some], ranges[some] / SLACK, return_length=True)
        if (count := count + int((near - 1).sum())) > most:
            return True
    return False
