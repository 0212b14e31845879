"""Random schedules, and random changes to the schedules that were of interest.

A schedule strikes one node again and again, or has its own random choice of verbs, as in swarm
testing: one verb often hides what another would show.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from random import Random

from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.schedules import Fault, Schedule, Space, replaced
from coordinator.experiments.hunting.strategies.drawing import (
    some_length,
    some_offset,
    some_side,
    some_slots,
)
from coordinator.random_streams import choice, sample
from node_agent.node import random_below

_MOST_IN_VAIN = 300
_SLOTS_AFTER_THE_END = 5
_MOST_FAULTS = 100
_CACHED_NODES = 256
_NEAR = 8
"""Slots."""


class AtRandom:
    def __init__(
        self,
        space: Space,
        history: History,
        random: Random,
        of_interest: Callable[[], Sequence[Schedule]],
    ) -> None:
        self._space, self._history, self._random = space, history, random
        self._of_interest = of_interest
        self._heard = [frame for frame in history.record(()).frames if frame.heard]
        self._links_of = lru_cache(_CACHED_NODES)(self._calm_links)
        self._slots = min(space.before, 3 * history.calm.slots // 2 + _SLOTS_AFTER_THE_END)

    def schedules(self) -> Iterator[Schedule | None]:
        in_vain = 0
        while in_vain < _MOST_IN_VAIN:
            known = self._of_interest()
            faults = self._changed(known) if known and self._chance(0.3) else self._fresh()
            schedule = self._space.schedule(faults)
            in_vain = in_vain + 1 if schedule is None or schedule in self._history.tried else 0
            if not in_vain:
                yield schedule

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _fresh(self) -> list[Fault]:
        verbs = sample(
            self._space.verbs, some_slots(len(self._space.verbs), self._random), self._random
        )
        count = min(self._space.max_faults, _MOST_FAULTS)
        count -= random_below(self._random, count) if self._chance(0.4) else 0
        if self._chance(0.4):
            return list(self._on_one_node(count))
        faults: list[Fault] = []
        for _ in range(count):
            faults.append(self._fault(choice(verbs, self._random), faults))
        return faults

    def _on_one_node(self, count: int) -> Iterator[Fault]:
        """One soon after the other, so that each may strike while the last is being mended."""
        random, space = self._random, self._space
        pair = choice(space.nodes, random), choice(space.nodes, random)
        node = min(pair, key=lambda it: len(space.reach[it]))
        slot = random_below(random, self._slots // 2 + 1)
        for _ in range(max(count, min(2, space.max_faults))):
            yield (fault := self._fault_at(choice(space.verbs, random), slot, node))
            slot += random_below(random, fault.lasts + some_slots(self._slots // 4, random))

    def _changed(self, known: Sequence[Schedule]) -> Sequence[Fault]:
        """It gains a random fault or another schedule's, moves as a whole, or has one changed."""
        random = self._random
        schedule = choice(known, random)
        fault, way = choice(schedule, random), random.random()
        if way < 0.6:
            others = choice(known, random)
            if way < 0.15:
                others = (self._fault(choice(self._space.verbs, random), schedule),)
            return self._joined(schedule, others)
        if way < 0.7 and len(schedule) > 1:
            shift = some_offset(self._slots // 2, random)
            return [it._replace(slot=it.slot + shift) for it in schedule]
        if way < 0.85 and (self._space.can_undo(fault.verb) or fault.offset):
            return replaced(schedule, fault, self._resized(fault))
        slot = fault.slot + some_offset(_NEAR, random)
        return replaced(schedule, fault, fault._replace(slot=slot))

    def _joined(self, schedule: Schedule, others: Schedule) -> list[Fault]:
        most = self._space.max_faults
        kept = sample(schedule, max(most - len(others), len(schedule) - 1), self._random)
        return [*kept, *sample(others, most - len(kept), self._random)]

    def _resized(self, fault: Fault) -> Fault:
        if fault.offset:
            return fault._replace(offset=some_offset(self._slots, self._random))
        if self._chance(0.5):
            return fault._replace(lasts=max(0, fault.lasts + some_offset(_NEAR, self._random)))
        return fault._replace(lasts=self._lasts())

    def _fault(self, verb: str, others: Sequence[Fault]) -> Fault:
        """Now and then it strikes near one of the others."""
        random, space = self._random, self._space
        slot, node = random_below(random, self._slots), choice(space.nodes, random)
        others = [fault for fault in others if fault.nodes or fault.groups]
        if others and self._chance(0.3):
            near = choice(others, random)
            slot = near.slot + random_below(random, 2 * _NEAR) - _NEAR // 2
            node = choice(near.victims, random) if self._chance(0.5) else node
        elif verb == "drop" and self._heard and self._chance(0.8):
            frame = choice(self._heard, random)
            return Fault(frame.slot, verb, (frame.node, choice(frame.heard, random)))
        elif space.before < 100 * self._slots and self._chance(0.2):
            slot = random_below(random, space.before)
        return self._fault_at(verb, slot, node)

    def _fault_at(self, verb: str, slot: int, node: str) -> Fault:
        random, space = self._random, self._space
        lasts = self._lasts() if space.can_undo(verb) and self._chance(0.7) else 0
        if verb == "drop" and (heard := self._links_of(node)) and self._chance(0.7):
            slot, link = heard[min(bisect_left(heard, (slot,)), len(heard) - 1)]
            return Fault(slot, verb, link)
        if verb == "partition":
            return space.partition(slot, some_side(space, node, random))._replace(lasts=lasts)
        if verb in ("cut", "drop"):
            if not space.reach[node]:
                return Fault(slot, verb)  # which no schedule takes
            link = node, choice(space.reach[node], random)
            fault = space.cut(slot, *link) if verb == "cut" else Fault(slot, verb, link)
            return fault._replace(lasts=lasts)
        offset = some_offset(self._slots, random) if verb == "skew" else 0
        return Fault(slot, verb, (node,), lasts=lasts, offset=offset)

    def _lasts(self) -> int:
        if self._chance(0.5):
            return 1 + random_below(self._random, self._slots // 2)
        return some_length(self._slots, self._random)

    def _calm_links(self, node: str) -> list[tuple[int, tuple[str, str]]]:
        """When and how it heard or was heard in the calm run."""
        links = ((frame.slot, (frame.node, it)) for frame in self._heard for it in frame.heard)
        return [it for it in links if node in it[1]]
