"""A quorum register: a client writes to a majority of three replicas, and reads from a majority.

A restarted replica serves nobody until it has copied the newest value from two others.

The planted bug: recovery counts answers, and not who gave them. So one stale replica that answers
two retries makes a quorum, and a later read can miss a write that was acknowledged.
"""

from typing import Any

from rumorcast import Node

QUORUM, WRITE_EVERY, READ_AFTER = 2, 24, 16


async def call(node: Node, kind: str, value: int = 0) -> list[int]:
    """Sends one request, and returns the values of the replicas that answer it."""
    await node.send(kind=kind, body=value)
    answers = [frame.body for frame in await node.listen(1) if frame.kind == "answer"]
    return [answer["value"] for answer in answers if node.id in answer["to"]]


async def client(node: Node) -> None:
    written = 0
    while True:
        await node.sleep((2 - node.slot) % WRITE_EVERY)
        value = node.slot  # so a later value is a greater one
        if len(await call(node, "write", value)) >= QUORUM:
            written = value
        await node.sleep(READ_AFTER)
        if len(values := await call(node, "read")) >= QUORUM:
            node.report(written=written, read=max(values))


async def replica(node: Node) -> None:
    copies = [0] * QUORUM if node.slot == 0 else []
    while len(copies) < QUORUM:
        copies += await call(node, "read")
    value = max(copies)
    callers: list[str | None] = []
    while True:
        if callers:
            heard = await node.send(kind="answer", body={"to": callers, "value": value})
        else:
            heard = await node.receive()
        requests = [frame for frame in heard if frame.kind != "answer"]
        value = max([value, *(frame.body for frame in requests if frame.kind == "write")])
        callers = [frame.sender for frame in requests]


async def register(node: Node) -> None:
    await (client if node.id == "client" else replica)(node)


def read_is_fresh(facts: dict[str, dict[str, Any]]) -> None:
    if own := facts.get("client"):
        assert own["read"] >= own["written"], f"a stale read: {own}"
