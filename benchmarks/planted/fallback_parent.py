"""Beacons build a tree, and each node relays the rumors that it gets from its parent.

A node whose parent falls silent switches to a fall-back parent at once. A node that is left without
a route says so, and waits for its subtree to dissolve before it joins again.

The planted bug: the fall-back may not be a child, but may be a grandchild. That closes a loop which
no rumor enters. It takes an earlier repair to make a neighbour a grandchild.
"""

from rumorcast import Node

ROUND, SILENT_ROUNDS, HOLD_ROUNDS = 4, 2, 4


async def spread(node: Node) -> None:
    hops = 0 if node.id == "root" else None
    parent: str | None = None
    relayed: tuple[str, ...] = ()
    silent = hold = 0
    while True:
        heard = await node.send(node.own_rumors or relayed, body=[hops, parent])
        heard += await node.listen(ROUND - 1)
        if node.id == "root":
            continue
        beacons = {str(frame.sender): frame for frame in heard}
        routes = {
            peer: frame.body[0] + 1
            for peer, frame in beacons.items()
            if frame.body[0] is not None and frame.body[1] != node.id
        }
        silent = 0 if parent in beacons else silent + 1
        if parent in routes:
            hops, relayed = routes[parent], beacons[parent].rumors or relayed
        elif parent in beacons or (parent and silent >= SILENT_ROUNDS and not routes):
            hops, parent, hold = None, None, HOLD_ROUNDS
        elif hold:
            hold -= 1
        elif routes and (parent is None or silent >= SILENT_ROUNDS):
            hops, parent = min((distance, peer) for peer, distance in routes.items())
            silent = 0
