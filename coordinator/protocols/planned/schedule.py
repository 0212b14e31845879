"""A schedule, who hears it, and how to rid it of frames that nobody needs."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from coordinator.planning.instance import Instance
from coordinator.protocols.planned.options import Objective

Slot = dict[int, int]
"""Each sender's batch."""
Schedule = list[Slot]
Delivery = tuple[int, int, list[int], list[tuple[int, int]]]
"""Of one frame: its sender, its batch, who hears it, and the nodes with the rumors new to each."""


def first_rumors(instance: Instance) -> list[int]:
    held = [0] * len(instance.network.nodes)
    for bit, source in enumerate(instance.sources):
        held[instance.network.rank[source]] = 1 << bit
    return held


def frames_sent(schedule: Schedule) -> Counter[int]:
    return Counter(chain.from_iterable(schedule))


def counts(schedule: Schedule, objective: Objective) -> tuple[int, ...]:
    """The lower the better: first the count of the objective, and then those that break ties."""
    messages, slots = sum(map(len, schedule)), len(schedule)
    if objective == "lifetime":
        return max(frames_sent(schedule).values(), default=0), messages, slots
    return (slots, messages) if objective == "slots" else (messages, slots)


def hearers(instance: Instance, slot: Slot) -> dict[int, list[int]]:
    """For each sender, the nodes that get its frame."""
    heard = instance.hearers.of(slot)
    return {sender: heard[sender] for sender in slot}


def tidied(instance: Instance, schedule: Schedule) -> Schedule:
    """The schedule without frames whose news arrives in time anyway, and without empty slots."""
    return Playback(instance, schedule).tidied()


class Playback:
    """A schedule that is played slot by slot, with nothing lost by chance."""

    def __init__(self, instance: Instance, slots: Iterable[Slot] = ()) -> None:
        self._instance, self._hearers = instance, instance.hearers.of
        self._everything = (1 << len(instance.sources)) - 1
        self.lacks = [self._everything ^ own for own in first_rumors(instance)]
        self.schedule: Schedule = []
        self._deliveries: list[list[Delivery]] = []
        for slot in slots:
            self.play(slot)

    def play(self, slot: Slot) -> list[Delivery]:
        lacks, heard, deliveries = self.lacks, self._hearers(slot), []
        for sender, batch in slot.items():
            news = []
            for node in (nodes := heard[sender]):
                if new := batch & lacks[node]:
                    lacks[node] ^= new
                    news.append((node, new))
            deliveries.append((sender, batch, nodes, news))
        self.schedule.append(slot)
        self._deliveries.append(deliveries)
        return deliveries

    def tidied(self) -> Schedule:
        """With fewer frames there are fewer collisions, so more may then be needless."""
        playback = self
        while (shorter := playback._without_needless()) != playback.schedule:
            playback = Playback(self._instance, shorter)
        return shorter

    def _without_needless(self) -> Schedule:
        # Going back in time: what a node must hold by now, as no later frame brings it soon enough.
        needed, kept = [self._everything ^ rumors for rumors in self.lacks], []
        for slot, deliveries in zip(self.schedule[::-1], self._deliveries[::-1], strict=True):
            useful = slot
            for sender, batch, nodes, news in reversed(deliveries):
                for node, new in news:
                    if new & needed[node]:
                        others = ~batch
                        for hearer in nodes:
                            needed[hearer] &= others
                        break
                else:
                    useful = dict(useful)
                    del useful[sender]
            for sender in useful:
                needed[sender] |= useful[sender]
            if useful:
                kept.append(useful)
        return kept[::-1]
