"""Branch and cut for the smallest backbone.

HiGHS solves the relaxation at each node of the search tree. The tree is ours, because HiGHS's own
cannot take a new cut without starting again, which is several times slower here.

Every open node has a proven bound, and the lowest is taken next. So whenever the search stops, the
lowest open bound is a proven lower bound.
"""

import math
import time
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

import numpy as np
from numpy.typing import NDArray

from coordinator.planning.backbones.relaxation import MARGIN, Relaxation, StoppedError, rounded_up
from coordinator.topology.network import Network
from coordinator.watcher import Watcher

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
    return _Search(network, known, effort).run(root, watcher)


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
    def __init__(self, network: Network, known: int, effort: Effort) -> None:
        self._network = network
        self._size = known
        self._effort = effort
        self._smaller: list[str] | None = None
        self._relaxation = Relaxation(network)
        self._relaxation.require_a_tree()
        self._open: list[_Open] = []
        self._order = count(0, -1)
        # What branching on each node, to either side, has raised the value by so far.
        self._rises = np.full((2, len(network.nodes)), 0.3)
        self._branchings = np.ones_like(self._rises)

    def run(self, root: str | None, watcher: Watcher) -> Proof:
        least, most = np.zeros(len(self._network.nodes), dtype=bool), _useful(self._network)
        if root is not None:
            least[self._network.rank[root]] = most[self._network.rank[root]] = True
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
            self._smaller = [self._network.nodes[at] for at in np.flatnonzero(shares > 0.5)]
            self._size = len(self._smaller)

    def _branch(self, node: _Open, value: float, on: int) -> None:
        share, costs = self._relaxation.shares[on], self._relaxation.reduced_costs
        # A node whose change alone would cost more than there is room for stays as it is.
        slack, free = self._size - 1 - value + MARGIN, node.most & ~node.least
        for side, moved in enumerate((share, 1 - share)):
            least, most = (
                node.least | (free & (-costs > slack)),
                node.most & ~(free & (costs > slack)),
            )
            least[on] = most[on] = side
            child = _Open(node.bound, next(self._order), value, least, most, (side, on, moved))
            heappush(self._open, child)


def _useful(network: Network) -> _Flags:
    """A node is never needed if a neighbour reaches all that it does. Of twins, one stays."""
    if network.two_way is not network:
        return np.ones(len(network.nodes), dtype=bool)
    near = [{node, *others} for node, others in enumerate(network.ahead)]
    return np.array(
        [
            not any(
                mine <= near[other] and (other < node or mine != near[other]) for other in others
            )
            for node, (mine, others) in enumerate(zip(near, network.ahead, strict=True))
        ]
    )
