"""Section 5 of Levin, Kowalski and Segal: the nodes build the backbone and share the channel."""

from node_agent.macs import open_mac
from node_agent.node import Node, grants
from node_agent.protocols.distributed.air import Air
from node_agent.protocols.distributed.bounded import bound_diameter
from node_agent.protocols.distributed.counting import estimate_degree
from node_agent.protocols.distributed.das_bharghavan import das_bharghavan
from node_agent.protocols.distributed.election import elect
from node_agent.protocols.distributed.gathering import gather_and_spread
from node_agent.protocols.distributed.tree import grow_tree
from node_agent.protocols.distributed.wan import wan


@grants("mac", "diameter")
async def distributed(node: Node) -> None:
    if not node.granted["neighbours"]:
        node.report(backbone=True, parent=None)
        return
    options = node.params

    node.phase = "setup"
    if options["degree"] == "known":
        degree = node.granted["max_degree"]
    else:
        degree = await estimate_degree(node)
        node.report(estimated_degree=degree)
    air = Air(node)
    levels = await elect(air, merit=0 if options["backbone"] == "wan" else len(air.neighbours))
    if levels.is_leader:
        node.report(root=True)
    if options["backbone"] == "wan":
        await wan(air, levels)
    else:
        await das_bharghavan(air, levels.is_leader)
    if options["bounded_diameter"]:
        await bound_diameter(air, levels)
    tree = await grow_tree(air, levels.is_leader, degree)
    node.report(backbone=air.member, parent=tree.parent)

    mac = open_mac(node, tree.max_degree)
    patience = air.diameter * mac.round if options["flush"] == "timer" else None
    await gather_and_spread(node, mac, tree, patience)
