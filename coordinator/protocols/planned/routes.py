"""Who must tell whom: a tree of ways to a root, and a tree of ways from it.

No rumor has to visit the root before it spreads. The trees only say what each node owes, and with
those debts paid, every rumor has been everywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush

from coordinator.planning.backbones.trees import NOBODY, Lists
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.schedule import first_rumors


@dataclass(frozen=True)
class Ways:
    toward: tuple[int, ...]
    """Each node's neighbour on the root's side."""
    order: list[int] = field(compare=False)
    """The nodes that have a way, from the root outwards. Any such order gives the same routes."""


def ways(links: Lists, root: int, tolls: Sequence[int], ties: Sequence[int]) -> Ways:
    """The cheapest ways from the root, where passing through a node costs its toll."""
    toward, order = [NOBODY] * len(links), []
    seen = [False] * len(links)
    seen[root] = True
    queue = [(0, 0, root)]
    while queue:
        cost, _, node = heappop(queue)
        order.append(node)
        for other in links[node]:
            if not seen[other]:
                seen[other], toward[other] = True, node
                heappush(queue, (cost + tolls[other], ties[other], other))
    return Ways(tuple(toward), order)


class Routes:
    def __init__(self, instance: Instance, inward: Ways, outward: Ways) -> None:
        n = len(instance.network.nodes)
        self.up = inward.toward
        self.gathered = first_rumors(instance)
        """The rumors that a node owes to the next one up."""
        self.rise = [0] * n
        """The hops from a node to the root."""
        for node in inward.order[1:]:
            self.rise[node] = self.rise[self.up[node]] + 1
        for node in reversed(inward.order[1:]):
            self.gathered[self.up[node]] |= self.gathered[node]
        self.gathered[inward.order[0]] = 0

        self.children: list[list[int]] = [[] for _ in range(n)]
        """The nodes to which a node owes every rumor."""
        self.height = [0] * n
        for node in reversed(outward.order[1:]):
            parent = outward.toward[node]
            self.children[parent].append(node)
            self.height[parent] = max(self.height[parent], self.height[node] + 1)

        self.parent = outward.toward
        self.below: list[list[int]] = [[] for _ in range(n)]
        """The nodes that owe a node rumors on their way up."""
        for node, rumors in enumerate(self.gathered):
            if rumors:
                self.below[self.up[node]].append(node)
