"""A local search for a small backbone, in which the set stays connected.

Whenever the set covers every node, it is noted and loses a leaf. The search then swaps one node for
another until it covers everything again. A node that stays uncovered gains weight, so that the gap
moves on. Between those repairs it makes random swaps that cost nothing, which reroute the
connecting nodes.
"""

from collections.abc import Iterable, Sequence
from random import Random

from coordinator.planning.backbones.trees import NOBODY, OneWayTree, TwoWayTree
from coordinator.topology.network import Network
from coordinator.watcher import Advance, unwatched

_FIRST_WEIGHT = 30
_FREE_TRIES = 8
_KICK_TENURE = 5
_FOREVER = 1 << 62


class ConnectedWalk:
    def __init__(
        self, network: Network, start: Sequence[str], random: Random, root: str | None
    ) -> None:
        n, rank, ahead = len(network.nodes), network.rank, network.ahead
        kind = TwoWayTree if network.two_way is network else OneWayTree
        self._covers = [[node, *others] for node, others in enumerate(ahead)]
        self._behind = network.behind
        self._tree = kind(ahead, map(rank.__getitem__, start), rank[root or start[0]])
        self._random = random.random
        self._kept = rank[root] if root else NOBODY
        self._weight = [_FIRST_WEIGHT] * n
        self._covered_by: list[list[int]] = [[] for _ in range(n)]
        self._uncovered = dict.fromkeys(range(n))
        self._loss = [0] * n
        """For a member, the weight of the nodes that it alone covers."""
        self._repairs = 0
        self._changed = [0] * n
        self._tabu_until = [0] * n
        """The repair before which a node may not join or leave again."""
        for node in self.members():
            self._cover(node)
        if root:
            self._tabu_until[self._kept] = _FOREVER

    def smallest(self, steps: int, bound: int, advance: Advance = unwatched) -> list[int]:
        """The smallest backbone within these steps. None is smaller than the bound."""
        best, n = self.members(), len(self._covers)
        taken = 0
        while True:
            while not self._uncovered:
                if len(best := self.members()) <= bound:
                    return best
                self._shrink()
            if taken >= steps:
                return best
            advance(taken)
            taken += self._repair()
            if self._uncovered and self._repairs % n == 0:
                self._kick()
            for _ in range(_FREE_TRIES):
                if self._uncovered:
                    self.swap_if_free(int(self._random() * n))
                    taken += 1

    def members(self) -> list[int]:
        return [node for node, inside in enumerate(self._tree.inside) if inside]

    def _shrink(self) -> None:
        if self._kept != NOBODY:
            self._tree.adopt(self._kept)  # so that it is not the only leaf
        leaves = (node for node in self._tree.leaves if node != self._kept)
        leaf = min(leaves, key=self._loss.__getitem__)
        self._tree.drop(leaf)
        self._uncover(leaf)

    def _repair(self) -> int:
        """Make the best swap that covers one uncovered node, and say how many steps that took."""
        self._repairs += 1
        now, tabu_until, loss, changed = self._repairs, self._tabu_until, self._loss, self._changed
        gap = list(self._uncovered)[int(self._random() * len(self._uncovered))]
        leaves = [(loss[n], changed[n], n) for n in self._tree.leaves if tabu_until[n] <= now]
        cheapest = [node for _, _, node in sorted(leaves)[:2]]
        newcomers = [n for n in self._behind[gap] if self._covered_by[n] and tabu_until[n] <= now]
        swaps = []
        for newcomer in newcomers:
            cost, leaver = self._weigh(newcomer, cheapest)
            if leaver != NOBODY:
                swaps.append((cost, changed[newcomer], newcomer, leaver))
        if swaps:
            _, _, newcomer, leaver = min(swaps)
            self._swap(newcomer, leaver)
            tabu_until[newcomer] = now + 1 + int(self._random() * 2)
            tabu_until[leaver] = now + 1 + int(self._random() * 3)
        elif cheapest:
            self._tree.adopt(cheapest[0])  # the root may be the node that has to leave
        for node in self._uncovered:
            self._weight[node] += 1
        return len(newcomers)

    def _kick(self) -> None:
        """Swap any neighbour of the set in, at any cost. Repairs alone can go round in a circle."""
        inside = self._tree.inside
        near = [
            node for node, members in enumerate(self._covered_by) if members and not inside[node]
        ]
        newcomer = near[int(self._random() * len(near))]
        if (leaver := self._weigh(newcomer, self._tree.leaves)[1]) != NOBODY:
            self._swap(newcomer, leaver)
            self._tabu_until[newcomer] = self._repairs + _KICK_TENURE

    def swap_if_free(self, node: int) -> None:
        """Swap the node in, if that costs nothing."""
        if self._tree.inside[node]:
            in_tree = self._tree.children[node] + (node != self._tree.root)
            if len(self._covered_by[node]) - 1 > in_tree:
                self._tree.adopt(node)
        elif len(self._covered_by[node]) > 1 and self._tabu_until[node] <= self._repairs:
            cost, leaver = self._weigh(node, ())
            if cost <= 0:
                self._swap(node, leaver)

    def _weigh(self, newcomer: int, leaves: Iterable[int]) -> tuple[int, int]:
        """The uncovered weight that the newcomer's best swap adds, and who leaves in it."""
        weight, covered_by, tree = self._weight, self._covered_by, self._tree
        gain = 0
        spared: dict[int, int] = {}
        for node in self._covers[newcomer]:
            members = covered_by[node]
            if not members:
                gain += weight[node]
            elif len(members) == 1:
                spared[members[0]] = spared.get(members[0], 0) + weight[node]
        anchors = covered_by[newcomer]
        leavers = tree.freed(newcomer, anchors)
        only = anchors[0] if len(anchors) == 1 else NOBODY
        leavers += [n for n in (*spared, *leaves) if n != only and not tree.children[n]]
        least, leaver = _FOREVER, NOBODY
        loss, changed, tabu_until, now = self._loss, self._changed, self._tabu_until, self._repairs
        for node in leavers:
            cost = loss[node] - spared.get(node, 0)
            if cost > least or tabu_until[node] > now:
                continue
            if cost < least or changed[node] < changed[leaver]:
                least, leaver = cost, node
        return least - gain, leaver

    def _swap(self, newcomer: int, leaver: int) -> None:
        self._tree.swap(newcomer, self._covered_by[newcomer], leaver)
        self._cover(newcomer)
        self._uncover(leaver)
        self._changed[newcomer] = self._changed[leaver] = self._repairs

    def _cover(self, member: int) -> None:
        weight, loss, covered_by = self._weight, self._loss, self._covered_by
        loss[member] = 0
        for node in self._covers[member]:
            members = covered_by[node]
            if not members:
                del self._uncovered[node]
                loss[member] += weight[node]
            elif len(members) == 1:
                loss[members[0]] -= weight[node]
            members.append(member)

    def _uncover(self, member: int) -> None:
        weight, loss, covered_by = self._weight, self._loss, self._covered_by
        for node in self._covers[member]:
            members = covered_by[node]
            members.remove(member)
            if not members:
                self._uncovered[node] = None
            elif len(members) == 1:
                loss[members[0]] += weight[node]
