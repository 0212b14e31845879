"""What a node believes its neighbours lack, and so what sending each of its rumors is worth.

A belief is an integer, and SURE stands for one neighbour that is sure to lack a rumor. There is one
for each neighbour that the node has heard, one for all those that it has not, and one for a
request. A rumor is worth the sum of its beliefs.

The beliefs are optimistic on purpose. A frame that nobody needs is wasted for certain, while a
neighbour that was wrongly thought served will say so in its next frame, or ask.
"""

from dataclasses import dataclass
from heapq import nlargest
from itertools import islice

from node_agent.protocols.bit_sets import members

SURE = 1024

_OWN_RUMOR = 5 * SURE
"""A node's own rumor counts as requested, since nobody else can send it."""
_NEGLIGIBLE = SURE // 64
_MOST_NEIGHBOURS = 40
"""More would fill the filter. Those heard longest ago are forgotten."""
_MOST_RUMORS = 512
"""With beliefs. Under traffic those that are too weak to act on would pile up."""


@dataclass(slots=True)
class Neighbour:
    mark: int
    """Its bits in a filter."""
    hears: int = 0
    """Its filter of the nodes that it has heard."""
    holds: int = 0
    rssi_dbm: float = 0
    asks: int = 0
    """Its requests since it last showed something new."""
    named: int = 0
    """The requests that have named it since it was last heard."""

    def is_linked_to(self, other: "Neighbour") -> bool:
        return self.hears & other.mark == other.mark or other.hears & self.mark == self.mark


@dataclass(slots=True)
class _Need:
    lacking: dict[str, int]
    unheard: int = 0
    request: int = 0

    def note_copy(self, linked: set[str]) -> None:
        """Those linked to its sender heard it. Others may have, since filters are incomplete."""
        self.lacking = {it: 5 * old // 7 for it, old in self.lacking.items() if it not in linked}
        self.unheard = 3 * self.unheard // 5
        self.request = 0


class Beliefs:
    def __init__(
        self,
        source_share: float,
        most_neighbours: int = _MOST_NEIGHBOURS,
        most_rumors: int = _MOST_RUMORS,
    ) -> None:
        self._most_neighbours, self._most_rumors = most_neighbours, most_rumors
        self.neighbours: dict[str, Neighbour] = {}
        """The one heard last comes last."""
        self.worth: dict[int, int] = {}
        self.requested = 0
        self._source_share = source_share
        self._needs: dict[int, _Need] = {}
        self._pending = 0
        """The keys of `_needs`, as a set."""

    def best(self, count: int) -> list[int]:
        return nlargest(count, self.worth, key=self.worth.__getitem__)

    def filter(self) -> int:
        bits = 0
        for neighbour in self.neighbours.values():
            bits |= neighbour.mark
        return bits

    def gain(self, rumor: int, is_own: bool) -> None:
        """All lack it who have not shown it. Sources speak up early, so few of them are unheard."""
        lacking = {name: SURE for name, it in self.neighbours.items() if not it.holds >> rumor & 1}
        unheard = int(SURE * (1 - self._source_share) / (1 + len(self.neighbours) / 5))
        self.expect(rumor, lacking, unheard, _OWN_RUMOR * is_own)

    def expect(self, rumor: int, lacking: dict[str, int], unheard: int, request: int) -> None:
        self._store(rumor, _Need(lacking, unheard, request))

    def note_sent(self, rumors: list[int]) -> None:
        for rumor in rumors:
            self._forget(rumor)

    def meet(self, name: str, mark: int) -> Neighbour:
        neighbour = self.neighbours.pop(name) if name in self.neighbours else Neighbour(mark)
        self.neighbours[name] = neighbour
        if len(self.neighbours) > self._most_neighbours:
            del self.neighbours[next(iter(self.neighbours))]
        return neighbour

    def note_frame(self, name: str, copies: int, holds: int, described: int) -> None:
        """A neighbour has sent the rumors `copies`, and `holds` these of the `described` ones."""
        sender = self.neighbours[name]
        shown = (copies | holds & ~sender.holds) & self._pending
        sender.holds = sender.holds & ~described | holds | copies
        linked = {
            name for name, it in self.neighbours.items() if copies and it.is_linked_to(sender)
        }
        for rumor in members(shown):
            need = self._needs[rumor]
            need.lacking.pop(name, None)
            if copies >> rumor & 1:
                need.note_copy(linked)
            self._store(rumor, need)

    def note_lack(self, name: str, rumors: int, is_request: bool) -> None:
        self.note_belief(name, rumors, SURE, SURE * is_request)

    def note_belief(self, name: str, rumors: int, belief: int, request: int) -> None:
        for rumor in islice(members(rumors), self._most_rumors // 2):
            need = self._needs.get(rumor) or _Need({})
            if request or need.lacking.get(name, 0) < belief:
                need.lacking[name] = belief
                need.request = max(need.request, request)
                self._store(rumor, need)

    def _store(self, rumor: int, need: _Need) -> None:
        worth = sum(need.lacking.values()) + need.unheard + need.request
        if worth < _NEGLIGIBLE:
            self._forget(rumor)
            return
        self._needs[rumor], self.worth[rumor], bit = need, worth, 1 << rumor
        self._pending |= bit
        self.requested = self.requested | bit if need.request else self.requested & ~bit
        if len(self._needs) > self._most_rumors:
            self._forget(next(iter(self._needs)))

    def _forget(self, rumor: int) -> None:
        if self._needs.pop(rumor, None):
            del self.worth[rumor]
            self._pending &= ~(1 << rumor)
            self.requested &= ~(1 << rumor)
