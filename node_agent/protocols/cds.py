"""A node's part in Algorithms 1 and 2 of Levin, Kowalski and Segal.

The scheme is centralised: `coordinator/planning/cds.py` works it out, and each node is granted its
own frames and no one else's.
"""

from typing import Literal

from pydantic import BaseModel

from node_agent.node import Node, grants


class Options(BaseModel):
    backbone: Literal["ruan"] = "ruan"


@grants("cds_plan")
async def cds(node: Node) -> None:
    plan = node.granted["cds_plan"]
    node.report(backbone=plan["backbone"])
    for frame in plan["frames"]:
        await node.listen(frame["slot"] - node.slot)
        # The plan says what should have arrived by now. Only what did arrive is passed on.
        if batch := [rumor for rumor in frame["rumors"] if rumor in node.rumors]:
            node.phase = frame["phase"]
            await node.send(rumors=batch)
