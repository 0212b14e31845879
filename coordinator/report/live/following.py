"""A growing trace as data for replay.js in this folder. The terms are those of ../frames.py.

An origin says how things stand after one slot, so that a page can begin there. An increment has the
steps that come next, which it counts from 1.
"""

import base64
import copy
import pickle
import time
import zlib
from dataclasses import dataclass
from typing import Any

from channel_broker.events import Event, FaultEvent, RumorEvent, SleepEvent, Transmission
from coordinator.report import size_limits
from coordinator.report.frames import Frames
from coordinator.report.live.trace_tail import TraceTail
from coordinator.report.long_signals import LongSignals
from coordinator.report.network_state import NetworkState, persistent_faults, ranked
from coordinator.report.rumors import RumorTable
from coordinator.report.signals import Signals, signals_for
from coordinator.results.deliveries import Latencies
from coordinator.results.tally import Tally
from coordinator.steering import State, Steering

_INCREMENT_NUMBERS = 100_000
"""An increment ends with the slot that takes it past this."""
_NUMBERS_A_ROW = 8
"""About what a fault, a sleep or a signal weighs in the browser, beside a frame's numbers."""
_MOST_HELD_BITS = 64_000_000
"""An origin with more pairs of a node and a rumor only counts each node's rumors."""


@dataclass(frozen=True)
class Counts:
    """A copy of the run's own tally, which spares the work of counting up to `offset` again."""

    offset: int
    pickled: bytes
    seconds: float

    @classmethod
    def of(cls, tally: Tally, offset: int) -> "Counts":
        started, own = time.thread_time(), copy.copy(tally)
        own.holdings = copy.copy(tally.holdings)
        own.holdings.on_first_gains = own.air_use = None
        del own.conditions, own.latencies  # large, and a `Follower` has its own
        return cls(offset, pickle.dumps(own), time.thread_time() - started)


class Follower:
    def __init__(self, steering: Steering) -> None:
        rules = steering.prepared.rules
        self.tail = TraceTail(steering.folder / "trace.jsonl")
        self.slot = -1
        """The last that it has followed."""
        self._steering, self._tally = steering, Tally(rules)
        self._tally.holdings.on_first_gains = None  # the page shows no latency
        self._conditions = self._tally.conditions
        self._rank = self._conditions.links.rank
        self._rumors = RumorTable(rules.first_rumors, self._rank)
        self._network = NetworkState(self._conditions)
        self._adopted: Counts | None = None

    def is_behind(self, state: State) -> bool:
        return self.slot < state.slot - 1 or self.tail.has_more(state)

    def origin(self) -> dict[str, Any]:
        conditions, holdings, rank = self._conditions, self._tally.holdings, self._rank
        # A walk goes on from where it began, and only `waypoints` ask for its whole track.
        walks = (FaultEvent("move", node=it, waypoints=[()]) for it in conditions.walks)
        cuts = conditions.links.cuts
        pairs = (FaultEvent("cut", link=[a, b]) for a in cuts for b in cuts[a] if a < b)
        faults = persistent_faults(conditions)
        faults += (ranked(it, conditions) for it in (*walks, *pairs))
        bits, width = list(map(holdings.bits, rank)), (holdings.count + 7) // 8
        fits = len(rank) * holdings.count <= _MOST_HELD_BITS
        usage = self._tally.usage.items()
        return {
            "slot": self.slot,
            "counts": self._counts(),
            "rumors": self._rumors.columns(),
            "held": [each.bit_count() for each in bits],
            "bits": _packed(b"".join(it.to_bytes(width, "little") for it in bits))
            if fits
            else None,
            "faults": [fault | {"step": 0} for fault in faults],
            "change": self._network.as_one_change() | {"step": 0},
            "firstUnknownStep": None if self._network.first_unknown_step is None else 0,
            "sleeps": [(self.slot, rank[node], it.wakes_at) for node, it in usage if it.wakes_at],
        }

    def increment(self, state: State, deadline: float) -> tuple[dict[str, Any], int] | None:
        """With its weight in numbers. It has at least one slot, however late it is."""
        self._locate()
        signals = signals_for(self._steering.prepared.rules, self._tally, {})
        new = _Increment(signals, self._tally, self._rumors, self._network)
        while events := self.tail.next_slot(state):
            self.slot = events[0].slot
            if new.add(self.slot, events):
                new.counts.append(self._counts())
            if new.weight > _INCREMENT_NUMBERS or time.monotonic() > deadline:
                break
        else:
            if self.slot < state.slot - 1:
                self.slot = state.slot - 1
                new.add_idle(self.slot)
        return (new.finish(), new.weight) if new.weight else None

    def skip(self, counts: Counts, state: State, deadline: float) -> bool:
        """Go on towards these counts. True once it is there, at the end of a slot."""
        self._locate()
        while self._adopted is not counts:
            for event in self.tail.skim(counts.offset):
                if isinstance(event, FaultEvent):
                    self._conditions.apply(event)
                elif isinstance(event, RumorEvent) and event.event == "rumor":
                    self._rumors.add(event)
            if self.tail.offset == counts.offset:
                self._adopted, self._tally = counts, pickle.loads(counts.pickled)
                self._tally.conditions, self._tally.latencies = self._conditions, Latencies()
            elif time.monotonic() > deadline:
                return False
        slot = self._tally.last_slot
        if state.trace_bytes < counts.offset or (state.slot <= slot and not state.ended):
            return False
        rest = self.tail.next_slot(state, latest=slot) or []  # they may be from amid that slot
        self._tally.add(rest)
        for event in rest:
            if isinstance(event, RumorEvent) and event.event == "rumor":
                self._rumors.add(event)
        self.slot = slot
        self._conditions.advance(slot)
        self._network.start_here()
        return True

    def _locate(self) -> None:
        """A run is told its positions only with the first fault that needs them."""
        self._conditions.links.locate(self._steering.prepared.rules.geometry)

    def _counts(self) -> tuple[float, int, int]:
        return self._tally.holdings.coverage, self._tally.messages, self._tally.collisions


