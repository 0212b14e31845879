"""Branch and cut for the smallest backbone, on the program of `relaxation.py`. Nodes are ranks.

HiGHS solves the relaxation at each node of the search tree. The tree is ours, because HiGHS's own
cannot take a new cut without starting again, which is several times slower here. Every open node
has a proven bound, and the lowest is taken next. So whenever the search stops, the lowest open
bound is a proven lower bound.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

import numpy as np
from numpy.typing import NDArray

from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.relaxation import MARGIN, Relaxation, StoppedError, rounded_up
from coordinator.planning.backbones.swaps import Swaps
from coordinator.topology.network import Network
from coordinator.watcher import Watcher
from node_agent.protocols.bit_sets import bit_set

_Flags = NDArray[np.bool_]

_WHOLE = 1e-6
ROOT_LEVELS = (0.01, 0.1, 0.2, 0.3, 0.45, 0.6, 0.9)
_LEVELS = (0.01, 0.45)
_ROOT_ROUNDS = 30


@dataclass(frozen=True)
class Effort:
    nodes: float = math.inf
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""

    @property
    def seconds(self) -> float:
        return self.deadline - time.monotonic()


@dataclass(frozen=True)
class Proof:
    lower_bound: int
    smaller: list[str] | None
    """The best set found, if it beats the size that was known."""


def prove(
    network: Network, known: int, effort: Effort, watcher: Watcher, root: str | None = None
) -> Proof:
    """Look for a backbone of fewer than `known` nodes, with `root` in it if that is given.

    Over one-way links the bound holds for the senders of any rumor, but a set found may not work.
    """
    required = [] if root is None else [network.rank[root]]
    return _Search(network, known, effort).run(required, watcher)


def prove_demands(demands: Demands, known: int, effort: Effort, watcher: Watcher) -> Proof:
    """The same for a backbone that meets the demands, which have no tiny one."""
    return _Search(demands.network, known, effort, demands).run(demands.required, watcher)


def outsiders(network: Network, least: int, asked: Sequence[str], effort: Effort) -> set[str]:
    """Those of the `asked` that are in no backbone of the `least` size, which is 2 or more.

    It names none if the effort does not suffice to prove it.
    """
    return _Listing(network, least, asked, effort).outsiders()


@dataclass(order=True)
class _Open:
    bound: int
    order: int
    """The newest first: it is near the last solution, and dives to a whole one."""
    value: float = field(compare=False)
    least: _Flags = field(compare=False)
    most: _Flags = field(compare=False)
    branch: tuple[int, int, float] | None = field(compare=False)
    """The side taken, the node, and how far its share was moved."""


class _Search:
    def __init__(
        self, network: Network, known: int, effort: Effort, demands: Demands | None = None
    ) -> None:
        self._network = network
        self._useful = _useful(demands or Demands(network, [], []))
        self._size = known
        self._effort = effort
        self._smaller: list[str] | None = None
        self._relaxation = Relaxation(network, demands)
        self._relaxation.require_a_tree()
        self._open: list[_Open] = []
        self._order = count(0, -1)
        # What branching on each node, to either side, has raised the value by so far.
        self._rises = np.full((2, len(network.nodes)), 0.3)
        self._branchings = np.ones_like(self._rises)

    def run(self, required: list[int], watcher: Watcher) -> Proof:
        least, most = np.zeros(len(self._network.nodes), dtype=bool), self._useful.copy()
        least[required] = most[required] = True
        self._open = [_Open(1, next(self._order), 0, least, most, None)]
        for solved in count():
            bound = min(self._size, self._open[0].bound) if self._open else self._size
            if bound == self._size or solved >= self._effort.nodes or self._effort.seconds <= 0:
                break
            watcher.status(f"the smallest backbone has from {bound:,} to {self._size:,} nodes")
            node = heappop(self._open)
            try:
                self._explore(node)
            except StoppedError:
                bound = min(node.bound, self._open[0].bound) if self._open else node.bound
                break
        return Proof(bound, self._smaller)

    def _explore(self, node: _Open) -> None:
        relaxation = self._relaxation
        relaxation.restrict(node.least.astype(float), node.most.astype(float))
        rounds, levels = (1, _LEVELS) if node.branch else (_ROOT_ROUNDS, ROOT_LEVELS)
        for done in count():
            value = min(relaxation.solve(self._effort.seconds), self._size)
            if node.branch and not done:
                side, fixed, moved = node.branch
                self._rises[side, fixed] += (value - node.value) / moved
                self._branchings[side, fixed] += 1
            node.bound = max(node.bound, rounded_up(value))
            if node.bound >= self._size:
                return
            shares = np.array(relaxation.shares)
            split = np.flatnonzero((shares > _WHOLE) & (shares < 1 - _WHOLE))
            if (len(split) and done >= rounds) or not relaxation.tighten(levels):
                break
        if len(split):
            rise = self._rises[:, split] / self._branchings[:, split]
            promise = rise[0] * shares[split] * rise[1] * (1 - shares[split])
            self._branch(node, value, int(split[promise.argmax()]))
        else:
            self._take(node, np.flatnonzero(shares > 0.5).tolist())

    def _take(self, node: _Open, backbone: list[int]) -> None:
        self._smaller = [self._network.nodes[at] for at in backbone]
        self._size = len(backbone)

    def _branch(self, node: _Open, value: float, on: int) -> None:
        share, costs = self._relaxation.shares[on], self._relaxation.reduced_costs
        # A node whose change alone would cost more than there is room for stays as it is.
        slack, free = self._size - 1 - value + MARGIN, node.most & ~node.least
        for side, moved in enumerate((share, 1 - share)):
            least = node.least | (free & (-costs > slack))
            most = node.most & ~(free & (costs > slack))
            least[on] = most[on] = side
            child = _Open(node.bound, next(self._order), value, least, most, (side, on, moved))
            heappush(self._open, child)


class _Listing(_Search):
    """Goes through all smallest backbones of useful nodes.

    Any other node of a smallest backbone can be swapped into one of those.
    """

    def __init__(self, network: Network, least: int, asked: Sequence[str], effort: Effort) -> None:
        super().__init__(network, least + 1, effort)
        self._swaps = Swaps(network)
        self._unseen = {network.rank[node] for node in asked}

    def outsiders(self) -> set[str]:
        is_proven = self.run([], Watcher()).lower_bound == self._size
        return {self._network.nodes[node] for node in self._unseen if is_proven}

    def _take(self, node: _Open, backbone: list[int]) -> None:
        self._unseen.difference_update(backbone)
        least, members = node.least.copy(), bit_set(backbone)
        for place, member in enumerate(backbone):
            stand_ins = self._swaps.stand_ins(members, backbone[place - 1], member)
            self._unseen.difference_update(stand_ins or ())
            # Every other backbone lacks some member. This part has those that lack this one first.
            if not least[member]:
                most = node.most.copy()
                most[member] = False
                part = _Open(node.bound, next(self._order), node.value, least.copy(), most, None)
                heappush(self._open, part)
                least[member] = True
        if not self._unseen:
            self._open.clear()


def _useful(demands: Demands) -> _Flags:
    """A node is never needed if `times` neighbours reach all that it does. Twins go by rank."""
    network = demands.network
    if network.two_way is not network:
        return np.ones(len(network.nodes), dtype=bool)
    near = [{node, *others} for node, others in enumerate(demands.covers)]

    def stand_ins(node: int) -> int:
        mine, others = near[node], network.ahead[node]
        return sum(mine <= near[it] and (it < node or mine != near[it]) for it in others)

    return np.array([stand_ins(node) < demands.times for node in range(len(near))])
