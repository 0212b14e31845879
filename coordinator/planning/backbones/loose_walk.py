"""A local search for a small backbone, in which the set may fall into pieces on the way.

Whenever the set is a backbone, it is noted and loses its cheapest member. Each move then picks one
flaw, an uncovered target or a split, and makes the cheapest swap whose newcomer mends it. A swap
pays the weight of each target that it uncovers, and the leaver's toll for each piece that it
splits off. Targets that stay uncovered gain weight and nodes that split the set gain toll, so the
flaws move on. Both fade again, and a node that has just moved stays put for a few moves.

Most members of a small backbone are cut nodes, which a search that stays connected can seldom move.
Here a spanning forest of the set says how many pieces a member holds together: its degree.
"""

from collections.abc import Sequence
from random import Random

from coordinator.planning.backbones.reduction import Reduced
from coordinator.planning.backbones.trees import NOBODY
from coordinator.watcher import Advance, unwatched

_SEVERAL = -2

_WEIGHT, _WEIGHT_RISE = 30, 2
_TOLL, _TOLL_RISE = 54, 10
_RISES_A_FADE = 4
"""Weights and tolls fade once the weights have risen this often for each target."""
_MOST_BRIDGES = 8
_MOST_MOVES_APART = 300
_HELD = 1 << 27
"""Added to the price of a member that may not leave yet. No real price comes near it."""

_STEPS_A_MOVE = 2
_MEMBERS_A_STEP = 10
"""Beside its newcomers, a move is charged for the swap and for looking over the members."""