class _Increment:
    def __init__(
        self,
        signals: Signals | LongSignals | None,
        tally: Tally,
        rumors: RumorTable,
        network: NetworkState,
    ) -> None:
        self.weight = 0
        self.counts: list[tuple[float, int, int]] = []
        """After each step, the coverage, the messages and the collisions."""
        self._tally, self._rumors, self._network = tally, rumors, network
        self._rank = tally.conditions.links.rank
        self._frames, self._first_rumor = Frames(tally, rumors), len(rumors.number)
        self._was_known = network.first_unknown_step is None
        self._signals = signals
        self._slots: list[int] = []
        self._faults: list[dict[str, Any]] = []
        self._decoded: list[tuple[int, int, int]] = []
        self._dropped: list[tuple[int, int, int]] = []
        self._sleeps: list[tuple[int, int, int]] = []
        """From which slot a node sleeps, the node, and until which."""

    def add(self, slot: int, events: list[Event]) -> bool:
        """Whether the slot is a step. As in a report, sleep alone makes none."""
        frames = [event for event in events if isinstance(event, Transmission)]
        faults = [event for event in events if isinstance(event, FaultEvent)]
        if is_a_step := not all(isinstance(event, SleepEvent) for event in events):
            self._slots.append(slot)
        step, numbers = len(self._slots), self._frames.count
        self._frames.begin(frames)
        for event in events:
            if isinstance(event, Transmission):
                label = size_limits.clipped(event.phase), size_limits.clipped(event.kind)
                self._frames.add(step, [event], [label], self._tally.add_frames([event]))
            else:
                self._add_other(step, event)
        numbers = self._frames.count - numbers
        self.weight += numbers + _NUMBERS_A_ROW * (len(events) - len(frames))
        if self._signals and frames:
            self._signals.add(slot, frames, in_the_replay=True)
            self.weight += _NUMBERS_A_ROW * numbers
        self._note_drops(frames)
        self._record(step if is_a_step else step + 1, slot, faults)
        return is_a_step

    def add_idle(self, slot: int) -> None:
        """Nodes walk on in it. What that changes counts for the step that comes next."""
        self._record(len(self._slots) + 1, slot, [])

    def finish(self) -> dict[str, Any]:
        has_rumors = len(self._rumors.number) > self._first_rumor
        has_frames = bool(self._frames.count)
        return {
            "slots": self._slots,
            "counts": self.counts,
            "frames": _packed(self._frames.take()) if has_frames else None,
            "labels": list(self._frames.labels),
            "faults": self._faults,
            "rumors": self._rumors.columns(self._first_rumor) if has_rumors else None,
            "decoded": self._decoded,
            "dropped": self._dropped,
            "sleeps": self._sleeps,
            "changes": self._network.take_changes(),
            "firstUnknownStep": self._network.first_unknown_step if self._was_known else None,
            "signals": self._signals.finish([]) if self._signals and has_frames else None,
        }

    def _add_other(self, step: int, event: SleepEvent | RumorEvent | FaultEvent) -> None:
        tally, slot = self._tally, event.slot
        sleeps = event.node in tally.usage and tally.usage[event.node].wakes_at > slot
        tally.add([event])
        if isinstance(event, SleepEvent):
            self._sleeps.append((slot, self._rank[event.node], slot + event.slots))
        elif isinstance(event, FaultEvent):
            self._faults.append({"step": step, **ranked(event, tally.conditions)})
            if sleeps and event.event == "kill":
                self._sleeps.append((slot, self._rank[event.node], slot))
        elif event.event == "rumor":
            self._rumors.add(event)
        else:
            self._decoded.append((step, self._rank[event.node], self._rumors.number[event.rumor]))

    def _note_drops(self, frames: list[Transmission]) -> None:
        """Only the run's summary will know whether the link would have lost the frame anyway."""
        drops = self._tally.conditions.radio.drops
        for frame in frames if drops else ():
            slots = range(frame.first_slot, frame.slot + 1)
            for sender, node in sorted({link for slot in slots for link in drops.get(slot, ())}):
                if frame.node == sender and frame.missed.get(node) == "loss":
                    self._dropped.append((frame.slot, self._rank[sender], self._rank[node]))

    def _record(self, step: int, slot: int, faults: list[FaultEvent]) -> None:
        before = self._network.changes.characters, self._network.first_unknown_step
        self._network.record(step, slot, faults)
        self.weight += self._network.changes.characters - before[0]
        self.weight += self._network.first_unknown_step != before[1]


def _packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()
