"""Improving a schedule frame by frame, where the trees that made it can do no better."""

from collections.abc import Iterator
from random import Random

from coordinator import random_streams
from coordinator.planning.backbones.search import search
from coordinator.planning.backbones.swaps import Swaps
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.carriers import Carriers
from coordinator.protocols.planned.hearing import Hearing
from coordinator.protocols.planned.pipeline import pipelined
from coordinator.protocols.planned.repacking import repacked
from coordinator.protocols.planned.schedule import Schedule, counts, frames_sent, tidied
from coordinator.protocols.planned.sharing import shared_schedules
from coordinator.protocols.planned.squeezing import squeezed
from node_agent.protocols.bit_sets import members

MOST_NODES = 5_000
"""The searches keep a set of nodes for each node."""

_MOST_WORK = 6_000_000
_WORK_A_RUMOR = 400_000
_WORK_A_TRIAL = 20_000
_LEAST_WORK_A_FRAME = 1_000
_LEAST_WORK_TO_REPACK = 5_000
"""With less for each frame, a search would not get anywhere."""
_OTHER_BACKBONES = 8
_MOST_NODES_SEARCHED_WELL = 150
_STEPS_A_NODE = 12


class Polisher:
    def __init__(self, instance: Instance, trials: int | None, random: Random) -> None:
        self._instance, self._random = instance, random
        n, k = len(instance.network.nodes), len(instance.sources)
        by_size = min(_MOST_WORK, 40 * n * n * n, _WORK_A_RUMOR * k)
        self._work = by_size if trials is None else _WORK_A_TRIAL * trials
        if k == 1 or n > MOST_NODES:
            self._work = 0

    def outdoes_trees(self, schedule: Schedule) -> bool:
        """Whether the searches here gain more on such a schedule than further trees would."""
        instance = self._instance
        is_small = len(instance.network.nodes) <= _MOST_NODES_SEARCHED_WELL
        return is_small and len(instance.sources) > instance.c and self._can_improve(schedule)

    def frugal(self, schedule: Schedule, backbone: list[str] | None) -> Schedule:
        """Without a `backbone` to start from, each rumor keeps its senders."""
        instance = self._instance
        if not self._can_improve(schedule):
            return self.quick(schedule)
        if instance.c == 1:
            return self._pipelined(schedule, [backbone, *self._backbones()] if backbone else [])
        # With fewer frames than this, the last source's rumor would need a smaller backbone.
        if backbone and sum(map(len, schedule)) > len(instance.sources) - 1 + len(backbone):
            schedule = self._repacked(schedule, self._work)
        return self.quick(schedule)

    def quick(self, schedule: Schedule) -> Schedule:
        """The same frames, in no more slots."""
        if self._work <= _LEAST_WORK_A_FRAME * sum(map(len, schedule)):
            return schedule
        instance = self._instance
        return tidied(instance, squeezed(instance, schedule, self._random, self._work // 4))

    def sparing(self, frugal: Schedule) -> Schedule:
        """A schedule that asks less of its busiest node, if one is found."""
        instance, work = self._instance, self._work // 3
        found = [frugal]
        if instance.batches(len(instance.sources)) > 1:
            found += [tidied(instance, it) for it in shared_schedules(instance, self._random, work)]
        best = min(found, key=lambda it: counts(it, "lifetime"))
        if self._work > _LEAST_WORK_A_FRAME * sum(map(len, best)):
            while (most := max(frames_sent(best).values())) > 1:
                best = self._repacked(best, work, most - 1)
                if max(frames_sent(best).values()) == most:
                    break
            best = self._repacked(best, 2 * work, most)
        if instance.c == 1 and self._can_improve(best):
            return min(best, self._pipelined(best, []), key=lambda it: counts(it, "lifetime"))
        return self.quick(best)

    def _can_improve(self, schedule: Schedule) -> bool:
        frames, k = sum(map(len, schedule)), len(self._instance.sources)
        if self._instance.c > 1 or not self._work:
            return self._work > _LEAST_WORK_TO_REPACK * frames
        # A frame of the pipeline looks at the other carriers, and at the slots before it.
        is_small = frames * (30 + frames // k // 2 + k // 2) < 2 * self._work
        return is_small and Hearing(self._instance).deafens is not None

    def _repacked(self, schedule: Schedule, work: int, most_sent: int | None = None) -> Schedule:
        instance = self._instance
        return tidied(instance, repacked(instance, schedule, self._random, work, most_sent))

    def _pipelined(self, schedule: Schedule, backbones: list[list[str]]) -> Schedule:
        instance, hearing = self._instance, Hearing(self._instance)
        assert hearing.deafens is not None
        carriers = Carriers(instance, schedule, backbones, self._random)
        carriers.shrink(self._work // 10)
        found = pipelined(carriers, hearing.reaches, hearing.deafens, self._random, self._work)
        return tidied(instance, found)

    def _backbones(self) -> Iterator[list[str]]:
        """Small ones that take other ways through the network, from short searches."""
        network, n = self._instance.network, len(self._instance.network.nodes)
        if network.two_way is not network or n > _MOST_NODES_SEARCHED_WELL:
            return
        swaps = Swaps(network)
        for _ in range(min(_OTHER_BACKBONES, self._work // _WORK_A_RUMOR)):
            order = random_streams.sample(range(n), n, self._random)
            start = [
                network.nodes[it] for it in members(swaps.pruned(swaps.everyone, order[0], order))
            ]
            yield search(network, start, self._random, _STEPS_A_NODE * n)
