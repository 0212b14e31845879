"""Carrier sense: which nodes detected a frame in the slot just played.

A node detects another's frame on its own channel, whether or not it goes on to hear it. It detects
none while it sleeps, is down, or sends under half duplex.
"""

from collections.abc import Set
from dataclasses import dataclass

from channel_broker.radio.model import RadioModel


@dataclass(slots=True)
class _Carrier:
    last_slot: int
    channel: int
    nodes: Set[str]


class CarrierSense:
    def __init__(self, radio: RadioModel) -> None:
        self._radio = radio
        self._carriers: dict[str, _Carrier] = {}
        self._back_in: dict[str, int] = {}

    def add(self, sender: str, last_slot: int, nodes: Set[str]) -> None:
        """A frame begins, which is strong enough at these nodes."""
        self._carriers[sender] = _Carrier(last_slot, self._radio.channels.get(sender, 0), nodes)

    def cut_short(self, sender: str, last_slot: int) -> None:
        self._carriers[sender].last_slot = last_slot

    def came_back(self, node: str, slot: int) -> None:
        self._back_in[node] = slot

    def busy(self, slot: int, nodes: Set[str]) -> set[str]:
        """Of these nodes. Ask before they act in this slot, while those that slept still do."""
        radio, carriers = self._radio, self._carriers
        busy: set[str] = set()
        for sender, carrier in list(carriers.items()):
            if carrier.last_slot < slot - 1:
                del carriers[sender]
            elif found := nodes & carrier.nodes:
                if radio.channels or carrier.channel:
                    found = {it for it in found if radio.channels.get(it, 0) == carrier.channel}
                busy |= found
        if busy and radio.half_duplex:
            busy.difference_update(carriers)
        if busy and (radio.asleep or self._back_in):
            busy = {it for it in busy - radio.asleep if self._back_in.get(it) != slot}
        return busy
