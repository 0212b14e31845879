"""The linear relaxation of the smallest backbone, solved by HiGHS. Nodes are ranks.

A variable is the share of a node that sends. A *cut* is a set of nodes of which one must send:
a node and those that reach it, or a set whose removal splits the network. There are too many cuts
to list, so those that a solution breaks are added as they are found. A backbone that survives the
loss of a node has two nodes of every cut.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import highspy
import numpy as np
from numpy.typing import NDArray

from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.relay_set import hanging_blocks
from coordinator.topology.network import Network

MARGIN = 1e-3
"""Taken off every value before it is rounded up. It is far above the solver's tolerances."""

_Values = NDArray[np.float64]
_Cut = tuple[int, ...]

_IDLE_SOLVES = 200
_FEW_NODES = 1_000


class StoppedError(Exception):
    """The solver ran out of time, or could not decide."""


def rounded_up(value: float) -> int:
    return math.ceil(value - MARGIN)


class Relaxation:
    def __init__(self, network: Network, demands: Demands | None = None) -> None:
        """The network is connected, at least with its links taken both ways."""
        self._times = demands.times if demands else 1
        self._neighbours = [
            sorted({*a, *b}) for a, b in zip(network.ahead, network.behind, strict=True)
        ]
        n = len(network.nodes)
        self._columns = np.arange(n, dtype=np.int32)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.HandleUserInterrupt = n > _FEW_NODES
        self._highs.addVars(n, np.zeros(n), np.ones(n))
        self._highs.changeColsCost(n, self._columns, np.ones(n))
        self._solves = 0
        self._found: dict[_Cut, int] = {}
        """The cuts in the last rows, each with the solve in which it last counted."""
        outsiders = map(tuple, demands.outsiders if demands else ())
        for cut in dict.fromkeys([*self._local_cuts(network), *outsiders]):
            self._require(cut, [1] * len(cut), self._times)
        self.shares: list[float] = []
        self.reduced_costs: _Values = np.zeros(n)

    def require_a_tree(self) -> None:
        """Each sender but the first has at least one neighbour that holds the rumor already."""
        news = [len(others) - 1 for others in self._neighbours]
        self._require(range(len(news)), news, len(news) - 2)

    def restrict(self, least: _Values, most: _Values) -> None:
        self._highs.changeColsBounds(len(least), self._columns, least, most)

    def solve(self, seconds: float = math.inf) -> float:
        """The least total share, which is infinite if the restrictions leave no solution."""
        self._forget_idle_cuts()
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0))
        self._run()
        self._solves += 1
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        if status != highspy.HighsModelStatus.kOptimal:
            raise StoppedError
        solution = self._highs.getSolution()
        self.shares, self.reduced_costs = list(solution.col_value), np.array(solution.col_dual)
        for cut, price in zip(reversed(self._found), reversed(solution.row_dual), strict=False):
            if price:
                self._found[cut] = self._solves
        return self._highs.getObjectiveValue()

    def tighten(self, levels: Iterable[float]) -> bool:
        """Add broken cuts around the pieces of the nodes above each level; say if there was one.

        A solution in whole numbers that is not connected enough always gives one.
        """
        shares, before, times = self.shares, len(self._found), self._times
        pieces: dict[_Cut, None] = {}
        for level in levels:
            nodes = [node for node, share in enumerate(shares) if share > level]
            if len(above := self._pieces(nodes)) > 1:
                pieces |= dict.fromkeys(tuple(sorted(piece)) for piece in above)
            if times > 1:
                pieces |= dict.fromkeys(own for own, _ in hanging_blocks(self._neighbours, nodes))
        for piece in pieces:
            rim = self._around(piece)
            # Parts of the rim are cuts too, but a heavy rim rarely has a light part.
            if math.fsum(shares[node] for node in rim) < times + 0.5:
                for cut in self._cuts_within(rim, piece):
                    share = math.fsum(shares[node] for node in cut)
                    if share < times - 0.05 and cut not in self._found:
                        self._found[cut] = self._solves
                        self._require(cut, [1] * len(cut), times)
        return len(self._found) > before

    def _local_cuts(self, network: Network) -> Iterator[_Cut]:
        for node, others in enumerate(self._neighbours):
            near = {node, *others}
            exits = tuple(other for other in others if not near.issuperset(self._neighbours[other]))
            if exits:
                yield exits
            if not exits or network.two_way is not network:
                yield (node, *network.behind[node])

    def _cuts_within(self, rim: set[int], piece: Sequence[int]) -> Iterator[_Cut]:
        """For each part of the network beyond the rim, the nodes of the rim that lead to it."""
        near = rim.union(piece)
        for beyond in self._pieces([n for n in range(len(self._neighbours)) if n not in near]):
            yield tuple(
                node for node in sorted(rim) if not beyond.isdisjoint(self._neighbours[node])
            )

    def _around(self, nodes: Sequence[int]) -> set[int]:
        return {other for node in nodes for other in self._neighbours[node]}.difference(nodes)

    def _pieces(self, nodes: list[int]) -> list[set[int]]:
        """The connected pieces. On networkx's subgraphs this would take most of the time."""
        left, pieces = set(nodes), []
        for first in nodes:
            if first in left:
                left.remove(first)
                piece = [first]
                for node in piece:
                    reached = left.intersection(self._neighbours[node])
                    left -= reached
                    piece += reached
                pieces.append(set(piece))
        return pieces

    def _require(self, nodes: Iterable[int], factors: list[int], least: int) -> None:
        columns = np.fromiter(nodes, dtype=np.int32)
        self._highs.addRow(least, math.inf, len(columns), columns, np.array(factors, dtype=float))

    def _run(self) -> None:
        """A large program may take minutes. It gets a thread, so that this one hears Ctrl-C."""
        if not self._highs.HandleUserInterrupt:
            self._highs.run()
            return
        try:
            self._highs.startSolve().join()
        except KeyboardInterrupt:
            self._highs.cancelSolve()  # type: ignore[no-untyped-call]
            self._highs.wait()
            raise

    def _forget_idle_cuts(self) -> None:
        """They slow every solve, and are found again if they are needed."""
        if self._solves % (_IDLE_SOLVES // 4):
            return
        first, since = self._highs.getNumRow() - len(self._found), self._solves - _IDLE_SOLVES
        idle = [row for row, used in enumerate(self._found.values(), first) if used < since]
        if idle:
            self._highs.deleteRows(len(idle), np.array(idle, dtype=np.int32))
            self._found = {cut: used for cut, used in self._found.items() if used >= since}
