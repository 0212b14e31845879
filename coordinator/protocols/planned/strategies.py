"""A strategy decides one relaying schedule. The planner changes strategies at random."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random

from coordinator import random_streams
from coordinator.planning.backbones.search import vary
from coordinator.planning.backbones.trees import ancestry
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.relaying import Habits
from coordinator.protocols.planned.routes import Ways, ways
from coordinator.topology.network import Network

_BIASES = 32
_REMEMBERED_WAYS = 16
_WEIGHTS = (0, 1, 2, 4, 8, 16, 32, 64, -4, -16)


@dataclass(frozen=True)
class Relays:
    """A backbone, and what the planner may do to it."""

    nodes: list[str]
    root: str | None = None
    """The node that it is built around, if it has to keep one."""
    links: Network | None = None
    """Where the planner may vary it: the links on which it has to stay a backbone."""


@dataclass(frozen=True)
class Strategy:
    relays: Relays
    root: int
    habits: Habits
    ties: tuple[int, ...]
    gather_anywhere: bool = False
    spread_anywhere: bool = False
    """Take shortest ways, whether they keep to the backbone or not."""


class Strategist:
    """Makes and changes the strategies of an instance in which every source reaches every node."""

    def __init__(self, instance: Instance, random: Random) -> None:
        self._instance = instance
        self._network = network = instance.network
        self._random = random
        self.hub = next(part for part in network.parts if instance.sources[0] in part)
        """The nodes that every source reaches, and that reach every node."""
        # Most changes to a strategy leave its ways as they were.
        self._ways = lru_cache(_REMEMBERED_WAYS)(self._find_ways)

    def inward(self, strategy: Strategy) -> Ways:
        relays = tuple(strategy.relays.nodes)
        return self._ways(relays, strategy.root, strategy.ties, strategy.gather_anywhere, True)

    def outward(self, strategy: Strategy) -> Ways:
        relays = tuple(strategy.relays.nodes)
        return self._ways(relays, strategy.root, strategy.ties, strategy.spread_anywhere, False)

    def first(self, relays: Relays) -> Strategy:
        n, roots = len(self._network.nodes), self._roots(relays)
        strategy = Strategy(relays, roots[0], Habits.plain(self._instance), (0,) * n)
        # Halfway along a longest way through the backbone is near its centre.
        for halving in (False, True):
            outward = self.outward(strategy)
            path = ancestry(outward.toward, outward.order[-1])
            path = path[len(path) // 2 :] if halving else path
            strategy = replace(strategy, root=next(filter(set(roots).__contains__, path)))
        return strategy

    def alternatives(self, strategy: Strategy) -> list[Strategy]:
        """The strategy, and the variants that differ too much to be left to chance."""
        strategies = [strategy, replace(strategy, habits=replace(strategy.habits, early=True))]
        if strategy.relays.links and len(self._instance.sources) > 1:
            strategies.append(replace(strategy, gather_anywhere=True))
        return strategies

    def hasty(self, strategy: Strategy) -> list[Strategy]:
        """Variants in which nobody waits to fill a batch."""
        strategy = replace(strategy, habits=replace(strategy.habits, enough=1))
        anywhere = replace(strategy, gather_anywhere=True, spread_anywhere=True)
        return [strategy, anywhere] if strategy.relays.links else [strategy]

    def changed(self, strategy: Strategy, hurried: bool) -> Strategy:
        """With `hurried`, also in ways that can only cost messages."""
        changes = [self._rerooted, self._reweighted, self._reweighted, self._rebiased, self._retied]
        changes += [self._rebiased, self._hastened if hurried else self._flipped]
        if strategy.relays.links:
            changes += [self._varied, self._varied, self._varied]
        return random_streams.choice(changes, self._random)(strategy)

    def _find_ways(
        self, relays: Sequence[str], root: int, ties: Sequence[int], anywhere: bool, inward: bool
    ) -> Ways:
        network, n = self._network, len(self._network.nodes)
        tolls = [n + 1 if anywhere else n * n] * n
        for node in relays:
            tolls[network.rank[node]] = n
        return ways(network.behind if inward else network.ahead, root, tolls, ties)

    def _roots(self, relays: Relays) -> list[int]:
        sources = self._instance.sources
        if len(sources) == 1 or relays.root:
            return [self._network.rank[relays.root or sources[0]]]
        inside = set(relays.nodes).intersection(self.hub) or sources
        return sorted(self._network.rank[node] for node in inside)

    def _rerooted(self, strategy: Strategy) -> Strategy:
        roots = self._roots(strategy.relays)
        near = sorted(set(roots).intersection(self._network.ahead[strategy.root]))
        return replace(strategy, root=random_streams.choice(near or roots, self._random))

    def _reweighted(self, strategy: Strategy) -> Strategy:
        weights = list(strategy.habits.weights)
        weights[self._below(len(weights))] = random_streams.choice(_WEIGHTS, self._random)
        return replace(strategy, habits=replace(strategy.habits, weights=tuple(weights)))

    def _rebiased(self, strategy: Strategy) -> Strategy:
        return replace(
            strategy, habits=replace(strategy.habits, bias=self._shaken(strategy.habits.bias))
        )

    def _retied(self, strategy: Strategy) -> Strategy:
        return replace(strategy, ties=self._shaken(strategy.ties))

    def _flipped(self, strategy: Strategy) -> Strategy:
        if strategy.relays.links and self._below(2):
            return replace(strategy, gather_anywhere=not strategy.gather_anywhere)
        return replace(strategy, habits=replace(strategy.habits, early=not strategy.habits.early))

    def _hastened(self, strategy: Strategy) -> Strategy:
        if self._below(2):
            return self._flipped(strategy)
        if strategy.relays.links and self._below(2):
            return replace(strategy, spread_anywhere=not strategy.spread_anywhere)
        most = min(self._instance.c, len(self._instance.sources))
        enough = random_streams.choice([1, 1 + self._below(most), most], self._random)
        return replace(strategy, habits=replace(strategy.habits, enough=enough))

    def _varied(self, strategy: Strategy) -> Strategy:
        relays = strategy.relays
        assert relays.links
        nodes = vary(relays.links, relays.nodes, self._instance.sources, self._random, relays.root)
        strategy = replace(strategy, relays=replace(relays, nodes=nodes))
        return (
            strategy if strategy.root in self._roots(strategy.relays) else self._rerooted(strategy)
        )

    def _shaken(self, values: tuple[int, ...]) -> tuple[int, ...]:
        share = random_streams.choice([0.05, 0.2, 0.5], self._random)
        return tuple(self._below(_BIASES) if self._random.random() < share else it for it in values)

    def _below(self, limit: int) -> int:
        return random_streams.choice(range(limit), self._random)
