"""Each rumor's own backbone: the nodes that send it. A set of nodes has a bit for each rank.

With one rumor in a frame, rumors share no message, so each may take the backbone that suits it.
The best one has its source as a member.
"""

from collections.abc import Iterable
from functools import lru_cache
from random import Random

from coordinator import random_streams
from coordinator.planning.backbones.swaps import Swaps
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.schedule import Schedule
from node_agent.protocols.bit_sets import bit_set, members

_SHARE_ADOPTED = 0.3
_MOST_SWAPS = 4


@lru_cache(1_000)
def listed(carriers: int) -> tuple[int, ...]:
    """The same few sets come up again and again."""
    return tuple(members(carriers))


def carriers_in(schedule: Schedule, k: int) -> list[int]:
    carriers = [0] * k
    for slot in schedule:
        for sender, batch in slot.items():
            for rumor in members(batch):
                carriers[rumor] |= 1 << sender
    return carriers


class Carriers:
    def __init__(
        self, instance: Instance, start: Schedule, backbones: Iterable[list[str]], random: Random
    ) -> None:
        """Rumors may adopt the `backbones`. Without any, each keeps its carriers of the `start`."""
        rank = instance.network.rank
        self.of = carriers_in(start, len(instance.sources))
        self.sources = [rank[source] for source in instance.sources]
        self._backbones = [bit_set(rank[node] for node in backbone) for backbone in backbones]
        self._random = random
        self.swaps = Swaps(instance.network)

    def shrink(self, work: int) -> None:
        """Vary the sets. Each is offered to the rumors whose sources are in it."""
        rumor_of = {source: rumor for rumor, source in enumerate(self.sources)}
        sources, work = bit_set(self.sources), self.swaps.work + work
        while self._backbones and self.swaps.work < work:
            rumor = random_streams.choice(range(len(self.of)), self._random)
            self.of[rumor] = found = self.varied(rumor)
            for source in members(found & sources):
                is_smaller = found.bit_count() < self.of[rumor_of[source]].bit_count()
                if is_smaller and self.swaps.carries(found, source):
                    self.of[rumor_of[source]] = found

    def varied(self, rumor: int) -> int:
        """Other carriers for the rumor, and no more of them."""
        own, source = self.of[rumor], self.sources[rumor]
        self.swaps.work += 20
        if not self._backbones or own == 1 << source:
            return own
        if self._random.random() < _SHARE_ADOPTED:
            return min(self._adopted(source) or own, own, key=int.bit_count)
        for _ in range(random_streams.choice(range(_MOST_SWAPS), self._random) + 1):
            if relays := listed(own ^ 1 << source):
                leaver = random_streams.choice(relays, self._random)
                if (stand_ins := self.swaps.stand_ins(own, source, leaver)) is None:
                    own ^= 1 << leaver
                elif stand_ins:
                    own ^= 1 << leaver | 1 << random_streams.choice(stand_ins, self._random)
        return own

    def _adopted(self, source: int) -> int:
        """A backbone or another rumor's carriers, with this source. 0 if that does not work."""
        other = random_streams.choice(range(len(self.of)), self._random)
        nodes = self.of[other]
        if self._random.random() < 0.5:
            nodes = random_streams.choice(self._backbones, self._random)
        nodes |= 1 << source
        if not self.swaps.carries(nodes, source):
            return 0
        doubtful = listed(nodes & (self.swaps.covers[source] | 1 << self.sources[other]))
        return self.swaps.pruned(
            nodes, source, random_streams.sample(doubtful, len(doubtful), self._random)
        )
