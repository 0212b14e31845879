"""Lemma 13, repaired: a round of simultaneous senders becomes a few slots without a collision.

The paper colours the tree. Frames also travel over every other link, one-way ones included, so the
senders are coloured at distance 2 in the whole network, or farther apart if the radio demands it.
"""

from collections.abc import Iterable

from coordinator.planning.channel import Airtime
from coordinator.planning.instance import Instance


def colour(instance: Instance, senders: Iterable[str]) -> list[list[str]]:
    """Groups in which no sender reaches another, and each is heard by all that it reaches."""
    network = instance.network
    if not instance.interference:
        return [list(senders)]
    groups: list[tuple[list[str], Airtime]] = []
    # Those that disturb the most are the hardest to place, so they go first.
    for sender in sorted(senders, key=lambda node: (-len(network.reach[node]), network.rank[node])):
        rank = network.rank[sender]
        reached = network.ahead[rank]
        if (
            group := next((each for each in groups if _fits(each[1], rank, reached)), None)
        ) is None:
            groups.append(group := ([], instance.channel.airtime(half_duplex=True)))
        members, airtime = group
        members.append(sender)
        airtime.add(rank, reached)
    return [members for members, _ in groups]


def _fits(airtime: Airtime, sender: int, reached: list[int]) -> bool:
    return airtime.spares(sender) and all(airtime.is_clear(sender, node) for node in reached)
