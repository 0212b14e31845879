"""A monitor pings its members, and suspects those that do not answer.

As in SWIM, a member refutes a suspicion by raising its incarnation number. A member that has just
booted says so, which also clears a suspicion.

The planted bug: the monitor keeps a rebooted member's old incarnation number, while the member
starts again at 0. It takes the next suspicion for one of another incarnation, and never refutes it.
"""

from typing import Any

from rumorcast import Node, grants

ROUND, MAX_IGNORED = 8, 3


async def monitor(node: Node) -> None:
    known = dict.fromkeys(node.granted["neighbours"], 0)
    ignored: dict[str, int] = {}  # for each suspect, its answers that did not clear it
    while True:
        await node.send(kind="ping", body={member: known[member] for member in ignored})
        answers = {frame.sender: frame.body for frame in await node.listen(ROUND - 1)}
        for member in known:
            if member not in answers:
                ignored.setdefault(member, 0)
                continue
            incarnation, booted = answers[member]
            if booted or incarnation > known[member]:
                known[member] = max(known[member], incarnation)
                ignored.pop(member, None)
            elif member in ignored:
                ignored[member] += 1
        node.report(ignored=dict(ignored))


@grants("neighbours")
async def watch(node: Node) -> None:
    if node.id == "monitor":
        await monitor(node)
    incarnation, booted = 0, True
    while True:
        for ping in await node.receive():
            if not booted and ping.body.get(node.id) == incarnation:
                incarnation += 1
            await node.send(kind="alive", body=[incarnation, booted])
            booted = False


def suspicions_clear(facts: dict[str, dict[str, Any]]) -> None:
    for member, answers in facts.get("monitor", {}).get("ignored", {}).items():
        assert answers < MAX_IGNORED, f"{member} is still a suspect after {answers} answers"
