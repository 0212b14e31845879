"""Mutual exclusion: an arbiter lends a lock for a term, and its holder renews it twice.

The arbiter and the holder measure a term by waiting, so that their clocks do not matter.

The planted bug: the retries of a renewal run until a deadline on the clock. If the clock steps back
while the arbiter is out of reach, the holder keeps the lock beyond its term.
"""

from typing import Any

from rumorcast import Node, random_below

WORK, GRACE, TERM, REST = 6, 6, 14, 20


async def arbitrate(node: Node) -> None:
    holder, left, granting = None, TERM, False  # a lock from before the boot may still be held
    while True:
        heard = await (node.send(kind="grant", body=holder) if granting else node.listen(1))
        asking, left = [frame.sender for frame in heard], left - 1
        if left <= 0 and asking:
            holder = asking[random_below(node.random, len(asking))]
        if granting := holder in asking:
            left = TERM


async def ask(node: Node) -> bool:
    await node.send(kind="ask")
    return any(frame.body == node.id for frame in await node.listen(1))


async def renew(node: Node) -> bool:
    deadline = node.slot + GRACE
    while node.slot < deadline:
        if await ask(node):
            return True
    return False


async def share(node: Node) -> None:
    if node.id == "arbiter":
        await arbitrate(node)
    while True:
        while not await ask(node):
            await node.sleep(2)
        node.report(holding=True)
        for renewals_left in (2, 1, 0):
            await node.sleep(WORK)
            if not renewals_left or not await renew(node):
                break
        node.report(holding=False)
        await node.sleep(REST)


def one_holder(facts: dict[str, dict[str, Any]]) -> None:
    holders = [name for name, own in facts.items() if own.get("holding")]
    assert len(holders) <= 1, f"the holders are {holders}"
