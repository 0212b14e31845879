"""A schedule, who hears it, and how to rid it of frames that nobody needs."""

from collections import Counter
from itertools import chain

from coordinator.planning.instance import Instance
from coordinator.protocols.planned.options import Objective

Slot = dict[int, int]
"""Each sender's batch."""
Schedule = list[Slot]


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
    return instance.hearers.of(tuple(slot))


def tidied(instance: Instance, schedule: Schedule) -> Schedule:
    """The schedule without frames whose news arrives in time anyway, and without empty slots."""
    while (shorter := _without_needless(instance, schedule)) != schedule:
        schedule = shorter
    return schedule


def _without_needless(instance: Instance, schedule: Schedule) -> Schedule:
    held = first_rumors(instance)
    deliveries = []
    for slot in schedule:
        frames = []
        for sender, nodes in hearers(instance, slot).items():
            batch, news = slot[sender], []
            for node in nodes:
                if new := batch & ~held[node]:
                    held[node] |= new
                    news.append((node, new))
            frames.append((sender, batch, nodes, news))
        deliveries.append(frames)

    # Going back in time: what a node must hold by now, since no later frame brings it soon enough.
    needed, kept = held, []
    for slot, frames in zip(reversed(schedule), reversed(deliveries), strict=True):
        needless = set()
        for sender, batch, nodes, news in reversed(frames):
            for node, new in news:
                if new & needed[node]:
                    others = ~batch
                    for hearer in nodes:
                        needed[hearer] &= others
                    break
            else:
                needless.add(sender)
        useful = {it: slot[it] for it in slot if it not in needless} if needless else slot
        for sender, batch in useful.items():
            needed[sender] |= batch
        if useful:
            kept.append(useful)
    return kept[::-1]
