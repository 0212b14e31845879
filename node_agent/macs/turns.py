"""Node i sends only in slots i mod n, so nothing collides and nothing needs a reply."""

from typing import Any

from node_agent.macs.mac import Frame, Mac
from node_agent.node import Heard, Node


class Turns(Mac):
    def __init__(self, node: Node, max_degree: int) -> None:
        super().__init__(node, max_degree)
        self.round = node.granted["n"]

    async def _carry(self, frame: Frame, to: list[str]) -> None:
        now = self._node.slot
        await self._transmit(frame, to, now + (self._node.granted["turn"] - now) % self.round)

    def _react(self, item: Heard, envelope: dict[str, Any]) -> None:
        pass
