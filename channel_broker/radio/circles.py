"""Which points lie inside which circles, worked out in arrays. Height does not count.

Each answer is that of `Links.is_inside`, to the last digit.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from air_interface.rules import Circle, Position
from channel_broker.radio.arithmetic import Floats

Row = tuple[float, float, float]
"""A circle's x, y and radius."""


def inside(points: Floats, circle: Circle) -> list[int]:
    near = _is_near(points[:, 0] - circle.x, points[:, 1] - circle.y, circle.radius)
    places: list[int] = near.nonzero()[0].tolist()
    return places


class Circles:
    def __init__(self, rows: Iterable[Row]) -> None:
        self._columns = np.zeros((3, 1))
        """An unused column has the radius 0, so nothing is inside it."""
        self._free = [0]
        self._places: dict[Row, int] = {}
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        if not self._free:
            self._free = list(range(len(self._places), 2 * len(self._places)))
            self._columns = np.hstack([self._columns, np.zeros_like(self._columns)])
        place = self._places[row] = self._free.pop()
        self._columns[:, place] = row

    def remove(self, row: Row) -> None:
        self._free.append(place := self._places.pop(row))
        self._columns[:, place] = 0

    def any_around(self, point: Position) -> bool:
        x, y, radius = self._columns
        return bool(_is_near(point[0] - x, point[1] - y, radius).any())


def _is_near(dx: Floats, dy: Floats, radius: float | Floats) -> NDArray[np.bool_]:
    with np.errstate(over="ignore"):
        near: NDArray[np.bool_] = np.sqrt(dx * dx + dy * dy) < radius
    return near
