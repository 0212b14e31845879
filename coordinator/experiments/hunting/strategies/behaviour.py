"""Aim faults at what the nodes do, and follow the runs that show something new.

Steps that look alike, such as all in which some node answers a request, are one target. Each aim
is tried on each target before any is tried again. A run with new behaviour, such as a recovery
path, brings new targets, and those come first. So a failure that takes three faults in a row costs
three short searches, and not one of their product.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count
from random import Random

from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.results import Features, Record
from coordinator.experiments.hunting.schedules import Schedule, Space
from coordinator.experiments.hunting.strategies.aiming import (
    WEIGHTS,
    Aim,
    Aiming,
    Spot,
    Step,
    aims_for,
)
from coordinator.experiments.hunting.strategies.drawing import some_slots
from coordinator.experiments.hunting.strategies.novelty import Novelty
from coordinator.experiments.hunting.strategies.steps import (
    Kind,
    KnownSteps,
    settled_step,
    weighted_steps,
)
from coordinator.random_streams import sample

_PLAIN_RUN, _OPEN_RUN = 0.05, 0.2
"""The weights of a run with nothing new, and of undoing a fault in one."""
_SURELY_NEW = 0.9
"""From this weight on, a run has new code or data."""
_ANY_STEP = 0.5
"""The least weight of a step to undo a fault at, since it then meets what the fault held back."""
_OFF_CLOCK = 0.1
"""A factor for a skew at a step that does not read the clock."""
_INHERITED = 0.5
"""Of its target's weight. A fault that struck new behaviour may leave a hidden state."""
_MOST_STEPS = 100
"""Of one target."""
_ROUNDS = 4
"""A spot is worth as many tries if they draw a length, an offset or a side."""
_FATIGUE = 200
"""After as many runs with one number of faults, its scores count a quarter."""


@dataclass(frozen=True)
class _Run:
    schedule: Schedule
    effective: Schedule
    """Without its idle faults. Further faults are added to these."""
    parent: Schedule
    """With one fault less."""
    weight: float
    state: int


@dataclass
class _Target:
    run: _Run
    kind: Kind
    steps: list[Step]
    aim: Aim
    weight: float
    spots: Iterator[Spot] | None = None
    """Those that are left, once it has been tried."""
    places: int = 1
    """On how many nodes or links they lie."""
    tries: int = 0
    outcomes: Counter[int] = field(default_factory=Counter)
    """Of its tries, by their behaviours and data."""

    @property
    def faults(self) -> int:
        return len(self.run.effective) + (self.aim.verb != "undo")

    @property
    def keys(self) -> tuple[object, object]:
        """Of the targets like it: in any run, and in runs with the same state."""
        return (self.kind, self.aim), (self.kind, self.aim, self.run.state, self.faults)


