"""Three protocols to start your own from. Each passes every rumor on once; they differ in how.

rumorcast run examples/office.yaml --protocol examples/protocols.py:shout
rumorcast run examples/office.yaml --protocol examples/protocols.py:take_turns
rumorcast run examples/office.yaml --protocol examples/protocols.py:insist --set protocol.mac=ack
"""

from collections.abc import Callable

from rumorcast import Node, grants, open_mac


async def shout(node: Node) -> None:
    """Send after a random wait. Collisions leave some nodes without a rumor."""
    window = node.params.get("window", 8)
    await relay(node, wait=lambda: node.random.randrange(window))


@grants("n", "turn")
async def take_turns(node: Node) -> None:
    """Send in a slot that no other node uses. It is slow, and it is sure."""
    await relay(node, wait=lambda: (node.granted["turn"] - node.slot) % node.granted["n"])


@grants("mac")
async def insist(node: Node) -> None:
    """Leave it to a mac, which repeats each frame until all neighbours have it."""
    mac = open_mac(node)
    passed_on: set[str] = set()
    while True:
        batch = list(node.rumors - passed_on)[: node.c]
        passed_on.update(batch)
        await (mac.send(rumors=batch) if batch else mac.receive())


async def relay(node: Node, wait: Callable[[], int]) -> None:
    passed_on: set[str] = set()
    while True:
        while not node.rumors - passed_on:
            await node.receive()
        await node.listen(wait())
        batch = list(node.rumors - passed_on)[: node.c]
        passed_on.update(batch)
        await node.send(rumors=batch)
