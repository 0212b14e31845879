"""Algorithm 3 on the air: it enlarges a backbone D to at most 3|D| nodes and a diameter of 4d.

A token walks D depth first, and counts its steps, those back too. A node's cluster is
⌊step of its first visit / d⌋, and the first node of each cluster is its leader. Each cluster leader
sends a message down the levels to the root, and the nodes on that shortest path join.
"""

from air_interface.ids import in_order
from node_agent.protocols.distributed.air import Air
from node_agent.protocols.distributed.election import Levels


async def bound_diameter(air: Air, levels: Levels) -> None:
    air.next_stage()
    if levels.is_leader:
        await _lead_the_walk(air)
    else:
        # Not before the walk is over, or the token would stray out of D.
        air.member |= await _follow_the_walk(air, levels)


async def _lead_the_walk(air: Air) -> None:
    token = {"step": 0, "cluster": 0}
    while await _pass_on(air, token, back=[]) and (returned := await air.take("token")):
        token = returned[0].body
    await air.wait(air.node.slot + air.diameter * air.round)  # for the last path to arrive


async def _follow_the_walk(air: Air, levels: Levels) -> bool:
    """Whether this node lies on a cluster leader's path."""
    tokens, paths = air.inbox["token"], air.inbox["path"]
    back: list[str] = []
    on_path = False
    while await air.until(lambda: tokens or paths):
        visit = tokens.popleft() if tokens else None
        leads_cluster = False
        if visit and not back:
            back = [visit.sender]
            cluster = visit.body["step"] // air.diameter
            leads_cluster = cluster > visit.body["cluster"]
            visit.body["cluster"] = cluster
        if (leads_cluster or paths) and not on_path:
            on_path = True
            await _extend_path(air, levels)
        paths.clear()
        if visit:
            await _pass_on(air, visit.body, back)
    return on_path


async def _pass_on(air: Air, token: dict[str, int], back: list[str]) -> bool:
    """To a member that has never been heard with the token, or else back. False if to no one."""
    if to := in_order(air.members.difference(air.said["token"]))[:1] or back:
        await air.say("token", token | {"step": token["step"] + 1}, to=to)
    return bool(to)


async def _extend_path(air: Air, levels: Levels) -> None:
    """One hop, by choice to a node that is on a path already, or else in D."""
    if nearer := [other for other, level in levels.neighbours.items() if 0 < level < levels.own]:
        hop = max(nearer, key=lambda other: (other in air.said["path"], other in air.members))
        await air.say("path", to=[hop])
