"""A server leases a lock to one client at a time, and the holder writes to a store.

The planted bug: a client counts its lease from the moment at which it handles the grant, not from
its request. If it is paused with the grant unread, it later writes under an expired lease.
"""

from typing import Any

from rumorcast import Node

LEASE, MARGIN = 14, 2


async def server(node: Node) -> None:
    number = free_from = 0
    while True:
        requests = await node.receive()
        if requests and node.slot >= free_from:
            number, free_from = number + 1, node.slot + LEASE
            client = requests[number % len(requests)].sender
            await node.send(kind="grant", body=[client, number])


async def store(node: Node) -> None:
    newest = 0
    while True:
        if leases := [frame.body for frame in await node.receive() if frame.kind == "write"]:
            newest = max(newest, *leases)
            node.report(written=min(leases), newest=newest)


async def client(node: Node) -> None:
    while True:
        for frame in await node.send(kind="request") or await node.receive(5):
            holder, number = frame.body
            expires = node.slot + LEASE - MARGIN
            while holder == node.id and node.slot < expires:
                await node.send(kind="write", body=number)
                await node.listen(3)


async def lock(node: Node) -> None:
    await {"server": server, "store": store}.get(node.id, client)(node)


def no_stale_write(facts: dict[str, dict[str, Any]]) -> None:
    own = facts.get("store", {})
    assert own.get("written") == own.get("newest"), f"a write under an old lease: {own}"
