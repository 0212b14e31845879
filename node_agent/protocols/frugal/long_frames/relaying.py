"""Which rumors a node sends, and how soon: the beliefs of `frugal`, and a price for airtime.

The numbers in this folder were tuned together, on generated towns and fields alone.
"""

from node_agent.node import Node
from node_agent.protocols.frugal.beliefs import SURE, Beliefs
from node_agent.protocols.frugal.long_frames.access import Channel
from node_agent.protocols.frugal.timers import Countdown

_MOST_NEIGHBOURS = 256
_MOST_RUMORS = 64

_FEW_NEIGHBOURS = 6
"""A neighbour that hears more nodes than this may well get a rumor from a hidden one."""
_RELIANCE = 0.16
"""Each request that names the node adds this to later beliefs about the asker, up to 1."""
_SHARE_IF_SHOWN = 0.75
"""A factor for each neighbour that had a rumor before the node did."""
_UNHEARD_AT_FIRST, _UNHEARD_AT_LAST = 0.8, 0.17
_OWN, _NAMED, _OVERHEARD = 24, 2, 0.2
"""The worth of its own rumor, of a request to it, and of one to another node."""

_PRICE, _PRICE_A_NEIGHBOUR, _PRICE_OF_LOAD = 0.75, 0.02, 8
_PRICE_OF_A_PLACE = 0.9
"""The share of the price at which a further rumor joins a frame."""
_WAIT_BEATS, _WAIT_OF_LOAD, _LEAST_WAIT_BEATS = 8, 17, 0.25
"""The first is for a frame that is worth one neighbour, on an idle channel."""
_SPREAD = 0.6
_KEPT_IF_BUSY = 0.7

_REPEATS = 3
_REPEAT_BEATS = 13
_BEYOND = 4
"""A neighbour that hears this many nodes which the node does not is sure to relay."""


class Relaying:
    def __init__(self, node: Node, channel: Channel, bits_a_neighbour: int) -> None:
        self._c, self._pace, self._channel = node.c, node.params["pace"], channel
        self._bits_a_neighbour = bits_a_neighbour
        self.beliefs = Beliefs(0, _MOST_NEIGHBOURS, _MOST_RUMORS)
        self._countdown = Countdown(node, spread=_SPREAD)
        self._now = 0
        self._reliance: dict[str, float] = {}
        self._repeats_left: dict[int, int] = {}
        """Its own rumors that no neighbour has shown yet."""
        self._repeat_in: dict[int, int] = {}
        """For those of them that it has sent, the slot in which they count as lost."""

    def gain(self, rumor: int, is_own: bool, discovery: float) -> None:
        """`discovery` rises from 0 to 1 in the time in which the neighbours first speak."""
        neighbours = self.beliefs.neighbours
        share, lacking = float(SURE), {}
        for name, it in neighbours.items():
            if it.holds >> rumor & 1:
                share *= _SHARE_IF_SHOWN
            else:
                degree = it.hears.bit_count() / self._bits_a_neighbour or len(neighbours)
                alone = 2 * _FEW_NEIGHBOURS / (_FEW_NEIGHBOURS + degree)
                lacking[name] = alone + self._reliance.get(name, 0)
        unheard = max(_UNHEARD_AT_LAST, _UNHEARD_AT_FIRST * (1 - discovery))
        beliefs = {name: int(share * it) for name, it in lacking.items()}
        self.beliefs.expect(rumor, beliefs, int(share * unheard), SURE * _OWN * is_own)
        if is_own:
            self._repeats_left[rumor] = _REPEATS

    def note_lack(self, name: str, rumors: int, is_named: bool) -> None:
        if is_named:
            self._reliance[name] = min(1, self._reliance.get(name, 0) + _RELIANCE)
            self.beliefs.note_belief(name, rumors, SURE, SURE * _NAMED)
        else:
            self.beliefs.note_belief(name, rumors, int(SURE * _OVERHEARD), 0)

    def note_shown(self, rumors: int) -> None:
        for rumor in [it for it in self._repeats_left if rumors >> it & 1]:
            del self._repeats_left[rumor]
            self._repeat_in.pop(rumor, None)

    def note_busy(self) -> None:
        self._countdown.progress *= _KEPT_IF_BUSY

    def note_sent(self, rumors: list[int]) -> None:
        """If the first frame of a rumor is lost, nobody knows to ask. A relay shows it was not."""
        self.beliefs.note_sent(rumors)
        self._countdown.restart()
        for rumor in rumors:
            left = self._repeats_left.pop(rumor, 0)
            self._repeat_in.pop(rumor, None)
            if left and self._expects_a_relay():
                self._repeats_left[rumor] = left - 1
                self._repeat_in[rumor] = self._now + int(self._slots(_REPEAT_BEATS))

    def pass_time(self, slots: int) -> None:
        self._now += slots
        self._countdown.pass_time(slots)
        for rumor in [it for it, slot in self._repeat_in.items() if slot <= self._now]:
            del self._repeat_in[rumor]
            self.beliefs.expect(rumor, {}, SURE * _OWN, 0)

    def batch(self) -> list[int]:
        worth, requested = self.beliefs.worth, self.beliefs.requested
        best, least = self.beliefs.best(self._c), _PRICE_OF_A_PLACE * self._price()
        batch = [it for it in best if worth[it] >= least or requested >> it & 1]
        return batch or best[: bool(requested)]

    def plan(self) -> int | None:
        """The slots to wait before it sends or thinks again, or None if it has no reason to."""
        waits = [slot - self._now for slot in self._repeat_in.values()]
        batch = self.batch() if self.beliefs.worth else []
        # Preamble and header take about as long as one rumor.
        worth = 2 * sum(self.beliefs.worth[it] for it in batch) / (1 + len(batch))
        if worth >= self._price() or self.beliefs.requested:
            least = _LEAST_WAIT_BEATS * self._channel.beat
            self._countdown.rate = 1 / max(least, self._slots(_WAIT_BEATS * SURE / worth))
            waits.append(self._countdown.slots_left())
        else:
            self._countdown.stop()
        return min(waits, default=None)

    def _price(self) -> float:
        load, rivals = self._channel.load, len(self.beliefs.neighbours)
        return SURE * (_PRICE + _PRICE_A_NEIGHBOUR * rivals) * (1 + _PRICE_OF_LOAD * load * load)

    def _slots(self, beats: float) -> float:
        load = self._channel.load
        return float(beats * self._channel.beat * (1 + _WAIT_OF_LOAD * load * load) / self._pace)

    def _expects_a_relay(self) -> bool:
        unheard, least = ~self.beliefs.filter(), _BEYOND * self._bits_a_neighbour
        neighbours = self.beliefs.neighbours.values()
        return any((it.hears & unheard).bit_count() >= least for it in neighbours)