class LooseWalk:
    def __init__(self, problem: Reduced, random: Random) -> None:
        candidates, targets = len(problem.covers), len(problem.coverers)
        self._problem = problem
        self._random = random.random
        self._masks = [sum(1 << other for other in others) for others in problem.neighbours]
        self._forced = {nodes[0] for nodes in problem.coverers if len(nodes) == 1}
        self._weight = [_WEIGHT] * targets
        self._toll = [_TOLL] * candidates
        self._price = [0] * candidates
        """What it costs if a member leaves and nobody joins."""

        self._members: dict[int, None] = {}
        """The oldest first."""
        self._anchors: list[list[int]] = [[] for _ in range(candidates)]
        """The members next to each candidate."""
        self._covered_by: list[list[int]] = [[] for _ in range(targets)]
        self._owner = [NOBODY] * targets
        """The one member that covers a target, or NOBODY, or _SEVERAL."""
        self._uncovered = list(range(targets))

        self._parent = [NOBODY] * candidates
        self._degree = [0] * candidates
        self._chords: list[tuple[int, int]] = []
        """The links among members that are not in the forest."""
        self._pieces = 0

        self._moves = 0
        self._moved = [0] * candidates
        self._barred_until = [0] * candidates
        self._held: list[int] = []
        self._moves_since_join = 0
        self._become(problem.start)

    def smallest(self, steps: int, bound: int, advance: Advance = unwatched) -> list[int]:
        """The smallest backbone within these steps. None is smaller than the bound."""
        problem, uncovered, members = self._problem, self._uncovered, self._members
        best, apart, rises = problem.start, 0, 0
        taken = 0
        while True:
            while not uncovered and self._pieces == 1:
                if len(best := sorted(members)) <= bound:
                    return best
                self._leave(min(members, key=self._price.__getitem__))
            if taken >= steps:
                return best
            advance(taken)
            taken += self._move() + _STEPS_A_MOVE + len(members) // _MEMBERS_A_STEP
            rises += len(uncovered)
            if rises >= _RISES_A_FADE * len(problem.coverers):
                self._fade()
                rises = 0
            apart = apart + 1 if self._pieces > 1 else 0
            if apart > _MOST_MOVES_APART:  # the pieces have drifted out of each other's reach
                self._become(best)
                apart = 0

    def _move(self) -> int:
        """Try to mend one flaw, and say how many newcomers that weighed."""
        self._moves += 1
        now, uncovered, random = self._moves, self._uncovered, self._random
        self._moves_since_join = self._moves_since_join + 1 if self._pieces > 1 else 0
        flaw = int(random() * (len(uncovered) + self._pieces - 1))
        is_split = flaw >= len(uncovered)
        newcomers = self._bridges() if is_split else self._problem.coverers[uncovered[flaw]]
        newcomer, leaver = self._cheapest_swap(newcomers)
        self._release()
        if newcomer != NOBODY:
            before = self._pieces
            self._join(newcomer)
            if (joined := self._pieces) < before:
                self._moves_since_join = 0
            self._leave(leaver)
            if self._pieces > joined:
                self._toll[leaver] += _TOLL_RISE
            self._barred_until[leaver] = now + 2 + int(random() * 5)
            if random() < 0.5:
                self._price[newcomer] += _HELD
                self._held.append(newcomer)
        if self._chords:
            self._turn_chord()
        for target in uncovered:
            self._weight[target] += _WEIGHT_RISE
        return len(newcomers)

    def _bridges(self) -> list[int]:
        """A few nodes that join two pieces. If there is none, some that extend the smallest."""
        anchors, masks, random = self._anchors, self._masks, self._random
        left, pieces = dict(self._members), []
        near_one = near_two = 0
        while left:
            piece, near = [left.popitem()[0]], 0
            for node in piece:
                near |= masks[node]
                for other in anchors[node]:
                    if other in left:
                        del left[other]
                        piece.append(other)
            near_two |= near_one & near
            near_one |= near
            pieces.append(piece)
        found = []
        while near_two:
            node = near_two.bit_length() - 1
            near_two ^= 1 << node
            if self._barred_until[node] <= self._moves:
                found.append(node)
        if not found:
            piece = min(pieces, key=len)
            around = self._problem.neighbours[piece[int(random() * len(piece))]]
            found = [node for node in around if node not in self._members]
        while len(found) > _MOST_BRIDGES:
            del found[int(random() * len(found))]
        return found

    def _cheapest_swap(self, newcomers: Sequence[int]) -> tuple[int, int]:
        """Who joins and who leaves. Among equals, those that have not moved for longest."""
        price, weight, owner, toll = self._price, self._weight, self._owner, self._toll
        covers, moved, barred_until = self._problem.covers, self._moved, self._barred_until
        now, reward = self._moves, _TOLL + _WEIGHT_RISE * self._moves_since_join
        cheapest = min(self._members, key=price.__getitem__)
        least, chosen, leavers = _HELD // 2, NOBODY, {}
        for newcomer in newcomers:
            if barred_until[newcomer] > now:
                continue
            # The newcomer changes the price of a few members. Of the rest only the cheapest counts.
            prices, gain = {cheapest: price[cheapest]}, 0
            for target in covers[newcomer]:
                member = owner[target]
                if member in prices:
                    prices[member] -= weight[target]
                elif member >= 0:
                    prices[member] = price[member] - weight[target]
                elif member == NOBODY:
                    gain += weight[target]
            anchors = self._anchors[newcomer]
            if len(anchors) == 1:
                member = anchors[0]
                prices[member] = prices.get(member, price[member]) + toll[member]
            else:
                gain += reward * (self._reprice(anchors, prices) - 1)
            cost = min(prices.values()) - gain
            if cost < least or (cost == least and moved[newcomer] < moved[chosen]):
                least, chosen, leavers = cost, newcomer, prices
        if chosen == NOBODY:
            return NOBODY, NOBODY
        lowest = min(leavers.values())
        return chosen, min([it for it in leavers if leavers[it] == lowest], key=moved.__getitem__)

    def _reprice(self, anchors: list[int], prices: dict[int, int]) -> int:
        """Change the tolls for a newcomer with these anchors, and count the pieces that it touches.

        It hangs on the first anchor in each piece. Each further one closes a cycle, and every
        member within that cycle then holds one piece fewer together.
        """
        parent, price, toll = self._parent, self._price, self._toll
        seen: set[int] = set()
        pieces = 0
        for anchor in anchors:
            if anchor in seen:
                continue
            path, node = [], parent[anchor] if seen else NOBODY
            while node >= 0:
                path.append(node)
                if node in seen:
                    break
                node = parent[node]
            if node >= 0:
                seen.update(path)
                for node in path:
                    prices[node] = prices.get(node, price[node]) - toll[node]
            else:
                self._make_root(anchor)
                prices[anchor] = prices.get(anchor, price[anchor]) + toll[anchor]
                pieces += 1
            seen.add(anchor)
        return pieces

    def _release(self) -> None:
        while self._held:
            self._price[self._held.pop()] -= _HELD

    def _fade(self) -> None:
        """Weights and tolls go a quarter of the way back to where they began."""
        weight, toll, price = self._weight, self._toll, self._price
        for target, owner in enumerate(self._owner):
            fall = (weight[target] - _WEIGHT + 3) // 4
            weight[target] -= fall
            if owner >= 0:
                price[owner] -= fall
        for node, degree in enumerate(self._degree):
            fall = (toll[node] - _TOLL + 3) // 4
            toll[node] -= fall
            price[node] -= fall * (degree - 1)

    def _become(self, nodes: list[int]) -> None:
        self._release()
        for node in list(self._members):
            self._leave(node)
        for node in nodes:
            self._join(node)

    def _join(self, node: int) -> None:
        price, weight, owner, anchors = self._price, self._weight, self._owner, self._anchors
        price[node] = 2 * _HELD * (node in self._forced) - self._toll[node]
        for target in self._problem.covers[node]:
            self._covered_by[target].append(node)
            if (member := owner[target]) >= 0:
                owner[target] = _SEVERAL
                price[member] -= weight[target]
            elif member == NOBODY:
                owner[target] = node
                price[node] += weight[target]
                self._uncovered.remove(target)
        self._members[node] = None
        self._moved[node] = self._moves
        self._pieces += 1
        for other in self._problem.neighbours[node]:
            anchors[other].append(node)
        for anchor in anchors[node]:
            self._link(node, anchor)

    def _leave(self, node: int) -> None:
        price, weight, owner, anchors = self._price, self._weight, self._owner, self._anchors
        for target in self._problem.covers[node]:
            members = self._covered_by[target]
            members.remove(node)
            if not members:
                owner[target] = NOBODY
                self._uncovered.append(target)
            elif len(members) == 1:
                owner[target] = members[0]
                price[members[0]] += weight[target]
        del self._members[node]
        self._moved[node] = self._moves
        for other in self._problem.neighbours[node]:
            anchors[other].remove(node)
        for anchor in anchors[node]:
            if self._parent[anchor] == node:
                self._cut(anchor)
            elif self._parent[node] == anchor:
                self._cut(node)
            else:
                self._chords.remove((min(node, anchor), max(node, anchor)))
        self._pieces -= 1
        if self._pieces > 1:
            chords, self._chords = self._chords, []
            for one, other in chords:
                self._link(one, other)

    def _turn_chord(self) -> None:
        """Exchange a chord for a link of its cycle, so that all members there get to look free."""
        one, node = chord = self._chords.pop(0)
        self._make_root(one)
        path = []
        while node != one:
            path.append(node)
            node = self._parent[node]
        child = path[int(self._random() * len(path))]
        parent = self._parent[child]
        self._cut(child)
        self._link(*chord)
        self._chords.append((min(child, parent), max(child, parent)))

    def _link(self, one: int, other: int) -> None:
        """Put a link into the forest, or among the chords if it would close a cycle."""
        parent = self._parent
        if self._degree[one]:
            self._make_root(one)
            root = other
            while parent[root] >= 0:
                root = parent[root]
            if root == one:
                self._chords.append((min(one, other), max(one, other)))
                return
        parent[one] = other
        self._pieces -= 1
        for node in (one, other):
            self._degree[node] += 1
            self._price[node] += self._toll[node]

    def _cut(self, child: int) -> None:
        for node in (child, self._parent[child]):
            self._degree[node] -= 1
            self._price[node] -= self._toll[node]
        self._parent[child] = NOBODY
        self._pieces += 1

    def _make_root(self, node: int) -> None:
        parent, below = self._parent, NOBODY
        while node >= 0:
            parent[node], below, node = below, node, parent[node]
