"""The one pass over the trace, which gives the charts and the replay.

The charts always cover the whole trace.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import groupby
from operator import attrgetter

from air_interface.rules import Rules
from channel_broker.events import Event, FaultEvent, RumorEvent, SleepEvent, Transmission, event_of
from coordinator.report import size_limits
from coordinator.report.details import Details
from coordinator.report.frames import Label
from coordinator.report.radio_states import RadioStates
from coordinator.report.replay import Replay
from coordinator.results.stored import StoredRun
from coordinator.results.tally import Tally
from coordinator.watcher import Watcher

_OTHERS = ("…", "…")

_Slot = tuple[int, list[Event], list[Transmission]]
"""Its number, its events, and the long frames that begin in it."""


class _Curve:
    """Coverage after each slot that changes it, from the first rumor on.

    A long one is thinned evenly as it grows.
    """

    def __init__(self) -> None:
        self.every = 1
        self._points: list[tuple[int, float]] = []
        self._changes, self._last = -1, (-1, -1.0)

    def add(self, slot: int, coverage: float) -> None:
        if coverage == self._last[1]:
            return
        self._last, self._changes = (slot, coverage), self._changes + 1
        if self._changes % self.every == 0:
            self._points.append(self._last)
        if len(self._points) > size_limits.CURVE_POINTS:
            self._points, self.every = self._points[::2], 2 * self.every

    @property
    def points(self) -> list[tuple[int, float]]:
        return list(dict.fromkeys([*self._points, self._last])) if self._points else []


class Timeline:
    def __init__(self, run: StoredRun, rules: Rules, watcher: Watcher, *, replay: bool) -> None:
        self.tally = Tally(rules)
        self.first_rumors = len(rules.first_rumors)
        self.curve = _Curve()
        self.frames: Counter[Label] = Counter()
        """By phase and kind, in order of appearance."""
        self.replay = Replay(rules, self.tally, run) if replay else None
        has_states = replay and (rules.physical or run.may_have_events("sleep"))
        self.states = RadioStates(run.site.network.nodes) if has_states else None
        self.details = Details(run) if replay and run.has_bodies else None
        self.has_sleep = False
        self.last_slot = 0
        """Of the trace, or a later one that the replay has for its facts or a violation."""
        self._violated_slot = run.summary.violation.slot if run.summary.violation else None
        self._label = lru_cache(size_limits.LABELS)(self._admitted_label)
        self._add_coverage(-1)
        by_slot = groupby(map(event_of, run.events()), attrgetter("slot"))
        slots: Iterable[_Slot] = ((slot, list(events), []) for slot, events in by_slot)
        if replay and (radio := rules.physical) and radio.has_long_frames:
            slots = _with_beginnings(slots, radio.longest_frame_slots)
        if self.details or self._violated_slot is not None:
            slots = self._with_those_to_show(slots)
        advance = watcher.counting("writing the report", run.summary.messages)
        for slot, events, beginning in slots:
            self._play(slot, events, beginning)
            advance(self.tally.messages)
        self.tally.conditions.advance(self.last_slot)
        self.run_slots = max(run.summary.run_slots or 0, self.tally.last_slot + 1)

    def _with_those_to_show(self, slots: Iterable[_Slot]) -> Iterator[_Slot]:
        """Those of the trace, and without events those that the replay needs besides."""
        played = -1
        for slot, events, beginning in slots:
            while (other := self._next_slot_to_show(played)) is not None and other < slot:
                yield (played := other), [], []
            yield (played := slot), events, beginning
        while (other := self._next_slot_to_show(played)) is not None:
            yield (played := other), [], []

    def _next_slot_to_show(self, after: int) -> int | None:
        """The next in which facts change, or an invariant fails."""
        if not self.replay or self.replay.is_cut:
            return None
        slots = self._violated_slot, self.details.next_slot_with_facts if self.details else None
        return min((slot for slot in slots if slot is not None and slot > after), default=None)

    def _play(self, slot: int, events: list[Event], beginning: list[Transmission]) -> None:
        self.last_slot = slot
        if self.states and events:
            self.states.add(slot, events)
        frames = [event for event in events if type(event) is Transmission]
        faults, sleeps = [], 0
        if has_others := len(frames) < len(events):
            faults = [event for event in events if isinstance(event, FaultEvent)]
            sleeps = sum(isinstance(event, SleepEvent) for event in events)
            self.has_sleep |= bool(sleeps)
        # Under a duty cycle some node falls asleep in every slot, so that alone makes no step.
        is_a_step = sleeps < len(events) or beginning or self._next_slot_to_show(slot - 1) == slot
        replay = self.replay if is_a_step else None
        if replay:
            replay.begin(slot, frames, faults)
        if has_others:
            self._add_in_order(events)
        elif frames:
            self._add_frames(frames)
        if replay:
            replay.end(slot, faults, beginning)
            if self.details and not replay.is_cut:
                self.details.add(len(replay.slots), slot)
        if events:
            self._add_coverage(slot)

    def _add_coverage(self, slot: int) -> None:
        if self.tally.holdings.count:
            self.curve.add(slot, self.tally.holdings.coverage)

    def _add_in_order(self, events: list[Event]) -> None:
        frames: list[Transmission] = []
        for event in events:
            if isinstance(event, Transmission):
                frames.append(event)
                continue
            if frames:
                self._add_frames(frames)
                frames = []
            self.tally.add([event])
            if self.replay and isinstance(event, FaultEvent):
                self.replay.add_fault(event)
            elif self.replay and isinstance(event, RumorEvent):
                self.replay.add_rumor(event)
        if frames:
            self._add_frames(frames)

    def _add_frames(self, frames: list[Transmission]) -> None:
        labels = []
        for frame in frames:
            labels.append(label := self._label(frame.phase, frame.kind))
            self.frames[label] += 1
        news = self.tally.add_frames(frames)
        if self.replay:
            self.replay.add_frames(frames, labels, news)

    def _admitted_label(self, phase: str, kind: str) -> Label:
        label = size_limits.clipped(phase), size_limits.clipped(kind)
        return label if label in self.frames or len(self.frames) < size_limits.LABELS else _OTHERS


def _with_beginnings(slots: Iterable[_Slot], longest: int) -> Iterator[_Slot]:
    """The trace has a long frame in its last slot, so this reads as far ahead as one can last."""
    waiting: dict[int, _Slot] = {}
    order: list[int] = []

    def entry(slot: int) -> _Slot:
        if slot not in waiting:
            waiting[slot] = slot, [], []
            heappush(order, slot)
        return waiting[slot]

    for slot, events, _ in slots:
        while order and order[0] <= slot - longest:
            yield waiting.pop(heappop(order))
        entry(slot)[1].extend(events)
        for event in events:
            if isinstance(event, Transmission) and event.began is not None:
                entry(event.began)[2].append(event)
    yield from (waiting[slot] for slot in sorted(order))
