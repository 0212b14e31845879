"""The last stage: a breadth-first tree through the backbone, and a common start.

An invitation spreads from the root, one hop a round. An echo brings back what each subtree holds.
Then the root names the slot in which all nodes leave the construction for the mac.
"""

from dataclasses import dataclass

from node_agent.protocols.distributed.air import Air


@dataclass(frozen=True)
class Tree:
    parent: str | None
    children: list[str]
    """The highest subtree first, since it has the longest way to go."""
    rumors: int
    """How many start in this node's subtree."""
    max_degree: int


async def grow_tree(air: Air, is_root: bool, degree: int) -> Tree:
    """`degree` is this node's idea of Δ. The largest of them is handed to all."""
    air.next_stage()
    node, up = air.node, []
    if not is_root:
        await air.until(lambda: air.said["invite"])
        up = list(air.said["invite"])[:1]
    if air.member:
        # Within a round the turns could carry it many hops, and along a detour.
        await air.wait(node.slot + -node.slot % air.round)
        await air.say("invite", to=up)
        await air.until(lambda: air.all_said("invite", "ready"))
    echoes = air.inbox["ready"]
    await air.until(lambda: all(child.sender in air.said["ready"] for child in air.inbox["invite"]))

    below = {echo.sender: echo.body for echo in echoes}
    rumors = (node.id in node.rumors) + sum(child["rumors"] for child in below.values())
    height = max((child["height"] + 1 for child in below.values()), default=0)
    degree = max([degree, *(child["degree"] for child in below.values())])
    if is_root:
        start = {"slot": air.next_turn + (height - 1) * air.round + 1, "degree": degree}
    else:
        await air.say("ready", {"rumors": rumors, "height": height, "degree": degree}, to=up)
        start = (await air.take("start"))[0].body
    if below:
        await air.say("start", start, to=below)
    await air.wait(start["slot"])
    children = sorted(below, key=lambda child: -below[child]["height"])
    return Tree(up[0] if up else None, children, rumors, start["degree"])
