"""Trying many plans and keeping the best. The plan of `cds` is one of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import networkx as nx

from coordinator import random_streams
from coordinator.planning.backbones.choice import is_backbone, search_steps
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.instance import Frame, Instance, Plan
from coordinator.protocols import cds
from coordinator.protocols.planned.fewest_slots import GreedyScheduler
from coordinator.protocols.planned.options import PlannedOptions
from coordinator.protocols.planned.schedule import Schedule, bits, tidied
from coordinator.protocols.planned.starts import candidates, chosen, is_free
from coordinator.protocols.planned.strategies import Strategist, Strategy
from coordinator.watcher import Watcher

_WORK_A_NODE = 30_000
_MOST_WORK = 6_000_000
_MOST_TRIALS = 300
_GREEDY_WORK = 150
"""Array operations do this many times more in the same time."""
_MOST_GREEDY_PAIRS = 10_000_000


def plan(instance: Instance, options: PlannedOptions, watcher: Watcher) -> Plan:
    """In a disconnected network, each rumor goes as far as it can."""
    network = instance.network
    backbone = set(chosen(instance, options, watcher))
    members: set[str] = set() if is_free(options) else set(backbone)
    roots: list[str] = []
    frames: list[Frame] = []
    busy_until = dict.fromkeys(network.nodes, 0)
    for group in _groups(instance):
        nodes = group.network.nodes
        inside = [node for node in nodes if node in backbone]
        steps = search_steps(network, options) * len(nodes) // len(network.nodes)
        share = options.model_copy(update={"search_steps": steps})
        best = _Portfolio(group, share, watcher).best(inside)
        members.update(best.backbone)
        if best.strategy:
            roots.append(nodes[best.strategy.root])
        disturbed = nodes if instance.radio.interference.is_local else network.nodes
        start = max(busy_until[node] for node in disturbed)
        busy_until |= dict.fromkeys(nodes, start + len(best.schedule))
        frames += [
            Frame(number, nodes[sender], "main", [group.sources[bit] for bit in bits(batch)])
            for number, slot in enumerate(best.schedule, start)
            for sender, batch in slot.items()
        ]
    return Plan(network.ranked(members), roots, frames)


def _groups(instance: Instance) -> Iterator[Instance]:
    """Sources that reach each other, with all that they reach."""
    network, is_source = instance.network, set(instance.sources)
    for part in network.parts:
        if sources := [node for node in part if node in is_source]:
            reached = network.within({part[0], *nx.descendants(network.graph, part[0])})
            yield replace(instance, network=reached, sources=sources)


@dataclass(frozen=True)
class _Tried:
    schedule: Schedule
    backbone: list[str]
    strategy: Strategy | None = None
    work: int = 0

    def counts(self, hurried: bool) -> tuple[int, int]:
        messages, slots = sum(map(len, self.schedule)), len(self.schedule)
        return (slots, messages) if hurried else (messages, slots)


class _Portfolio:
    def __init__(self, instance: Instance, options: PlannedOptions, watcher: Watcher) -> None:
        self._instance = instance
        self._options = options
        self._watcher = watcher
        self._work = min(_MOST_WORK, _WORK_A_NODE * len(instance.network.nodes))
        self._random = random_streams.stream("planned", instance.seed)
        self._strategist = Strategist(instance, self._random)

    def best(self, backbone: list[str]) -> _Tried:
        instance, options, strategist = self._instance, self._options, self._strategist
        starts = candidates(instance, backbone, strategist.hub, options)
        firsts = [strategist.first(start) for start in starts]
        tried = [self._tried(each) for first in firsts for each in strategist.alternatives(first)]
        trials = self._trials(tried[0]) if options.trials is None else options.trials
        tried.append(self._climbed(tried, trials, hurried=False))
        if hurried := options.objective == "slots":
            tried += [self._tried(each) for each in strategist.hasty(firsts[0])]
            tried.append(self._climbed(tried, trials, hurried=True))
        tried += self._as_cds(backbone)
        if hurried and is_free(options):
            tried += self._greedy_schedules(trials, min(len(each.schedule) for each in tried))
        best = min(tried, key=lambda each: each.counts(hurried))
        return replace(best, backbone=[*best.backbone, *self._helpers(best.schedule)])

    def _trials(self, example: _Tried) -> int:
        """As many as a few seconds allow, and few where there is little to choose."""
        network = self._instance.network
        n = len(network.nodes)
        work = example.work + 10 * n + network.link_count
        return min(_MOST_TRIALS, n * n // 4, self._work // work)

    def _climbed(self, starts: list[_Tried], trials: int, *, hurried: bool) -> _Tried:
        best = min(starts, key=lambda each: each.counts(hurried))
        for trial in range(trials):
            self._watcher.status(f"trying plan {trial + 1:,} of {trials:,}")
            assert best.strategy
            other = self._tried(self._strategist.changed(best.strategy, hurried))
            best = min(other, best, key=lambda each: each.counts(hurried))
        return best

    def _tried(self, strategy: Strategy) -> _Tried:
        relaying = strategy.relaying(self._instance)
        schedule = tidied(self._instance, relaying.schedule())
        return _Tried(schedule, strategy.relays.nodes, strategy, relaying.work)

    def _as_cds(self, backbone: list[str]) -> Iterator[_Tried]:
        """What `cds` would do with these options, and with its own if the backbone is free."""
        instance = self._instance
        network = instance.network
        if not is_backbone(network.two_way, backbone):
            return
        bit = {source: 1 << place for place, source in enumerate(instance.sources)}
        for each in [backbone, ruan(network.two_way)] if is_free(self._options) else [backbone]:
            frames = cds.frames(instance, each)
            schedule: Schedule = [{} for _ in range(frames[-1].slot + 1 if frames else 0)]
            for slot, node, _, rumors in frames:
                schedule[slot][network.rank[node]] = sum(map(bit.__getitem__, rumors))
            yield _Tried(tidied(instance, schedule), each)

    def _greedy_schedules(self, trials: int, within: int) -> Iterator[_Tried]:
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
                yield _Tried(schedule, [instance.network.nodes[node] for node in carriers])

    def _helpers(self, schedule: Schedule) -> list[str]:
        """The nodes that send more than a source's one frame."""
        nodes = self._instance.network.nodes
        sent = Counter(nodes[sender] for slot in schedule for sender in slot)
        return list(sent - Counter(self._instance.sources))
