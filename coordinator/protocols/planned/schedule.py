"""A schedule, who hears it, and how to rid it of frames that nobody needs."""

from collections.abc import Iterator

from coordinator.planning.instance import Instance

Slot = dict[int, int]
"""Each sender's batch."""
Schedule = list[Slot]


def first_rumors(instance: Instance) -> list[int]:
    held = [0] * len(instance.network.nodes)
    for bit, source in enumerate(instance.sources):
        held[instance.network.rank[source]] = 1 << bit
    return held


def bits(rumors: int) -> Iterator[int]:
    while rumors:
        lowest = rumors & -rumors
        yield lowest.bit_length() - 1
        rumors ^= lowest


def hearers(instance: Instance, slot: Slot) -> dict[int, list[int]]:
    """For each sender, the nodes that get its frame."""
    ahead, ids = instance.network.ahead, instance.network.nodes
    if not instance.has_collisions or len(slot) == 1:
        return {sender: ahead[sender] for sender in slot}
    missed = instance.radio.planned_misses([ids[sender] for sender in sorted(slot)])
    return {
        sender: [node for node in ahead[sender] if ids[node] not in missed[ids[sender]]]
        for sender in slot
    }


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
            batch = slot[sender]
            news = [(node, new) for node in nodes if (new := batch & ~held[node])]
            for node, new in news:
                held[node] |= new
            frames.append((sender, batch, nodes, news))
        deliveries.append(frames)

    # Going back in time: what a node must hold by now, since no later frame brings it soon enough.
    needed, kept = held, []
    for frames in reversed(deliveries):
        slot = {}
        for sender, batch, nodes, news in reversed(frames):
            if any(new & needed[node] for node, new in news):
                slot[sender] = batch
                for node in nodes:
                    needed[node] &= ~batch
        for sender, batch in slot.items():
            needed[sender] |= batch
        if slot:
            kept.append(dict(reversed(slot.items())))
    return kept[::-1]
