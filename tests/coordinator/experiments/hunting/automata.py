"""Random protocols, whose every step depends on all that the node has heard and when."""

from random import Random
from zlib import crc32

from rumorcast import options


@options(table=0, steps=3, rarity=0, sizes=0)
async def automaton(node):
    state, rarity = crc32(f"{node.params['table']} {node.id}".encode()), node.params["rarity"]
    try:
        for _ in range(node.params["steps"]):
            dice = Random(state)
            if rarity and dice.random() < 1 / rarity:
                raise RuntimeError("a rare state")
            if dice.random() < 0.3:
                node.report(x=int(3 * dice.random()))
            what, slots = dice.random(), 1 + int(3 * dice.random())
            if what < 0.5:
                size = node.params["sizes"] and 1 + int(node.params["sizes"] * dice.random())
                heard = await node.send(rumors=list(node.rumors)[: node.c], size=size or None)
            elif what < 0.7:
                heard = await node.listen(slots)
            else:
                heard = await node.receive(slots if what < 0.9 else None)
            frames = [(frame.slot, frame.sender) for frame in heard]
            state = crc32(f"{state} {frames} {node.slot}{'!' * node.channel_busy}".encode())
    finally:
        node.report(last=node.slot)


_SEEN = []


def unlucky_history(facts):
    """It remembers, so it can tell any two orders of changes apart."""
    _SEEN.append(sorted((node, own.get("x", -1)) for node, own in facts.items()))
    return crc32(str(_SEEN).encode()) % 97 != 0
