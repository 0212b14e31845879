"""Nodes in space, one sender at a time: whom it reaches, and with what power.

Nodes are numbered. Powers use only the operations that IEEE 754 fixes to the last digit, so every
machine decides a close call alike.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from air_interface.rules import Geometry, Position, Sinr
from channel_broker.propagation import SLACK, Walls

Powers = NDArray[np.float64]

_CACHED_POWERS = 20_000_000
_NEAREST = 1e-60
"""Of the squared range: nodes in one spot count as this far apart, so that power stays finite."""


class Terrain:
    def __init__(self, geometry: Geometry, nodes: Sequence[str]) -> None:
        self._geometry = geometry
        self._nodes = nodes
        self._points = np.array([geometry.positions[node] for node in nodes], dtype=float)
        self._walls = Walls(geometry.obstacles)
        self.powers = lru_cache(_CACHED_POWERS // len(nodes))(self._powers)
        """The power with which a sender arrives at each node: 1 at the edge of its range."""

    def place(self, node: int, position: Position) -> None:
        self._points[node] = position
        self.powers.cache_clear()

    def reached(self, sender: int) -> list[int]:
        return self._within(sender, self._range(sender))

    def disturbed(self, sender: int) -> list[int]:
        """Those within its range or the interference range. A listed link may go farther."""
        reach = self._geometry.ranges.get(self._nodes[sender], 0)
        return self._within(sender, max(reach, self._geometry.interference_range or 0))

    def _range(self, sender: int) -> float:
        return self._geometry.ranges[self._nodes[sender]]

    def _squares(self, sender: int) -> Powers:
        x, y, z = (self._points - self._points[sender]).T
        squares: Powers = x * x + y * y + z * z
        return squares

    def _within(self, sender: int, radius: float) -> list[int]:
        points = self._points
        near = np.flatnonzero(np.sqrt(self._squares(sender)) <= radius * SLACK).tolist()
        inside = [node for node in near if math.dist(points[sender], points[node]) < radius]
        return self._in_sight(sender, np.array(inside, dtype=np.intp))

    def _in_sight(self, sender: int, nodes: NDArray[np.intp]) -> list[int]:
        nodes = nodes[nodes != sender]
        pairs = np.column_stack([np.full_like(nodes, sender), nodes])
        visible: list[int] = nodes[~self._walls.blocked(self._points, pairs)].tolist()
        return visible

    def _powers(self, sender: int) -> Powers:
        if self._geometry.interference_range:
            felt = self.disturbed(sender)
        else:
            felt = self._in_sight(sender, np.arange(len(self._nodes)))
        reach = self._range(sender)
        apart = np.maximum(self._squares(sender)[felt] / reach / reach, _NEAREST)
        powers = np.zeros(len(self._nodes))
        powers[felt] = _raised(1 / apart, self._geometry.alpha / 2)
        return powers


def winners(powers: Sequence[Powers], sinr: Sinr) -> list[int]:
    """Given each sender's power at some nodes: for each node the sender that it hears, or -1."""
    table = np.array(powers)
    strongest, nodes = table.argmax(axis=0), np.arange(table.shape[1])
    signal = table[strongest, nodes]
    table[strongest, nodes] = 0
    others = table.cumsum(axis=0)[-1]  # unlike sum, in a fixed order
    clear = (others == 0) | (signal > sinr.threshold * (sinr.noise + others))
    heard: list[int] = np.where(clear, strongest, -1).tolist()
    return heard


def _raised(bases: Powers, exponent: float) -> Powers:
    """By square roots and products, since `pow` differs between machines."""
    result = np.ones_like(bases)
    while exponent:
        if exponent >= 1:
            result, exponent = result * bases, exponent - 1
        else:
            bases, exponent = np.sqrt(bases), 2 * exponent
    return result
