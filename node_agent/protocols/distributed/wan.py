"""Wan, Alzoubi and Frieder's backbone: a maximal independent set, joined into a tree.

Nodes are ranked by level and id. In that order, each turns black unless a neighbour is black, and
else grey. A black node's parent, its first-ranked neighbour, joins the backbone too. That parent is
grey, so it has a black neighbour of a still earlier rank, and the whole is connected.

It is a backbone on any network. On unit disks its size is at most 8γ + 1.
"""

from air_interface.ids import natural_key
from node_agent.protocols.distributed.air import Air
from node_agent.protocols.distributed.election import Levels


async def wan(air: Air, levels: Levels) -> None:
    air.next_stage()
    level = levels.neighbours | {air.node.id: levels.own}
    ranked = sorted(level, key=lambda node: (level[node], natural_key(node)))
    earlier = ranked[: ranked.index(air.node.id)]
    parent, colours = earlier[:1], air.said["colour"]

    await air.until(lambda: "black" in colours.values() or colours.keys() >= set(earlier))
    air.member = "black" not in colours.values()
    await air.say("colour", "black" if air.member else "grey", to=parent)

    await air.until(lambda: air.all_said("colour"))
    children = air.inbox["colour"]
    air.member |= any(child.body == "black" for child in children)
    await air.take("marked", len(children))
    if parent:
        await air.say("marked", to=parent)
