"""The circles that are jammed, in the order in which they began. There may be many thousands.

A node's answer is kept until a circle around it comes or goes, or any node moves.
"""

from typing import TYPE_CHECKING

from air_interface.rules import Circle
from channel_broker.radio.links import FEW, Links

if TYPE_CHECKING:
    from channel_broker.radio.circles import Circles

_Key = tuple[float, float, float]


class Jammers:
    def __init__(self, links: Links) -> None:
        self._links = links
        self.circles: dict[_Key, Circle] = {}
        self._in_arrays: Circles | None = None
        self._covered: dict[str, bool] = {}
        self._moves = links.moves

    def find(self, circle: Circle) -> Circle | None:
        """The equal circle that is jammed. It may have −0.0 for 0.0, which a trace shows."""
        return self.circles.get(_key(circle))

    def add(self, circle: Circle) -> None:
        self.circles[_key(circle)] = circle
        if self._in_arrays:
            self._in_arrays.add(_key(circle))
        self._forget(circle)

    def remove(self, circle: Circle) -> None:
        del self.circles[_key(circle)]
        if self._in_arrays:
            self._in_arrays.remove(_key(circle))
        self._forget(circle)

    def cover(self, node: str) -> bool:
        if self._moves != self._links.moves:
            self._moves, self._covered = self._links.moves, {}
        if (covered := self._covered.get(node)) is None:
            covered = self._covered[node] = self._work_out(node)
        return covered

    def _work_out(self, node: str) -> bool:
        if len(self.circles) <= FEW:
            return any(self._links.is_inside(node, it) for it in self.circles.values())
        if not self._in_arrays:
            from channel_broker.radio import circles  # numpy is slow to load

            self._in_arrays = circles.Circles(self.circles)
        return self._in_arrays.any_around(self._links.positions[node])

    def _forget(self, circle: Circle) -> None:
        for node in self._links.inside(circle) if self._covered else ():
            self._covered.pop(node, None)


def _key(circle: Circle) -> _Key:
    return circle.x, circle.y, circle.radius
