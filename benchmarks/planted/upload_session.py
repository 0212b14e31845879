"""Sensors upload files to a server: open, chunks, close. After a time-out a sensor opens again.

The planted bug: the server checks for an unknown session when it gets a chunk, but not when it gets
a close. If it restarts just before a close, it raises a KeyError.
"""

from rumorcast import Heard, Node, options


async def serve(node: Node) -> None:
    received: dict[str, int] = {}
    heard: list[Heard] = []
    while True:
        replies: dict[str, int] = {}
        for frame in heard:
            sensor = str(frame.sender)
            if frame.kind == "open":
                replies[sensor] = received.setdefault(sensor, 0)
            elif frame.kind == "chunk" and sensor in received:
                replies[sensor] = received[sensor] = frame.body + 1
            elif frame.kind == "close":
                replies[sensor] = received.pop(sensor)
        heard = await (node.send(kind="reply", body=replies) if replies else node.receive())


@options(chunks={})
async def upload(node: Node) -> None:
    if node.id == "server":
        await serve(node)
    request, offset = "open", 0
    while True:
        await node.send(kind=request, body=offset)
        replies = [frame.body[node.id] for frame in await node.listen(1) if node.id in frame.body]
        if not replies:
            request = "open"
        elif request == "close":
            return
        else:
            offset = replies[-1]
            request = "chunk" if offset < node.params["chunks"][node.id] else "close"
