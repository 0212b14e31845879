"""Rumor delivery by push and repair: a source sends each rumor once, and digests fill the gaps.

Every node sends a digest of its store at fixed times. A neighbour that hears a digest unlike its
own sends all that it holds.

The planted bug: the digest is only the number of rumors. Two neighbours that missed different ones
seem to agree, and stay as they are once no node with a fuller store is left.
"""

from rumorcast import Node

PERIOD = 20


def digest(node: Node) -> int:
    return len(node.rumors)


async def spread(node: Node) -> None:
    outbox: list[str] = []
    due = node.slot + PERIOD - 1
    while True:
        outbox += [rumor for rumor in node.new_rumors() if rumor in node.own_rumors]
        if node.slot >= due:
            due = node.slot + PERIOD
            heard = await node.send(kind="digest", body=digest(node))
        elif outbox:
            heard = await node.send(rumors=outbox[: node.c])
            del outbox[: node.c]
        else:
            heard = await node.receive(due - node.slot)
        if any(frame.kind == "digest" and frame.body != digest(node) for frame in heard):
            outbox += [rumor for rumor in node.rumors if rumor not in outbox]
