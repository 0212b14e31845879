"""Neighbour counting: an estimate of how many nodes reach this one, within a constant factor.

In phase i every node sends with the chance 2⁻ⁱ in each slot. A slot is clean if it brings exactly
one frame, which is most likely when 2ⁱ is near the number of senders in range.
"""

from collections import Counter

from node_agent.node import Heard, Node

_SLOTS_PER_BIT = 8


async def estimate_degree(node: Node) -> int:
    """It takes 8⌈log₂ n⌉² slots on every node."""
    most: int = node.granted["n"] - 1
    phases = most.bit_length()
    clean = {}
    for guess in (2 << phase for phase in range(phases)):
        heard = await _chirp(node, 1 / guess, _SLOTS_PER_BIT * phases)
        frames = Counter(item.slot for item in heard if not item.collision)
        clean[guess] = list(frames.values()).count(1)
    return min(most, max(clean, key=clean.__getitem__))


async def _chirp(node: Node, chance: float, slots: int) -> list[Heard]:
    heard, end = [], node.slot + slots
    for slot in range(node.slot, end):
        if node.random.random() < chance and slot >= node.slot:  # a pause may have taken it
            heard += await node.listen(slot - node.slot)
            heard += await node.send(kind="count")
    return heard + await node.listen(max(0, end - node.slot))
