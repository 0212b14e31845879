"""A node's part in a centralised scheme.

The coordinator works the plan out, in `coordinator/planning/`. Each node is granted its own frames
and no one else's.
"""

from typing import Any

from node_agent.node import Node, grants


@grants("cds_plan")
async def cds(node: Node) -> None:
    """Algorithms 1 and 2 of Levin, Kowalski and Segal."""
    await _follow(node, node.granted["cds_plan"])


@grants("planned_plan")
async def planned(node: Node) -> None:
    await _follow(node, node.granted["planned_plan"])


async def _follow(node: Node, plan: dict[str, Any]) -> None:
    node.report(backbone=plan["backbone"])
    if plan["root"]:
        node.report(root=True)
    # A restarted node has missed its earlier slots. One that was paused makes up for them.
    for frame in [frame for frame in plan["frames"] if frame["slot"] >= node.slot]:
        await node.listen(max(0, frame["slot"] - node.slot))
        # The plan says what should have arrived by now. Only what did arrive is passed on.
        if batch := [rumor for rumor in frame["rumors"] if rumor in node.rumors]:
            node.phase = frame["phase"]
            await node.send(rumors=batch)
