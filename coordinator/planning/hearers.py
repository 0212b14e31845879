"""Who gets the frames of one slot, by rank. A planner asks about the same senders many times."""

from collections.abc import Iterable

from channel_broker.radio.model import RadioModel
from coordinator.topology.network import Network

_MOST_REMEMBERED_FRAMES = 100_000


class Hearers:
    def __init__(self, network: Network, radio: RadioModel) -> None:
        self._network, self._radio = network, radio
        self._known: dict[frozenset[int], dict[int, list[int]]] = {}
        self._frames = 0

    def of(self, slot: Iterable[int]) -> dict[int, list[int]]:
        """For each sender, by rank, the nodes that get its frame. Do not change it."""
        if (found := self._known.get(senders := frozenset(slot))) is None:
            if self._frames > _MOST_REMEMBERED_FRAMES:
                self._known, self._frames = {}, 0
            found = self._known[senders] = self._ask_the_radio(sorted(senders))
            self._frames += len(senders)
        return found

    def _ask_the_radio(self, senders: list[int]) -> dict[int, list[int]]:
        ahead, ids = self._network.ahead, self._network.nodes
        hearers = {sender: ahead[sender] for sender in senders}
        if self._radio.interference.has_collisions and len(senders) > 1:
            misses = self._radio.planned_misses([ids[sender] for sender in senders])
            for sender in senders:
                if missed := misses[ids[sender]]:
                    hearers[sender] = [node for node in ahead[sender] if ids[node] not in missed]
        return hearers
