"""Flooding: every node passes every rumor on once, after a random back-off."""

from collections.abc import Callable, Iterable

from node_agent.node import Heard, Node, random_below


async def flood(node: Node) -> None:
    await relay(node, duty=lambda frame: frame.rumors)


async def relay(node: Node, duty: Callable[[Heard], Iterable[str]]) -> None:
    """Send the node's own rumor, and those that `duty` picks from what is heard, once each.

    A batch is made up at the end of its back-off, so it takes along what arrived meanwhile.
    """
    waiting = list(node.rumors & {node.id})
    accepted = set(waiting)

    def take(heard: list[Heard]) -> None:
        for frame in heard:
            fresh = [rumor for rumor in duty(frame) if rumor not in accepted]
            accepted.update(fresh)
            waiting.extend(fresh)

    while True:
        while not waiting:
            take(await node.receive())
        take(await node.listen(random_below(node.random, node.params["window"])))
        batch = waiting[: node.c]
        del waiting[: node.c]
        take(await node.send(rumors=batch))
