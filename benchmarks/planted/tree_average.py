"""Sensor aggregation: in each epoch, sums and counts of readings travel up a fixed tree.

The deepest nodes send first. A parent adds up the frames that carry the tag of its own epoch.

The planted bug: the tag is only the epoch's two lowest bits, and a node does not look at the clock
again before it sends. After a stall of four epochs, its old sum passes for a current one.
"""

from typing import Any

from rumorcast import Node

PARENT = {"a": "sink", "b": "sink", "c": "a", "d": "a", "e": "b", "f": "e"}
EPOCH, WINDOW, LEVELS, TAGS = 16, 3, 3, 4


def temperature(epoch: int) -> int:
    """All sensors are in one room, which warms steadily."""
    return 180 + 3 * epoch


def depth(name: str) -> int:
    return 1 + depth(PARENT[name]) if name in PARENT else 0


async def aggregate(node: Node) -> None:
    wake = (LEVELS - depth(node.id)) * WINDOW
    while True:
        await node.sleep((wake - node.slot) % EPOCH)
        epoch = node.slot // EPOCH
        total, count = temperature(epoch), 1
        for frame in await node.listen(WINDOW):
            tag, their_total, their_count = frame.body
            if PARENT.get(frame.sender or "") == node.id and tag == epoch % TAGS:
                total, count = total + their_total, count + their_count
        if node.id in PARENT:
            await node.send(kind="sum", body=[epoch % TAGS, total, count])
        else:
            node.report(epoch=epoch, total=total, count=count)


def average_is_true(facts: dict[str, dict[str, Any]]) -> None:
    if sink := facts.get("sink"):
        assert sink["total"] == sink["count"] * temperature(sink["epoch"]), f"the sink has {sink}"
