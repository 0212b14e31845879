"""Sharing the load: the rumors are split into groups, and each group has its own backbone.

A group's backbone avoids the nodes that the other groups use. One group after another is planned
anew against the load of the rest, and keeps its new plan if that spreads the load more evenly.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise, zip_longest
from random import Random

from coordinator.planning.backbones.swaps import Swaps
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.relaying import Habits, Relaying
from coordinator.protocols.planned.routes import Routes, ways
from coordinator.protocols.planned.schedule import Schedule
from coordinator.protocols.planned.timetable import Sent, in_sequence, timetable
from node_agent.protocols.bit_sets import bit_set, members

_GROUP_COUNTS = (6, 24, 12, 4, 3, 2)
_ROUNDS = 6
_STEEPNESS = 8
"""A node's strain is its frames to this power, so that the busiest count most."""
_LEAST_TOLL = 50
"""Even an idle node costs this part of the busiest one's toll, which keeps backbones small."""


def shared_schedules(instance: Instance, random: Random, work: int) -> Iterator[Schedule]:
    """With different numbers of groups: one at least, and more while the work lasts."""
    batches, swaps = instance.batches(len(instance.sources)), Swaps(instance.network)
    for count in dict.fromkeys(min(count, batches) for count in _GROUP_COUNTS):
        sharing = _Sharing(instance, count, swaps, random)
        for _ in range(_ROUNDS):
            sharing.replan()
            if swaps.work >= work:
                break
        yield timetable(instance, sharing.frames())
        if swaps.work >= work:
            return


def _split(instance: Instance, count: int) -> list[list[int]]:
    """Groups of whole batches, whose sources are near each other and so are cheap to gather."""
    rumor_of = {source: rumor for rumor, source in enumerate(instance.sources)}
    import networkx as nx  # slow to import, and only `lifetime` needs it

    tree = nx.bfs_tree(instance.network.graph, instance.sources[0])
    walk = nx.dfs_preorder_nodes(tree, instance.sources[0])
    rumors = [rumor_of[node] for node in walk if node in rumor_of]
    ends = (instance.batches(len(rumors)) * at // count * instance.c for at in range(count + 1))
    return [sorted(rumors[first:last]) for first, last in pairwise(ends)]


class _Sharing:
    def __init__(self, instance: Instance, count: int, swaps: Swaps, random: Random) -> None:
        self._instance, self._swaps, self._random = instance, swaps, random
        self._groups = _split(instance, count)
        self._sources = [instance.network.rank[source] for source in instance.sources]
        self._plans: list[list[Sent]] = [
            [(self._sources[rumor], 1 << rumor) for rumor in group] for group in self._groups
        ]
        """At first only the frames that the sources are sure to send."""
        self._is_planned = False
        self._load = [0] * len(instance.network.nodes)
        for frames in self._plans:
            self._count(frames, 1)

    def replan(self) -> None:
        for at, group in enumerate(self._groups):
            self._count(old := self._plans[at], -1)
            new = self._planned(group)
            self._plans[at] = min(new, old, key=self._strain) if self._is_planned else new
            self._count(self._plans[at], 1)
        self._is_planned = True

    def frames(self) -> list[Sent]:
        """The groups take turns, so that their backbones work side by side."""
        return [frame for frame in chain(*zip_longest(*self._plans)) if frame]

    def _count(self, frames: list[Sent], change: int) -> None:
        for sender, _ in frames:
            self._load[sender] += change

    def _strain(self, frames: list[Sent]) -> int:
        self._count(frames, 1)
        strain: int = sum(load**_STEEPNESS for load in self._load)
        self._count(frames, -1)
        return strain

    def _planned(self, group: list[int]) -> list[Sent]:
        whole, network = self._instance, self._instance.network
        part = replace(whole, sources=[whole.sources[rumor] for rumor in group])
        n, root = len(network.nodes), self._sources[group[int(self._random.random() * len(group))]]
        tolls = self._tolls(whole.batches(len(group)))
        backbone, detour = self._backbone(root, tolls), n * max(tolls)
        on_backbone = [toll if backbone >> node & 1 else detour for node, toll in enumerate(tolls)]
        inward = ways(network.behind, root, on_backbone, [0] * n)
        outward = ways(network.ahead, root, on_backbone, [0] * n)
        relaying = Relaying(part, Routes(part, inward, outward), Habits.plain(part))
        frames = in_sequence(relaying.played().schedule)
        self._swaps.work += 2 * relaying.work + 30 * n + network.link_count
        return [(sender, bit_set(group[bit] for bit in members(batch))) for sender, batch in frames]

    def _tolls(self, frames: int) -> list[int]:
        """What so many frames more would add to each node's strain, with some noise."""
        tolls = [(load + frames) ** _STEEPNESS - load**_STEEPNESS for load in self._load]
        least = 1 + max(tolls) // _LEAST_TOLL
        return [(toll + least) * (8 + int(8 * self._random.random())) for toll in tolls]

    def _backbone(self, root: int, tolls: list[int]) -> int:
        """The relays of the cheapest ways from the root, less those that others can replace."""
        swaps, ahead = self._swaps, self._instance.network.ahead
        tree = ways(ahead, root, tolls, [0] * len(ahead))
        nodes = bit_set({tree.toward[node] for node in tree.order[1:]})
        for node in sorted(members(nodes ^ 1 << root), key=lambda node: -tolls[node]):
            if (stand_ins := swaps.stand_ins(nodes, root, node)) is None:
                nodes ^= 1 << node
            else:
                nodes = nodes ^ 1 << node | 1 << min([node, *stand_ins], key=tolls.__getitem__)
        return swaps.pruned(nodes, root, sorted(members(nodes), key=lambda node: -tolls[node]))
