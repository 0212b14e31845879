"""A node follows its share of the plan that `coordinator/protocols/planned/` found."""

from node_agent.node import Node, grants
from node_agent.protocols.cds import follow_plan


@grants("planned_plan")
async def planned(node: Node) -> None:
    await follow_plan(node, node.granted["planned_plan"])
