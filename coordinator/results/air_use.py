"""For how long each node sends, and for how long the channel is in use where it stands.

A node's channel is in use while it sends, or while a frame that it could detect is on the air.
A frame starts with its first slot and lasts its airtime. Times here are whole nanoseconds.
"""

from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush

from air_interface.rules import Rules
from channel_broker.energy import airtime_of
from channel_broker.events import Transmission
from channel_broker.faults.conditions import Conditions

HOUR_SECONDS = 3600
"""Regulations state a duty cycle for any one hour."""

_SECOND = 10**9
_UNDETECTED = frozenset(("weak", "down", "channel"))
_BEFORE_WEAK = frozenset(("busy", "asleep", "jammed"))
"""Unless frames are long, the trace gives these causes for a frame that was too weak as well."""

_Spell = tuple[int, int, Sequence[str]]
"""A frame's start and end, and the nodes whose channel it uses."""


@dataclass(slots=True)
class _Channel:
    """At one node."""

    used: int = 0
    used_until: int = 0


class AirUse:
    def __init__(self, rules: Rules, conditions: Conditions) -> None:
        assert rules.physical
        self._radio = radio = rules.physical
        self._conditions = conditions
        self._slot = round(radio.slot_seconds * _SECOND)
        self._longest = radio.longest_frame_slots
        self._waiting: list[_Spell] = []
        """The trace has frames by their ends. They wait here until none can have begun earlier."""
        self._channels = {node: _Channel() for node in conditions.links.nodes}
        self._sent: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        """The start and the length of each of a node's frames."""
        self._in_earshot: dict[str, frozenset[str]] = {}
        self._moves = conditions.links.moves

    def add(self, frame: Transmission, missed: Mapping[str, str]) -> None:
        """`missed` has the frame's misses, and may leave out those that are `weak`."""
        start = self._slot * frame.first_slot
        length = 1000 * airtime_of(self._radio, frame)
        self._sent[frame.node].extend((start, length))
        nodes = [frame.node, *frame.heard, *frame.combined]
        if missed:
            nodes += self._detecting_in_vain(frame, missed)
        if self._longest == 1:
            _count((start, start + length, nodes), self._channels)
            return
        waiting, settled = self._waiting, self._slot * (frame.slot + 1 - self._longest)
        heappush(waiting, (start, start + length, nodes))
        while waiting and waiting[0][0] <= settled:
            _count(heappop(waiting), self._channels)

    def channel_seconds(self) -> dict[str, float]:
        """So far. A node whose channel was never in use is left out."""
        channels = self._channels
        if self._waiting:
            channels = {node: replace(channel) for node, channel in channels.items()}
        for spell in sorted(self._waiting):
            _count(spell, channels)
        return {node: channel.used / _SECOND for node, channel in channels.items() if channel.used}

    def most_seconds_in_an_hour(self, node: str) -> float:
        """Of its own sending. The worst hour is among those that end with one of its frames."""
        sent = self._sent.get(node, ())
        starts, lengths = sent[::2], sent[1::2]
        most, within, first = 0.0, 0.0, 0
        for start, length in zip(starts, lengths, strict=True):
            within, opens = within + length, start + length - HOUR_SECONDS * _SECOND
            while starts[first] + lengths[first] <= opens:
                within, first = within - lengths[first], first + 1
            most = max(most, within - max(0, opens - starts[first]))
        return most / _SECOND

    def _detecting_in_vain(self, frame: Transmission, missed: Mapping[str, str]) -> list[str]:
        nodes = [node for node, cause in missed.items() if cause not in _UNDETECTED]
        if frame.began is None and not _BEFORE_WEAK.isdisjoint(map(missed.__getitem__, nodes)):
            near = self._near(frame)
            return [node for node in nodes if node in near or missed[node] not in _BEFORE_WEAK]
        return nodes

    def _near(self, frame: Transmission) -> frozenset[str]:
        conditions = self._conditions
        conditions.advance(frame.slot)
        if self._moves != conditions.links.moves:
            self._moves, self._in_earshot = conditions.links.moves, {}
        if frame.node not in self._in_earshot:
            assert conditions.radio.reception
            self._in_earshot[frame.node] = conditions.radio.reception.mean_detecting(frame.node)
        return self._in_earshot[frame.node]


def _count(spell: _Spell, channels: Mapping[str, _Channel]) -> None:
    """Spells come in the order of their starts."""
    start, end, nodes = spell
    length = end - start
    for node in nodes:
        channel = channels[node]
        if (until := channel.used_until) < end:
            channel.used += length if until <= start else end - until
            channel.used_until = end
