"""Rumors go down a line, hop by hop, with acknowledgements and bounded retries.

After every third time-out a node suspects its link. It probes until the next hop answers, and then
goes on with its queue.

The planted bug: the repair does not put the rumor in flight back into the queue.
"""

from rumorcast import Node, grants

MAX_TIMEOUTS = 3


@grants("n", "turn")
async def forward(node: Node) -> None:
    turn = node.granted["turn"]
    last = turn == node.granted["n"] - 1
    queue: list[str] = []
    in_flight: str | None = None
    timeouts, probing = 0, False
    while True:
        queue += node.new_rumors()
        if in_flight is None and queue and not probing and not last:
            in_flight = queue.pop(0)
        if probing:
            heard = await node.send(kind="probe", body=turn + 1)
        elif in_flight:
            heard = await node.send([in_flight], body=turn + 1)
        else:
            heard = await node.listen(1)
        asked = any(frame.body == turn for frame in heard)
        heard = await (node.send(kind="ack", body=turn - 1) if asked else node.listen(1))
        if any(frame.body == turn for frame in heard):
            in_flight, probing = None, False
        elif in_flight:
            timeouts += 1
            if timeouts == MAX_TIMEOUTS:
                in_flight, probing, timeouts = None, True, 0
        await node.listen(2)
