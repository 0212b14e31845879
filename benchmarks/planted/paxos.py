"""Single-decree Paxos with three acceptors. Three proposers each try one ballot, one after another.

The planted bug: a proposer adopts the first accepted value among its promises, not the one with the
highest ballot. That matters once one acceptor holds a value that a later ballot has overruled.
"""

from typing import Any

from rumorcast import Heard, Node, options

MAJORITY = 2


async def acceptor(node: Node) -> None:
    promised, accepted = 0, None
    inbox: list[Heard] = []
    while True:
        inbox = inbox or await node.receive()
        frame = inbox.pop(0)
        ballot = frame.body[0]
        if ballot >= promised:
            promised = ballot
            if frame.kind == "accept":
                accepted = frame.body
            inbox += await node.send(kind=f"{frame.kind}-ok", body=[ballot, accepted])


async def ask(node: Node, kind: str, ballot: int, value: str | None = None) -> list[Any]:
    """For each acceptor that agrees, the ballot and value that it has accepted, or None."""
    await node.send(kind=kind, body=[ballot, value])
    heard = await node.listen(4)
    return [item.body[1] for item in heard if item.kind == f"{kind}-ok" and item.body[0] == ballot]


@options(ballots={})
async def agree(node: Node) -> None:
    ballot = node.params["ballots"].get(node.id)
    if ballot is None:
        await acceptor(node)
    await node.listen(25 * ballot - 15)
    promises = await ask(node, "prepare", ballot)
    if len(promises) >= MAJORITY:
        value = next((accepted[1] for accepted in promises if accepted), node.id)
        if len(await ask(node, "accept", ballot, value)) >= MAJORITY:
            node.report(decided=value)


def agreement(facts: dict[str, dict[str, Any]]) -> None:
    values = sorted({own["decided"] for own in facts.values() if "decided" in own})
    assert len(values) <= 1, f"the decided values are {values}"
