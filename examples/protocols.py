"""Two protocols to start your own from.

rumorcast run examples/office.yaml --protocol examples/protocols.py:shout
rumorcast run examples/office.yaml --protocol examples/protocols.py:take_turns
"""

from rumorcast import Node, grants


async def shout(node: Node) -> None:
    """Pass each rumor on once, after a random wait. Collisions may leave some nodes without it."""
    passed_on: set[str] = set()
    while True:
        while len(passed_on) == len(node.rumors):
            await node.receive()
        await node.listen(node.random.randrange(node.params.get("window", 8)))
        batch = list(node.rumors - passed_on)[: node.c]
        passed_on.update(batch)
        await node.send(rumors=batch)


@grants("n", "turn")
async def take_turns(node: Node) -> None:
    """Pass each rumor on once, in a slot that no other node uses. It is slow, and it is sure."""
    passed_on: set[str] = set()
    while True:
        while len(passed_on) == len(node.rumors):
            await node.receive()
        await node.listen((node.granted["turn"] - node.slot) % node.granted["n"])
        batch = list(node.rumors - passed_on)[: node.c]
        passed_on.update(batch)
        await node.send(rumors=batch)
