"""Algorithms 1 and 2 of Levin, Kowalski and Segal, from one node's point of view.

The coordinator works out the plan, in `coordinator/protocols/cds.py`. Each node is granted its own
frames and no other node's.
"""

from typing import Any

from node_agent.node import Node, grants


@grants("cds_plan")
async def cds(node: Node) -> None:
    await follow_plan(node, node.granted["cds_plan"])


async def follow_plan(node: Node, plan: dict[str, Any]) -> None:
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
