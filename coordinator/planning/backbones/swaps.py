"""Swapping one sender of a rumor for another. A set of nodes has a bit for each rank.

A set *carries* a source's rumor if the rumor gets to every node when only that set sends it. Links
may be one-way.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

from coordinator.topology.network import Network
from node_agent.protocols.bit_sets import bit_set, members

_T = TypeVar("_T")
_REMEMBERED_ANSWERS = 10_000


class Swaps:
    def __init__(self, network: Network) -> None:
        self.everyone = (1 << len(network.nodes)) - 1
        self.covers = [bit_set([node, *others]) for node, others in enumerate(network.ahead)]
        """Each node with those that it reaches."""
        self._covered_by = [bit_set([node, *others]) for node, others in enumerate(network.behind)]
        self.work = 0
        """A count of the nodes looked at, which stands in for a clock."""
        self.carries = self._remembered(self._carries)
        self.stand_ins = self._remembered(self._stand_ins)

    def told(self, senders: int, first: int, told: int = 0) -> int:
        """Who has the rumor once `first` has sent it. The senders in `told` have done so before."""
        covers, waiting = self.covers, 1 << first
        unsent = senders & ~told & ~waiting
        self.work += 5 + unsent.bit_count()
        while waiting:
            node = waiting.bit_length() - 1
            told |= covers[node]
            waiting ^= 1 << node
            if woken := unsent & told:
                waiting |= woken
                unsent ^= woken
        return told

    def _carries(self, senders: int, source: int) -> bool:
        return self.told(senders, source) == self.everyone

    def _stand_ins(self, senders: int, source: int, leaver: int) -> list[int] | None:
        """The nodes that can each take the place of a sender. None if nobody has to."""
        others = senders ^ 1 << leaver
        told = self.told(others, source)
        if told == self.everyone:
            return None
        covered = told
        for node in members(cut_off := others & ~told):
            covered |= self.covers[node]
        able = told & ~senders
        for node in members(self.everyone ^ covered):
            able &= self._covered_by[node]
        self.work += 10 + cut_off.bit_count()
        return [
            node
            for node in members(able)
            if not cut_off
            or (self.covers[node] & cut_off and self.told(others, node, told) == self.everyone)
        ]

    def pruned(self, senders: int, source: int, leavers: Iterable[int]) -> int:
        """Without those of the leavers, taken in order, that are not needed."""
        for node in leavers:
            if node != source and self.carries(senders ^ 1 << node, source):
                senders ^= 1 << node
        return senders

    def _remembered(self, question: Callable[..., _T]) -> Callable[..., _T]:
        """A search asks the same again and again. An answer counts as the same work each time."""

        @lru_cache(_REMEMBERED_ANSWERS)
        def with_work(*arguments: int) -> tuple[_T, int]:
            before = self.work
            answer = question(*arguments)
            work, self.work = self.work - before, before
            return answer, work

        def ask(*arguments: int) -> _T:
            answer, work = with_work(*arguments)
            self.work += work
            return answer

        return ask
