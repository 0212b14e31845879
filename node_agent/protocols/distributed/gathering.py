"""Algorithm 2 over a mac: rumors climb the tree in batches, and the root's batches come down it."""

from collections import deque
from collections.abc import Sequence

from node_agent.macs.mac import Mac
from node_agent.node import Node
from node_agent.protocols.distributed.tree import Tree


async def gather_and_spread(node: Node, mac: Mac, tree: Tree, patience: int | None) -> None:
    """A short batch leaves when the subtree has no more, or `patience` slots after the last batch.

    It never returns, since the mac must go on replying. With nothing to send, the node is quiet.
    """
    gathered = [node.id] if node.id in node.rumors else []
    to_come = tree.rumors - len(gathered)
    to_spread: deque[Sequence[str]] = deque()
    last_batch = node.slot
    node.phase = "gather"  # what a mac replies to a collision has the node's own phase
    while True:
        if patience is None or not tree.children:
            wait = None if to_come else 0
        else:
            wait = max(0, last_batch + patience - node.slot)
        if len(gathered) >= node.c or (gathered and wait == 0):
            batch, gathered = gathered[: node.c], gathered[node.c :]
            node.phase = "gather" if tree.parent else "spread"
            heard = await mac.send(batch, to=[tree.parent] if tree.parent else tree.children)
            last_batch = node.slot
        elif to_spread:
            node.phase = "spread"
            heard = await mac.send(to_spread.popleft(), to=tree.children)
        else:
            heard = await mac.receive(wait if gathered else None)
        for frame in heard:
            if frame.sender == tree.parent:
                to_spread.append(frame.rumors)
            else:
                gathered += frame.rumors
                to_come -= len(frame.rumors)
