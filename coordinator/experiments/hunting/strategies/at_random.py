"""Random schedules, and random changes to the schedules that were of interest.

Each schedule has its own random choice of verbs, as in swarm testing: one verb often hides what
another would show.
"""

from collections.abc import Callable, Iterator, Sequence
from random import Random

from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.schedules import Fault, Schedule, Space, replaced
from coordinator.experiments.hunting.strategies.drawing import some_offset, some_side, some_slots
from coordinator.random_streams import choice, sample
from node_agent.node import random_below

_MOST_IN_VAIN = 300
_SLOTS_AFTER_THE_END = 5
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
        self._slots = min(space.before, 3 * history.calm.slots // 2 + _SLOTS_AFTER_THE_END)

    def schedules(self) -> Iterator[Schedule | None]:
        in_vain = 0
        while in_vain < _MOST_IN_VAIN:
            known = self._of_interest()
            faults = self._changed(known) if known and self._chance(0.7) else self._fresh()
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
        faults: list[Fault] = []
        for _ in range(1 + random_below(self._random, min(self._space.max_faults, 100))):
            faults.append(self._fault(choice(verbs, self._random), faults))
        return faults

    def _changed(self, known: Sequence[Schedule]) -> Sequence[Fault]:
        random, space = self._random, self._space
        schedule = choice(known, random)
        fault, way = choice(schedule, random), random.random()
        if way < 0.6:
            others = choice(known, random)
            if way < 0.15:
                others = (self._fault(choice(space.verbs, random), schedule),)
            kept = sample(schedule, max(space.max_faults - len(others), len(schedule) - 1), random)
            return (*kept, *sample(others, space.max_faults - len(kept), random))
        if way < 0.7 and len(schedule) > 1:
            shift = some_offset(self._slots // 2, random)
            return [it._replace(slot=it.slot + shift) for it in schedule]
        if way < 0.85 and space.can_undo(fault.verb):
            lasts = fault.lasts + some_offset(_NEAR, random) if self._chance(0.5) else self._lasts()
            return replaced(schedule, fault, fault._replace(lasts=max(0, lasts)))
        if way < 0.85 and fault.offset:
            return replaced(
                schedule, fault, fault._replace(offset=some_offset(self._slots, random))
            )
        return replaced(
            schedule, fault, fault._replace(slot=fault.slot + some_offset(_NEAR, random))
        )

    def _fault(self, verb: str, others: Sequence[Fault]) -> Fault:
        """Half of the time it strikes near one of the others."""
        random, space = self._random, self._space
        slot, node = random_below(random, self._slots), choice(space.nodes, random)
        if others and self._chance(0.5):
            near = choice(others, random)
            slot = near.slot + random_below(random, 2 * _NEAR) - _NEAR // 2
            node = choice(near.nodes or near.groups[0], random) if self._chance(0.5) else node
        elif verb == "drop" and self._heard and self._chance(0.8):
            frame = choice(self._heard, random)
            return Fault(frame.slot, verb, (frame.node, choice(frame.heard, random)))
        elif space.before < 100 * self._slots and self._chance(0.2):
            slot = random_below(random, space.before)
        lasts = self._lasts() if self._chance(0.7) else 0
        if verb == "partition":
            return space.partition(slot, some_side(space, node, random))._replace(lasts=lasts)
        if verb in ("cut", "drop"):
            if not space.reach[node]:
                return Fault(slot, verb)
            link = node, choice(space.reach[node], random)
            return (
                space.cut(slot, *link)._replace(lasts=lasts)
                if verb == "cut"
                else Fault(slot, verb, link)
            )
        offset = some_offset(self._slots, random) if verb == "skew" else 0
        return Fault(slot, verb, (node,), lasts=lasts, offset=offset)

    def _lasts(self) -> int:
        return some_slots(self._slots, self._random)
