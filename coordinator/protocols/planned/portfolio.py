"""Trying many schedules and keeping the best. The plan of `cds` is one of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from coordinator import random_streams
from coordinator.planning.backbones.choice import is_backbone
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.instance import Instance
from coordinator.protocols import cds
from coordinator.protocols.planned.carriers import carriers_in
from coordinator.protocols.planned.fewest_slots import GreedyScheduler
from coordinator.protocols.planned.options import Objective, PlannedOptions
from coordinator.protocols.planned.polishing import Polisher
from coordinator.protocols.planned.relaying import Habits, Relaying
from coordinator.protocols.planned.routes import Routes, Ways
from coordinator.protocols.planned.schedule import Schedule, counts, frames_sent, tidied
from coordinator.protocols.planned.starts import candidates
from coordinator.protocols.planned.strategies import Strategist, Strategy
from coordinator.watcher import Watcher
from node_agent.protocols.bit_sets import bit_set, members

_WORK_A_NODE = 30_000
_MOST_WORK = 6_000_000
_MOST_TRIALS = 300
_REMEMBERED_SCHEDULES = 24
_GREEDY_WORK = 150
"""Array operations do this many times more in the same time."""
_MOST_GREEDY_PAIRS = 10_000_000


@dataclass(frozen=True)
class Tried:
    schedule: Schedule
    backbone: list[str]
    strategy: Strategy | None = None
    work: int = 0


def _best_of(tried: list[Tried], objective: Objective) -> Tried:
    return min(tried, key=lambda each: counts(each.schedule, objective))


def _relayed(
    instance: Instance, inward: Ways, outward: Ways, habits: Habits
) -> tuple[Schedule, int]:
    """The schedule, and the work that it took."""
    relaying = Relaying(instance, Routes(instance, inward, outward), habits)
    return relaying.played().tidied(), relaying.work


class Portfolio:
    """For an instance in which every source reaches every node."""

    def __init__(self, instance: Instance, options: PlannedOptions, watcher: Watcher) -> None:
        self._instance = instance
        self._options = options
        self._watcher = watcher
        self._work = min(_MOST_WORK, _WORK_A_NODE * len(instance.network.nodes))
        self._random = random_streams.stream("planned", instance.seed)
        self._strategist = Strategist(instance, self._random)
        self._polisher = Polisher(instance, options.trials, self._random)
        # Most changes to a strategy leave its ways and habits as they were.
        self._relayed = lru_cache(_REMEMBERED_SCHEDULES)(partial(_relayed, instance))

    def best(self, backbone: list[str]) -> Tried:
        options, strategist, polisher = self._options, self._strategist, self._polisher
        self._watcher.status("finding backbones for the first plans")
        starts = candidates(self._instance, backbone, strategist.hub, options)
        firsts = [strategist.first(start) for start in starts]
        strategies = [each for first in firsts for each in strategist.alternatives(first)]
        trees = []
        for number, strategy in enumerate(strategies, 1):
            self._watcher.status(f"trying first plan {number} of {len(strategies)}")
            trees.append(self._tried(strategy))
        # The trees matter less where their schedule is only where the polishing starts.
        is_start = options.is_free and polisher.outdoes_trees(trees[0].schedule)
        trials = self._trials(trees[0], self._work // 3 if is_start else self._work)
        trees.append(self._climbed(trees, trials, "messages"))
        others = list(self._as_cds(backbone))

        self._watcher.status("improving the plan")
        best = _best_of([*trees, *others], "messages")
        frugal = polisher.frugal(best.schedule, best.backbone if options.is_free else None)
        best = _best_of([best, self._polished(best, frugal)], "messages")
        if options.objective == "lifetime":
            self._watcher.status("sharing the load among backbones")
            best = _best_of(
                [best, self._polished(best, polisher.sparing(best.schedule))], "lifetime"
            )
        elif options.objective == "slots":
            trials = self._trials(trees[0], self._work)
            trees += [self._tried(each) for each in strategist.hasty(firsts[0])]
            tried = [best, *others, self._climbed(trees, trials, "slots")]
            if options.is_free:
                tried += self._greedy_schedules(trials, min(len(each.schedule) for each in tried))
            best = _best_of(tried, "slots")
            best = replace(best, schedule=polisher.quick(best.schedule))
        return replace(best, backbone=[*best.backbone, *self._helpers(best.schedule)])

    def _polished(self, start: Tried, schedule: Schedule) -> Tried:
        """Rumors may have left the backbone. The senders of any one are a backbone too."""
        if schedule is start.schedule or not self._options.is_free:
            return replace(start, schedule=schedule)
        network = self._instance.network
        helpers = bit_set(network.rank[node] for node in self._helpers(schedule))
        carriers = carriers_in(schedule, len(self._instance.sources))
        fewest = min(carriers, key=lambda nodes: (nodes | helpers).bit_count())
        return replace(
            start, schedule=schedule, backbone=[network.nodes[it] for it in members(fewest)]
        )

    def _trials(self, example: Tried, allowed: int) -> int:
        """As many as a few seconds allow, and few where there is little to choose."""
        if self._options.trials is not None:
            return self._options.trials
        network = self._instance.network
        n = len(network.nodes)
        work = example.work + 10 * n + network.link_count
        return min(_MOST_TRIALS, n * n // 4, allowed // work)

    def _climbed(self, starts: list[Tried], trials: int, objective: Objective) -> Tried:
        best, hurried = _best_of(starts, objective), objective == "slots"
        for trial in range(trials):
            self._watcher.status(f"trying plan {trial + 1:,} of {trials:,}")
            assert best.strategy
            other = self._tried(self._strategist.changed(best.strategy, hurried))
            best = _best_of([other, best], objective)
        return best

    def _tried(self, strategy: Strategy) -> Tried:
        ways = self._strategist.inward(strategy), self._strategist.outward(strategy)
        schedule, work = self._relayed(*ways, strategy.habits)
        return Tried(schedule, strategy.relays.nodes, strategy, work)

    def _as_cds(self, backbone: list[str]) -> Iterator[Tried]:
        """What `cds` would do with these options, and with its own if the backbone is free."""
        instance = self._instance
        network = instance.network
        if not is_backbone(network.two_way, backbone):
            return
        bit = {source: 1 << place for place, source in enumerate(instance.sources)}
        for each in [backbone, ruan(network.two_way)] if self._options.is_free else [backbone]:
            frames = cds.frames(instance, each)
            schedule: Schedule = [{} for _ in range(frames[-1].slot + 1 if frames else 0)]
            for slot, node, _, rumors in frames:
                schedule[slot][network.rank[node]] = sum(map(bit.__getitem__, rumors))
            yield Tried(tidied(instance, schedule), each)

    def _greedy_schedules(self, trials: int, within: int) -> Iterator[Tried]:
        instance = self._instance
        if not 0 < instance.network.link_count * len(instance.sources) <= _MOST_GREEDY_PAIRS:
            return
        self._watcher.status("trying plans in which any node may relay")
        greedy = GreedyScheduler(instance, _GREEDY_WORK * self._work)
        for _ in range(1 + trials):
            if greedy.work > 0 and (
                schedule := greedy.attempt(self._random, within + within // 10)
            ):
                schedule = tidied(instance, schedule)
                # The senders of any one rumor are a backbone.
                carriers = {node for slot in schedule for node in slot if slot[node] & 1}
                yield Tried(schedule, [instance.network.nodes[node] for node in carriers])

    def _helpers(self, schedule: Schedule) -> list[str]:
        """The nodes that send more than a source's one frame."""
        nodes = self._instance.network.nodes
        sent = Counter({nodes[sender]: count for sender, count in frames_sent(schedule).items()})
        return list(sent - Counter(self._instance.sources))
