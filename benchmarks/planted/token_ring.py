"""A numbered token goes round a ring. A node repeats it until its successor acknowledges it.

The successor recognises a repeat by a cache, whose entries outlast three lost frames.

The planted bug: the cache ages by the wall clock. If an acknowledgement is lost and the clock jumps
ahead before the repeat arrives, the repeat becomes a second token.
"""

from typing import Any

from rumorcast import Heard, Node, grants

RETRY, CACHE_SLOTS = 3, 10


@grants("n", "turn")
async def circulate(node: Node) -> None:
    n, turn = node.granted["n"], node.granted["turn"]
    outgoing = 1 if turn == 0 else None
    last_seen: dict[int, int] = {}
    inbox: list[Heard] = []
    while True:
        if inbox:
            frame = inbox.pop(0)
            number = frame.body
            new = number not in last_seen or frame.slot - last_seen[number] > CACHE_SLOTS
            last_seen[number] = frame.slot
            node.report(holder=new)
            heard = await node.send(kind="ack", body=number)
            if new:
                heard += await node.listen(1)
                node.report(holder=False)
                outgoing = number + 1
        elif outgoing is not None:
            heard = await node.send(kind="token", body=outgoing)
            heard += await node.listen(RETRY - 1)
        else:
            heard = await node.receive()
        inbox += [frame for frame in heard if frame.kind == "token" and frame.body % n == turn]
        if any(frame.kind == "ack" and frame.body == outgoing for frame in heard):
            outgoing = None


def one_holder(facts: dict[str, dict[str, Any]]) -> None:
    holders = [node for node, own in facts.items() if own.get("holder")]
    assert len(holders) <= 1, f"the holders are {holders}"
