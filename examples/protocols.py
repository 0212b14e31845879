"""Two protocols to start your own from. Each passes every rumor on once; they differ in when.

rumorcast run examples/office.yaml --protocol examples/protocols.py:shout
rumorcast run examples/office.yaml --protocol examples/protocols.py:take_turns
"""

from collections.abc import Callable

from rumorcast import Node, grants


async def shout(node: Node) -> None:
    """Send after a random wait. Collisions leave some nodes without a rumor."""
    window = node.params.get("window", 8)
    await relay(node, wait=lambda: node.random.randrange(window))


@grants("n", "turn")
async def take_turns(node: Node) -> None:
    """Send in a slot that no other node uses. It is slow, and it is sure."""
    await relay(node, wait=lambda: (node.granted["turn"] - node.slot) % node.granted["n"])


async def relay(node: Node, wait: Callable[[], int]) -> None:
    passed_on: set[str] = set()
    while True:
        while not node.rumors - passed_on:
            await node.receive()
        await node.listen(wait())
        batch = list(node.rumors - passed_on)[: node.c]
        passed_on.update(batch)
        await node.send(rumors=batch)
