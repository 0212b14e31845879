"""Send-Rumor and Receive-Rumor: a frame has arrived unless a neighbour reports a collision.

As printed they need full duplex. Otherwise two neighbours that pick one slot miss each other's
frame, and no one sees a collision. So unless `as_printed` is set, each slot has an order of the ids
that every node can work out, and a node may use it only if it comes before all its neighbours.
"""

from hashlib import blake2b
from typing import Any

from node_agent.macs.contention import Contention
from node_agent.macs.mac import Frame, Reply
from node_agent.node import Heard, Node


class CollisionDetection(Contention):
    def __init__(self, node: Node, max_degree: int) -> None:
        super().__init__(node, max_degree)
        self._rivals = [] if node.params["as_printed"] else self._neighbours
        self._error_slot: int | None = None
        self._arrived = False

    @staticmethod
    def default_mu(max_degree: int) -> float:
        """All neighbours must hear one attempt. That takes up to e^(Δ/μ), here at most e²."""
        return max(2.0, max_degree / 2)

    async def _carry(self, frame: Frame, to: list[str]) -> None:
        """Send-Rumor."""
        self._arrived = False
        while not self._arrived:
            start = self._next_round()
            draws = (start + self._draw() for _ in range(self._window))
            if (slot := next(filter(self._may_use, draws), None)) is not None:
                self._arrived, self._error_slot = True, slot + self._window
                await self._transmit(frame, to, slot)
            await self._serve(start + self.round)

    def _react(self, item: Heard, envelope: dict[str, Any]) -> None:
        """Receive-Rumor, and the sender's watch for its errors."""
        if item.collision and item.slot % self.round < self._window:
            self._replies[item.slot + self._window] = Reply("error", self._node.phase, {})
        elif item.slot == self._error_slot:  # an error, or several that collided
            self._arrived = False

    def _may_use(self, slot: int) -> bool:
        own = _place(self._node.id, slot)
        return all(own < _place(rival, slot) for rival in self._rivals)


def _place(node: str, slot: int) -> bytes:
    return blake2b(f"{slot} {node}".encode(), digest_size=16).digest()