class Behaviour:
    def __init__(self, space: Space, history: History, random: Random, calm: Features) -> None:
        self.of_interest: list[Schedule] = []
        self._space, self._history, self._random = space, history, random
        self._novelty = Novelty(calm)
        self._aiming = lru_cache(8)(self._new_aiming)
        self._known_steps = lru_cache(32)(lambda run: KnownSteps(history.record(run)))
        self._heaps = defaultdict[int, list[tuple[float, int, _Run | _Target]]](list)
        """By the number of faults that their schedules would have."""
        self._runs_with = Counter[int]()
        self._serial = count()
        self._origins: dict[Schedule, _Target] = {}
        self._off_clock = set(calm.off_clock)
        self._yields = deque([1.0], maxlen=10)
        """The best score among the targets of each of the last runs, over that run's weight. To
        list a run's targets is costly, so it waits until one of them could be next."""
        self._begun = Counter[object]()
        self._push(1, 1, _Run((), (), (), 1, self._novelty.state(calm)))

    def learn(self, schedule: Schedule, features: Features) -> None:
        """From a run that has passed, whichever strategy chose it."""
        results, origin = self._history.results, self._origins.pop(schedule, None)
        parent = origin.run.schedule if origin else schedule[:-1]
        parent = parent if parent in results else ()
        has_changed = results[schedule].hash_of_steps != results[parent].hash_of_steps
        if origin:
            origin.outcomes[hash((self._novelty.state(features), features.data))] += 1
            parent = origin.run.parent if origin.aim.verb == "undo" else parent
        if not (effective := self._history.effective(schedule)):
            return
        self._off_clock |= features.off_clock
        weight = self._novelty.weight(effective, features)
        if origin and has_changed and origin.run.schedule and origin.outcomes.total() == 1:
            weight = max(weight, _INHERITED * origin.weight)
        self.of_interest += [effective] * int(4 * weight)
        if has_changed or weight:
            state = self._novelty.state(features)
            run = _Run(schedule, effective, parent, weight or _PLAIN_RUN, state)
            if len(effective) < self._space.max_faults:
                hope = max(self._yields) if run.weight < _SURELY_NEW else 1
                self._push(len(effective) + 1, hope * run.weight, run)
            if self._space.open_faults(effective):
                self._push(len(effective), max(run.weight, _ANY_STEP if weight else 0), run)

    def schedules(self) -> Iterator[Schedule | None]:
        """Scores mostly fall, so one is worked out anew only when it comes to the top."""
        while True:
            if not (heaps := [faults for faults, heap in self._heaps.items() if heap]):
                yield None
                continue
            faults = max(heaps, key=self._priority)
            earlier, _, top = heappop(self._heaps[faults])
            if isinstance(top, _Run):
                self._open_up(top, faults)
            elif (score := self._score(top)) < -earlier:
                self._push(faults, score, top)
            elif schedule := self._try(top):
                self._origins[schedule] = top
                self._runs_with[faults] += 1
                self._push(faults, self._score(top), top)
                yield schedule

    def _open_up(self, run: _Run, faults: int) -> None:
        best = 0.0
        for target in self._targets(run, is_undoing=faults == len(run.effective)):
            self._push(faults, score := self._score(target), target)
            best = max(best, score)
        if run.weight < _SURELY_NEW and faults > len(run.effective):
            self._yields.append(best / run.weight)

    def _priority(self, faults: int) -> float:
        """Longer schedules are far more, and would otherwise leave the shorter ones no runs."""
        fatigue = 1 + self._runs_with[faults] / _FATIGUE
        return -self._heaps[faults][0][0] / (fatigue * fatigue * math.sqrt(faults))

    def _push(self, faults: int, score: float, item: _Run | _Target) -> None:
        heappush(self._heaps[faults], (-score, next(self._serial), item))

    def _score(self, target: _Target) -> float:
        anywhere, in_state = (self._begun[key] + (not target.spots) for key in target.keys)
        score = target.weight / math.sqrt(in_state * math.sqrt(anywhere))
        if not target.tries:
            return score
        # Only one of its places may be the right one, unless its tries keep giving the same.
        again = 1 + target.outcomes.total() - len(target.outcomes)
        return score / 2 / math.sqrt(again) / math.sqrt(1 + target.tries / target.places)

    def _try(self, target: _Target) -> Schedule | None:
        """The next schedule for it that is new."""
        aiming = self._aiming(target.run.schedule)
        if not target.spots:
            self._begun.update(target.keys)
            by_place = defaultdict(list)
            for spot in (it for step in target.steps for it in aiming.spots(target.aim, step)):
                by_place[spot.nodes].append(spot)
            target.places = max(1, len(by_place))
            struck = Counter(node for fault in target.run.effective for node in fault.victims)
            places = sample(list(by_place), len(by_place), self._random)
            places.sort(key=self._space.fewest_links)
            places.sort(key=lambda nodes: -sum(struck[node] for node in nodes))
            target.spots = _in_turns([by_place[nodes] for nodes in places], self._random)
        for spot in target.spots:
            target.tries += 1
            schedule = aiming.schedule(target.aim, spot, self._random)
            if schedule and schedule not in self._history.tried:
                return schedule
        return None

    def _new_aiming(self, schedule: Schedule) -> Aiming:
        record, result = self._history.record(schedule), self._history.results[schedule]
        return Aiming(self._space, self._history.effective(schedule), record, result.slots)

    def _targets(self, run: _Run, *, is_undoing: bool) -> Iterator[_Target]:
        aiming, record = self._aiming(run.schedule), self._history.record
        aims = [
            it for it in aims_for(self._space, run.effective) if (it.verb == "undo") == is_undoing
        ]
        parent = self._known_steps(run.parent) if run.schedule else KnownSteps(Record())
        groups = weighted_steps(
            record(run.schedule), run.effective, parent, run.parent, self._space.before
        )
        if is_undoing and (settled := settled_step(record(run.schedule), parent)):
            kind, aim = Kind(run.state, False), Aim("undo", "after")
            yield _Target(run, kind, [settled], aim, max(run.weight, _ANY_STEP))
        of_run = max(run.weight, _OPEN_RUN) if is_undoing else run.weight
        for (kind, weight), steps in sample(list(groups.items()), len(groups), self._random):
            weight = max(weight, _ANY_STEP) if is_undoing else weight
            if len(steps) > _MOST_STEPS:
                steps = sorted([steps[0], *sample(steps[1:], _MOST_STEPS, self._random)])
            for aim in aims:
                if aiming.spots(aim, steps[0]) or aiming.spots(aim, steps[-1]):
                    is_lost = aim.verb == "skew" and kind.behaviour in self._off_clock
                    of_aim = WEIGHTS[aim] * (_OFF_CLOCK if is_lost else 1)
                    yield _Target(run, kind, steps, aim, of_run * weight * of_aim)


def _in_turns(by_place: list[list[Spot]], random: Random) -> Iterator[Spot]:
    """Places take turns. Early spots are likelier, as they leave time for what follows."""
    for _ in range(_ROUNDS):
        left = [list(spots) for spots in by_place]
        while left := [spots for spots in left if spots]:
            for spots in left:
                yield spots.pop(some_slots(len(spots), random) - 1)
