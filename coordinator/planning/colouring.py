"""Lemma 13, repaired: a round of simultaneous senders becomes a few slots without a collision.

The paper colours the tree. Frames also travel over every other link, one-way ones included, so the
senders are coloured at distance 2 in the whole network.
"""

from collections.abc import Iterable

from coordinator.topology.network import Network


def colour(network: Network, senders: Iterable[str]) -> list[list[str]]:
    """Groups in which no sender reaches another, and no two reach the same node."""
    groups: list[tuple[list[str], set[str]]] = []
    # Those that disturb the most are the hardest to place, so they go first.
    for sender in sorted(senders, key=lambda node: (-len(network.reach[node]), network.rank[node])):
        footprint = {sender, *network.reach[sender]}
        for members, disturbed in groups:
            if disturbed.isdisjoint(footprint):
                members.append(sender)
                disturbed |= footprint
                break
        else:
            groups.append(([sender], footprint))
    return [members for members, _ in groups]
