"""A frame goes to one neighbour at a time. Sent in slot x, it is acknowledged in slot m + x."""

from node_agent.macs.ack_list import AckList
from node_agent.macs.mac import Frame


class Ack(AckList):
    async def _carry(self, frame: Frame, to: list[str]) -> None:
        for neighbour in to:
            await super()._carry(frame, [neighbour])

    def _ack_slot(self, heard: int) -> int:
        return heard + self._window
