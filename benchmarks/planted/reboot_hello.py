"""Rumors go down a tree. A parent repeats each rumor until all its children have acknowledged it.

A node that boots says hello until its parent answers, and the parent then sends everything again.

The planted bug: any frame of the parent counts as the answer, even a routine beacon. If the first
hello after a restart is lost, the parent still believes that the child has the old rumors.
"""

from rumorcast import Node, options


@options(parents={})
async def spread(node: Node) -> None:
    parents = node.params["parents"]
    parent = parents.get(node.id)
    acked: dict[str, set[str]] = {child: set() for child in parents if parents[child] == node.id}
    hello = parent is not None
    arrived: list[str] = []
    while True:
        owed = [rumor for rumor in node.rumors if any(rumor not in has for has in acked.values())]
        heard = await node.send(owed[:1], body={"hello": hello, "ack": arrived})
        heard += await node.listen(4)
        arrived = []
        for frame in heard:
            if frame.sender == parent:
                hello = False
                arrived += frame.rumors
            elif frame.sender in acked:
                if frame.body["hello"]:
                    acked[frame.sender].clear()
                acked[frame.sender].update(frame.body["ack"])
