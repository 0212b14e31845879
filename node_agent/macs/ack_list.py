"""A frame lists the neighbours that have not acknowledged it, and is sent until none is left."""

from typing import Any

from node_agent.macs.contention import Contention
from node_agent.macs.mac import Frame, Reply
from node_agent.node import Heard, Node


class AckList(Contention):
    def __init__(self, node: Node, max_degree: int) -> None:
        super().__init__(node, max_degree)
        self._acknowledged: dict[str | None, int] = {}

    async def _carry(self, frame: Frame, to: list[str]) -> None:
        while missing := [other for other in to if self._acknowledged.get(other) != frame.number]:
            start = self._next_round()
            await self._transmit(frame, missing, start + self._draw())
            await self._serve(start + self.round)

    def _react(self, item: Heard, envelope: dict[str, Any]) -> None:
        # A repeated frame is acknowledged again, for the first acknowledgement was lost.
        if self._is_for_me(envelope):
            ack = Reply("ack", envelope["phase"], {"of": {}})
            ack = self._replies.setdefault(self._ack_slot(item.slot), ack)
            ack.body["of"][item.sender] = envelope["number"]
        elif envelope.get("mac") == "ack" and self._node.id in envelope["of"]:
            self._acknowledged[item.sender] = envelope["of"][self._node.id]

    def _ack_slot(self, heard: int) -> int:
        """A random one, shared by all that this node acknowledges in the round.

        With a frame for each, up to Δ² of them would compete for the μΔ slots.
        """
        booked = [slot for slot in self._replies if slot > heard]
        return booked[0] if booked else heard - heard % self.round + self._window + self._draw()
