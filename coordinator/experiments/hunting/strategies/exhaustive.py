"""Every schedule of one fault, then every one of two, and so on, less those that are equal.

Each schedule is a shorter one with a further fault, or with an undoing, that comes after all that
it has. `equivalence.py` groups the slots for that into spans, and the first slot of a span stands
for all. A run that ends early proves nothing about the later slots of its span, which are run too.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.schedules import (
    NEVER,
    Fault,
    Schedule,
    Space,
    replaced,
    steps_of,
)
from coordinator.experiments.hunting.strategies.equivalence import Equivalence, Sensitivity
from coordinator.random_streams import sample

_MOST_NODES_TO_PARTITION = 7
"""These can be split in 876 ways. Of more, only single nodes are cut off."""
_GOLDEN = 0.618


class _Choice(NamedTuple):
    """One more step for a schedule, in a slot that is yet to be chosen."""

    parent: Schedule
    fault: Fault
    is_undoing: bool

    def at(self, slot: int) -> Schedule:
        if self.is_undoing:
            undone = self.fault._replace(lasts=slot - self.fault.slot)
            return replaced(self.parent, self.fault, undone)
        return tuple(sorted((*self.parent, self.fault._replace(slot=slot))))


_Slots = Sequence[range] | range
_Move = tuple[_Choice, range]


class Exhaustive:
    def __init__(
        self,
        space: Space,
        history: History,
        sensitivity: Sensitivity,
        random: Random,
        budget: int,
        *,
        links_change: bool,
    ) -> None:
        self.exhausted = 0
        self.count = 1
        """The number of faults that it is trying now."""
        self._space, self._history, self._sensitivity = space, history, sensitivity
        self._random, self._budget = random, budget
        self._faults = list(_all_faults(space))
        self.obstacle = _obstacle(space, links_change=links_change)
        """Why no number of runs would be a proof."""
        self._parents: deque[Schedule] = deque([()])
        self._queue: deque[Iterator[_Move]] = deque()
        self._waiting: deque[_Move] = deque()
        self._done: list[_Move] = []
        self._queued = self._added = self._expanded = self._singles = 0
        self._expand()
        self.first_left = self._queued
        """Of the single faults that are not undone."""

    def runs_left(self) -> tuple[float, float]:
        """Estimates, for the present number of faults and for all up to the limit."""
        now = total = self._queued + len(self._parents) * self._added / max(1, self._expanded)
        size = now + len(self._done)
        for count in range(self.count + 1, min(self._space.max_faults, self.count + 3) + 1):
            size *= (self._singles or now + len(self._done)) / count
            total += size
        return now, math.inf if self.obstacle else total

    def schedules(self) -> Iterator[Schedule | None]:
        while True:
            self.settle()
            if self._queue:
                if move := next(self._queue[0], None):
                    self._queued, self.first_left = self._queued - 1, max(0, self.first_left - 1)
                    self._waiting.append(move)
                    yield move[0].at(move[1].start)
                else:
                    self._queue.popleft()
            elif self._parents:
                self._expand()
            elif self._waiting:
                yield None
            else:
                return

    def settle(self) -> None:
        """Take in the results that have come, and go on to more faults once all have."""
        while self._waiting:
            choice, span = self._waiting[0]
            if (schedule := choice.at(span.start)) not in self._history.results:
                return
            self._waiting.popleft()
            sure = self._sensitivity.holds_before(self._history.results[schedule])
            span, unsure = span[: max(1, sure - span.start)], span[max(1, sure - span.start) :]
            undoings = [_Choice(schedule, it, True) for it in self._space.open_faults(schedule)]
            self._enqueue(schedule, [(choice, [], unsure), *self._spans(schedule, undoings)])
            if len(schedule) < self.count:
                self._parents.append(schedule)
            else:
                self._done.append((choice, span))
        if not (self._queued or self._parents) and self.count <= self._space.max_faults:
            self._next_count()

    def _next_count(self) -> None:
        if not self.obstacle:
            self.exhausted = self.count if self._done else self._space.max_faults
        self._singles = self._singles or len(self._done)
        self.count = self.count + 1 if self._done else self._space.max_faults + 1
        done, self._done, self._added, self._expanded = self._done, [], 0, 0
        for choice, span in sample(done, len(done), self._random):
            if self.count <= self._space.max_faults:
                self._parents.append(schedule := choice.at(span.start))
                if self._is_told_apart_later(choice):
                    self._enqueue(schedule, [(choice, [], span[1:])])
        if self._parents:
            self._expand()

    def _is_told_apart_later(self, choice: _Choice) -> bool:
        """Invariants can tell whether a further kill or restart shares the slot of this kill."""
        return self._sensitivity.facts and choice.fault.verb == "kill"

    def _expand(self) -> None:
        parent, before = self._parents.popleft(), self._queued
        in_force = [fault for fault in parent if not fault.lasts and fault.verb != "drop"]
        if self._sensitivity.holds_before(self._history.results[parent]) < NEVER:
            in_force = []  # to repeat one changes nothing, but keeps the run going
        dead = {fault.nodes for fault in in_force if fault.verb == "kill"}
        same = {fault._replace(slot=0) for fault in in_force if fault.verb != "restart"}
        faults = (it for it in self._faults if it.nodes not in dead and it not in same)
        self._enqueue(parent, self._spans(parent, [_Choice(parent, it, False) for it in faults]))
        self._added += self._queued - before
        self._expanded += 1

    def _spans(
        self, parent: Schedule, choices: list[_Choice]
    ) -> Iterator[tuple[_Choice, list[range], range]]:
        if not choices:
            return
        result, record = self._history.results[parent], self._history.record(parent)
        equivalence = Equivalence(result, record, self._sensitivity)
        last = steps_of(parent)[-1][0] if parent else (0,)
        for choice in choices:
            fault = choice.fault._replace(slot=last[0])
            order = fault.order_of_undoing if choice.is_undoing else fault.order
            slots = range(last[0] + (order <= last), self._space.before)
            if self._is_told_apart_later(choice) and self._space.can_undo("kill"):
                yield choice, [], slots
            else:
                yield choice, *equivalence.spans(fault._replace(lasts=choice.is_undoing), slots)

    def _enqueue(self, run: Schedule, spans: Iterable[tuple[_Choice, list[range], range]]) -> None:
        """Verbs and targets take turns, and the slots after the end of the run come last."""
        end = self._history.results[run].slots + 1
        by_verb: dict[str, list[Iterator[_Move]]] = {}
        late: list[Iterator[_Move]] = []
        for choice, alike, single in spans:
            during, after = (
                single[: max(0, end - single.start)],
                single[max(0, end - single.start) :],
            )
            if len(after) > self._budget:
                after, way_out = range(0), f"--before {self._history.calm.slots + 1}"
                self.obstacle = self.obstacle or f"a proof needs fewer slots, such as {way_out}"
            for slots in alike, during:
                if slots:
                    by_verb.setdefault(choice.fault.verb, []).append(_moves(choice, slots))
            late += [_moves(choice, after)] if after else []
            self._queued += len(alike) + len(during) + len(after)
        shuffled = (sample(moves, len(moves), self._random) for moves in by_verb.values())
        self._queue += [_in_turns(map(_in_turns, list(shuffled)))] if by_verb else []
        self._queue += [_in_turns(late)] if late else []


def _obstacle(space: Space, *, links_change: bool) -> str | None:
    if "skew" in space.verbs:
        return "a proof needs --verbs without skew"
    if "partition" in space.verbs and len(space.nodes) > _MOST_NODES_TO_PARTITION:
        return "on so many nodes, a proof needs --verbs without partition"
    if links_change and {"drop", "cut"}.intersection(space.verbs):
        return "while nodes move, a proof needs --verbs without drop and cut"
    return None


def _all_faults(space: Space) -> Iterator[Fault]:
    """In slot 0."""
    for verb in space.verbs:
        if verb == "drop":
            yield from (Fault(0, verb, link) for link in space.links)
        elif verb == "cut":
            yield from dict.fromkeys(space.cut(0, *link) for link in space.links)
        elif verb == "partition" and len(space.nodes) > _MOST_NODES_TO_PARTITION:
            yield from (Fault(0, verb, groups=((node,),)) for node in space.nodes)
        elif verb == "partition":
            yield from (space.partition(0, *it) for it in _splits(space.nodes) if len(it) > 1)
        elif verb != "skew":
            yield from (Fault(0, verb, (node,)) for node in space.nodes)


def _splits(nodes: Sequence[str]) -> Iterator[list[list[str]]]:
    if not nodes:
        yield []
        return
    for sides in _splits(nodes[1:]):
        yield [[nodes[0]], *sides]
        for at, side in enumerate(sides):
            yield [*sides[:at], [nodes[0], *side], *sides[at + 1 :]]


def _moves(choice: _Choice, slots: _Slots) -> Iterator[_Move]:
    """The first comes first, and any number of the next are spread evenly."""
    stride = int(len(slots) * _GOLDEN)
    while math.gcd(stride, len(slots)) != 1:
        stride += 1
    for place in range(len(slots)):
        span = slots[place * stride % len(slots)]
        yield choice, range(span, span + 1) if isinstance(span, int) else span


def _in_turns(sources: Iterable[Iterator[_Move]]) -> Iterator[_Move]:
    turns = deque(sources)
    while turns:
        if move := next(turns[0], None):
            yield move
            turns.rotate(-1)
        else:
            turns.popleft()
