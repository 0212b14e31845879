"""Lineage-driven fault injection, after Alvaro, Rosen and Hellerstein (SIGMOD 2015).

The frames that carried a rumor, and were heard, form a graph. Its paths from the source to a node
are the ways by which the rumor got there, and a minimum cut is the fewest faults that block them
all. If the rumor still arrives, that run shows new ways, such as a retry or a detour. Those are
blocked too while faults are left, and they stay in the graph, so that the next cut allows for them.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, product
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.results import Frame
from coordinator.experiments.hunting.schedules import Fault, Schedule, Space, replaced
from coordinator.random_streams import choice, sample

_AT_ONCE = 4
_MOST_IN_VAIN = 100
"""Cuts in a row that need too many faults, or are not new."""
_MOST_GOALS = 5_000
_FURTHER_ROUNDS = 2
_LONGER = 4

_Link = tuple[str, str]
_Ways = dict[_Link, list[int]]
"""The slots in which a link carried the rumor."""


class _Means(NamedTuple):
    on_links: str | None
    on_nodes: str | None
    in_time: bool
    """Whether to count only what a relay heard before it last sent the rumor. A relay that follows
    a plan has no use for the rest, but one that reacts has."""


class _Cut(NamedTuple):
    rumor: str
    side: frozenset[str]
    """The nodes to keep the rumor from."""
    relays: tuple[str, ...]
    """The nodes to kill or pause."""
    means: _Means


class Lineage:
    def __init__(self, space: Space, history: History, random: Random) -> None:
        self._space, self._history, self._random = space, history, random
        self._rank = {node: rank for rank, node in enumerate(space.nodes)}
        self._known: dict[tuple[str, bool], Counter[_Link]] = {}
        """By rumor and `in_time`, the most frames that any run had on each link."""
        self._asked: set[tuple[str, str, _Means]] = set()
        """Since a run last showed a new way."""

    def schedules(self) -> Iterator[Schedule | None]:
        cuts, attacks = self._cuts(), deque[Iterator[Schedule | None]]()
        while True:
            for attack in list(attacks):
                attacks.remove(attack)
                if (schedule := next(attack, ())) != ():
                    attacks.append(attack)
                if schedule:
                    yield schedule
                    break
            else:
                if len(attacks) < _AT_ONCE and (cut := next(cuts, None)):
                    attacks.append(self._attack(cut))
                elif attacks:
                    yield None
                else:
                    return

    @cached_property
    def _calm_frames(self) -> dict[str, list[Frame]]:
        frames = defaultdict(list)
        for frame in self._history.record(()).frames:
            for rumor in frame.rumors:
                frames[rumor].append(frame)
        return frames

    def _goals(self) -> list[tuple[str, str]]:
        """Rumors and nodes. Every other one is among those that heard the rumor least often."""
        rumors = sample(list(self._calm_frames), _MOST_GOALS, self._random)
        copies = Counter[tuple[str, str]]()
        for rumor in rumors:
            frames = self._calm_frames[rumor]
            source = frames[0].node
            copies.update((rumor, it) for frame in frames for it in frame.heard if it != source)
            if len(copies) > 10 * _MOST_GOALS:
                break
        goals = sample(list(copies), len(copies), self._random)
        pairs = zip(goals, sorted(goals, key=copies.__getitem__), strict=True)
        return list(dict.fromkeys(chain.from_iterable(pairs)))[:_MOST_GOALS]

    def _cuts(self) -> Iterator[_Cut]:
        verbs, goals = self._space.verbs, self._goals()
        on_links = [verb for verb in ("drop", "cut") if verb in verbs]
        on_nodes = [verb for verb in ("kill", "pause") if verb in verbs]
        pairs = [it for it in product([*on_links, None], [None, *on_nodes]) if any(it)]
        seen, in_vain = set[_Cut](), 0
        while pairs and goals:
            for rumor, node in goals:
                pair = pairs[0] if self._random.random() < 0.5 else choice(pairs, self._random)
                means = _Means(*pair, in_time=self._random.random() < 0.3)
                is_new, in_vain = (rumor, node, means) not in self._asked, in_vain + 1
                self._asked.add((rumor, node, means))
                for cut in self._minimum_cuts(rumor, node, means) if is_new else ():
                    if cut not in seen:
                        seen.add(cut)
                        in_vain = 0
                        yield cut
                if in_vain > _MOST_IN_VAIN:
                    return

    def _minimum_cuts(self, rumor: str, goal: str, means: _Means) -> Iterator[_Cut]:
        """Node v is two vertices, 2v for its hearing and 2v + 1 for its sending."""
        rank, too_many = self._rank, self._space.max_faults + 1
        frames = {k: n for k, n in self._frames_by_link(rumor, False).items() if k[1] == goal}
        frames = dict(self._frames_by_link(rumor, means.in_time)) | frames
        source = self._calm_frames[rumor][0].node
        edges = []
        for (sender, node), count in frames.items():
            cost = {"drop": count, "cut": 1, None: too_many}[means.on_links]
            edges.append((2 * rank[sender] + 1, 2 * rank[node], min(cost, too_many)))
        for node, at in rank.items():
            is_spared = not means.on_nodes or node == source
            is_spared |= node == goal and means.on_nodes == "kill"
            edges.append((2 * at, 2 * at + 1, too_many if is_spared else 1))
        start, end, size = 2 * rank[source], 2 * rank[goal] + 1, 2 * len(rank)
        rows, columns, costs = np.array(edges, dtype=np.int32).T
        graph = csr_array((costs, (rows, columns)), shape=(size, size))
        flow = maximum_flow(graph, start, end)
        if not 0 < flow.flow_value < too_many:
            return
        # Any maximum flow gives the same two outermost cuts, so scipy's choice decides nothing.
        left, hearers = csr_array((graph - flow.flow) > 0), {node for _, node in frames}
        near = breadth_first_order(left, start, return_predecessors=False).tolist()
        far = breadth_first_order(left.T, end, return_predecessors=False).tolist()
        for beyond in set(far), set(range(size)).difference(near):
            side = frozenset(node for node in hearers if 2 * rank[node] in beyond)
            relays = [it for it in hearers - side if 2 * rank[it] + 1 in beyond]
            yield _Cut(rumor, side, tuple(sorted(relays, key=rank.__getitem__)), means)

    def _frames_by_link(self, rumor: str, in_time: bool) -> Counter[_Link]:
        if (rumor, in_time) not in self._known:
            ways = _ways(self._calm_frames[rumor], in_time)
            self._known[rumor, in_time] = Counter({link: len(it) for link, it in ways.items()})
        return self._known[rumor, in_time]

    def _attack(self, cut: _Cut) -> Iterator[Schedule | None]:
        """Block the ways across the cut, and then those that the protocol finds in their place."""
        run: Schedule = ()
        frames = self._calm_frames[cut.rumor]
        faults = tuple(self._against_relay(relay, frames, cut) for relay in cut.relays)
        for _ in range(self._space.max_faults + _FURTHER_ROUNDS):
            for link, slots in _ways(frames, cut.means.in_time and not run).items():
                if link[1] in cut.side and link[0] not in cut.side and link[0] not in cut.relays:
                    faults = self._with_blocked(faults, link, slots, cut)
            if not (schedule := self._space.schedule(faults)) or schedule == run:
                return
            yield (run := schedule)
            while run not in self._history.results:
                yield None
            frames = [it for it in self._history.record(run).frames if cut.rumor in it.rumors]
            faults = self._history.effective(run)
            self._learn(cut.rumor, frames, faults)

    def _against_relay(self, relay: str, frames: list[Frame], cut: _Cut) -> Fault:
        """It is struck before it hears the rumor, or once others count on it to pass that on."""
        heard = [frame.slot for frame in frames if relay in frame.heard] or [0]
        sent = [frame.slot for frame in frames if frame.node == relay] or heard
        if cut.means.on_nodes == "kill":
            return Fault(choice([heard[0], sent[0]], self._random), "kill", (relay,))
        return Fault(heard[0], "pause", (relay,), lasts=heard[-1] + 1 - heard[0])

    def _with_blocked(self, faults: Schedule, link: _Link, slots: list[int], cut: _Cut) -> Schedule:
        if cut.means.on_links == "drop":
            return (*faults, *(Fault(slot, "drop", link) for slot in slots))
        if cut.means.on_links != "cut":
            return faults
        new = self._space.cut(slots[0], *link)._replace(lasts=slots[-1] + 1 - slots[0])
        if old := next((it for it in faults if it.verb == "cut" and it.nodes == new.nodes), None):
            start = min(old.slot, new.slot)
            lasts = _LONGER * (slots[-1] + 1 - start)
            return replaced(faults, old, old._replace(slot=start, lasts=lasts))
        return (*faults, new)

    def _learn(self, rumor: str, frames: list[Frame], faults: Schedule) -> None:
        dropped = {(it.slot, it.nodes) for it in faults if it.verb == "drop"}

        def undropped(frame: Frame) -> Frame:
            missed = (it for it in frame.missed if (frame.slot, (frame.node, it)) in dropped)
            return frame._replace(heard=(*frame.heard, *missed))

        for in_time in False, True:
            known = self._frames_by_link(rumor, in_time)
            for link, slots in _ways(list(map(undropped, frames)), in_time).items():
                if len(slots) > known[link]:
                    known[link] = len(slots)
                    self._asked.clear()


def _ways(frames: list[Frame], in_time: bool) -> _Ways:
    last_sent = {frame.node: frame.slot for frame in frames} if in_time else {}
    ways: _Ways = {}
    for frame in frames:
        for node in frame.heard:
            if frame.slot < last_sent.get(node, frame.slot + 1):
                ways.setdefault((frame.node, node), []).append(frame.slot)
    return ways
