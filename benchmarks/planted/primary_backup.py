"""A primary copies a client's writes to a backup, and says in each reply whether that is in sync.

The client fails over from a silent primary only to a backup that was in sync.

The planted bug: a backup counts as in sync as soon as it answers, although it may still be catching
up. A fail-over at that time loses confirmed writes.
"""

from rumorcast import Node, Run

BATCH, PATIENCE = 3, 3


async def client(node: Node) -> None:
    leader, confirmed, missed, in_sync = "primary", 0, 0, False
    while True:
        node.report(leader=leader, confirmed=confirmed)
        await node.send(kind="write", body=[leader, confirmed])
        missed += 1
        for frame in await node.listen(4):
            if frame.kind == "done" and frame.sender == leader and frame.body[0] == confirmed:
                confirmed, missed, in_sync = confirmed + 1, 0, frame.body[1]
        if missed >= PATIENCE and in_sync:
            leader = "backup"


async def replicate(node: Node) -> None:
    if node.id == "client":
        await client(node)
    log: list[int] = []
    copied, promoted = 0, False
    while True:
        for frame in await node.receive():
            if frame.kind == "copy" and not promoted:
                log += [entry for entry in frame.body if entry not in log]
                node.report(log=list(log))
                await node.send(kind="copied", body=len(log))
            elif frame.kind == "write" and frame.body[0] == node.id:
                promoted, entry, in_sync = True, frame.body[1], False
                log += [] if entry in log else [entry]
                node.report(log=list(log))
                if node.id == "primary":
                    await node.send(kind="copy", body=log[copied : copied + BATCH])
                    for answer in await node.listen(1):
                        if answer.kind == "copied":
                            copied, in_sync = answer.body, True
                await node.send(kind="done", body=[entry, in_sync])


def no_write_is_lost(run: Run) -> None:
    facts = {agent["node"]: agent["facts"] for agent in run.agents}
    log = facts.get(facts["client"].get("leader", "primary"), {}).get("log", [])
    lost = [entry for entry in range(facts["client"].get("confirmed", 0)) if entry not in log]
    assert not lost, f"the confirmed writes {lost} are lost"
