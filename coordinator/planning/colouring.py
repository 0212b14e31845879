"""Lemma 13, repaired: a round of simultaneous senders becomes a few slots without a collision.

The paper colours the tree. Frames also travel over every other link, one-way ones included, so the
senders are coloured at distance 2 in the whole network, or farther apart if the radio demands it.
"""

from collections.abc import Iterable

from channel_broker.radio.interference import SlotPlan
from coordinator.planning.instance import Instance


def colour(instance: Instance, senders: Iterable[str]) -> list[list[str]]:
    """Groups in which no sender reaches another, and each is heard by all that it reaches."""
    network = instance.network
    if not instance.has_collisions:
        return [list(senders)]
    groups: list[tuple[list[str], SlotPlan]] = []
    # Those that disturb the most are the hardest to place, so they go first.
    for sender in sorted(senders, key=lambda node: (-len(network.reach[node]), network.rank[node])):
        reached = network.reach[sender]
        for members, slot in groups:
            if slot.admits(sender) and all(slot.is_clear(sender, node) for node in reached):
                members.append(sender)
                break
        else:
            slot = instance.radio.slot_plan(half_duplex=True)
            groups.append(([sender], slot))
        slot.add(sender, reached)
    return [members for members, _ in groups]
