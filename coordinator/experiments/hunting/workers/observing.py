"""A simulation that keeps a hunt's `Record`, and does the rest of its bookkeeping only on demand.

Most runs of a hunt pass, and nobody needs their trace, their digest or their nodes' reports.
"""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

from air_interface.frames import NO_BODY, Action, Delivery, FactChange, Order, Remarks, Send
from air_interface.messages import Seed
from air_interface.rules import Physical
from channel_broker.events import Event, RumorEvent, Transmission
from coordinator.experiments.hunting.results import Features, Frame, Record
from coordinator.experiments.hunting.schedules import NEVER
from coordinator.experiments.hunting.workers.features import (
    Data,
    FactCounts,
    behaviour_of,
    text_hash,
)
from coordinator.experiments.hunting.workers.lines import LineCoverage
from coordinator.experiments.hunting.workers.position import CHECK, NODE, OURS, SLOT
from coordinator.prepare.prepared import Prepared
from coordinator.results.recording import KeptTrace
from coordinator.simulation import Simulation

_MOST_RECORDED = 200_000
"""Steps and frames."""
_MOST_BEHAVIOURS = 10_000
_MOST_HELD_BACK = 5_000
_INTERRUPTED = 130
_kind = attrgetter("kind")
_NO_LINES: frozenset[int] = frozenset()


class Stop(NamedTuple):
    """Where an earlier attempt at this run got stuck."""

    slot: int
    error: str


@dataclass(frozen=True)
class Instruments:
    """What all runs of a worker share."""

    position: memoryview
    lines: LineCoverage | None
    data: Data
    seed: Seed


class Observed(Simulation):
    def __init__(self, prepared: Prepared, instruments: Instruments, stop: Stop | None) -> None:
        self.observed, self.trace = Record(), KeptTrace()
        self._held_back: list[Event] = []
        # A method as the sink would make a cycle, which costs the collector a tenth of a run.
        sink = partial(_note_events, self.observed, self._held_back, prepared.rules.physical)
        super().__init__(prepared, sink=sink, seed=instruments.seed)
        self._position, self._lines = instruments.position, instruments.lines
        self._data, self._stop = instruments.data, stop
        self._rank = prepared.network.rank
        self._code_parts: dict[int, frozenset[int]] = {}
        self._data_parts: dict[int, frozenset[int]] = {}
        self._behaviours: dict[object, int] = {}
        self._last_data: dict[str, int] = {}
        self._executed: list[frozenset[int]] = []
        self._fact_counts = FactCounts(self._data)

    def features(self) -> Features:
        nodes = (node for _, node in self.observed.steps)
        counts = Counter(zip(nodes, self.observed.behaviours, strict=False))
        repeats = {behaviour: count for (_, (behaviour, _)), count in counts.most_common()[::-1]}
        code = _NO_LINES.union(*self._code_parts.values())
        data = frozenset(self._fact_counts.hashes).union(*self._data_parts.values())
        last = frozenset(self._last_data.items())
        parts, lines = self._code_parts.items(), self._lines
        off_clock = frozenset(it for it, own in parts if lines and lines.on_clock.isdisjoint(own))
        return Features(code, data, repeats, frozenset(counts), last, off_clock)

    def close(self, *, with_reports: bool) -> None:
        """After the end. With the reports, the run can be summarised and saved."""
        if self._stop:  # a `finally` block may be what got stuck
            self.outcome.ending, self.outcome.error = "failed", self._stop.error
        else:
            for node, agent in self.group.agents.items():
                self._position[NODE] = self._rank[node]
                if with_reports:
                    self.outcome.add([agent.finish()])
                else:
                    agent.close()
            self._position[NODE] = OURS
        if with_reports:
            self._catch_up()

    async def wake(self, slot: int, deliveries: list[Delivery]) -> tuple[list[Action], Remarks]:
        record, self._position[SLOT] = self.observed, min(slot, NEVER)
        if self._stop and slot >= self._stop.slot:
            self.medium.stop("failed")
            return [], Remarks()
        if len(self._held_back) > _MOST_HELD_BACK:
            self._catch_up()
        if len(record.steps) + len(record.frames) > _MOST_RECORDED:
            record.until = min(record.until, slot)
        is_early = len(record.behaviours) < _MOST_BEHAVIOURS
        lines = self._lines if is_early else None
        try:
            with lines.tracing() if lines else nullcontext():
                actions, remarks = self.group.resume(slot, self._one_by_one(deliveries, lines))
        except KeyboardInterrupt:  # Ctrl-C does not reach a worker, so the protocol raised it
            os._exit(_INTERRUPTED)
        if record.until == NEVER:
            record.steps += [(slot, action.node) for action in actions]
        if is_early:
            self._note_behaviours(slot, [it for it in deliveries if it.resume], actions, remarks)
        return actions, remarks

    async def carry_out(self, slot: int, orders: list[Order]) -> None:
        for order in () if self.medium.ending else orders:
            self._position[NODE] = self._rank[order.node]
            await super().carry_out(slot, [order])
        self._position[NODE] = OURS

    async def invariants_hold(self, slot: int, changes: list[FactChange]) -> bool:
        if self.observed.until == NEVER:
            self._fact_counts.add(changes)
            for node, text in changes:
                change = 0 if text in (None, "{}") else text_hash(text or "")
                self.observed.facts.append((slot, node, change))
        self._position[NODE] = CHECK
        holds = not self.prepared.checks.invariants or await super().invariants_hold(slot, changes)
        self._position[NODE] = OURS
        return holds

    def collect_reports(self) -> None:
        """That is left to `close`."""

    def _catch_up(self) -> None:
        self.recording.add(self._held_back)
        self.trace.take(self.recording.text)
        self._held_back.clear()

    def _one_by_one(
        self, deliveries: list[Delivery], lines: LineCoverage | None
    ) -> Iterator[Delivery]:
        position, rank = self._position, self._rank
        self._executed = []
        for delivery in deliveries:
            position[NODE] = rank[delivery.node]
            yield delivery
            if lines and delivery.resume:
                self._executed.append(lines.take())
        position[NODE] = OURS

    def _note_behaviours(
        self, slot: int, deliveries: list[Delivery], actions: list[Action], remarks: Remarks
    ) -> None:
        record, facts, known = self.observed, remarks.facts, self._behaviours
        executed = self._executed or repeat(_NO_LINES)
        for delivery, action, lines in zip(deliveries, actions, executed, strict=False):
            does: str = action.do
            body, data = NO_BODY, 0
            if type(action) is Send:
                does, body = f"send {action.kind}", action.body
            if body != NO_BODY or action.node in facts:
                data = self._note_data(slot, action.node, does, body, facts)
            key = (does, lines, *map(_kind, delivery.heard))
            if (behaviour := known.get(key)) is None:
                behaviour, parts = behaviour_of(frozenset(map(_kind, delivery.heard)), does, lines)
                known[key], self._code_parts[behaviour] = behaviour, parts
            record.behaviours.append((behaviour, data))

    def _note_data(self, slot: int, node: str, does: str, body: str, facts: dict[str, str]) -> int:
        if body != NO_BODY:
            self.observed.bodies.append((slot, node, text_hash(body)))
        data, parts = self._data.of_step(node, does, body, facts.get(node, NO_BODY))
        self._data_parts[data], self._last_data[node] = parts, data
        return data


def _note_events(
    record: Record, held_back: list[Event], radio: Physical | None, events: Sequence[Event]
) -> None:
    held_back += events
    for it in events if record.until == NEVER else ():
        if type(it) is Transmission:
            nodes = tuple(it.heard), tuple(it.missed), tuple(it.gainers or ())
            time = it.slot, False
            if radio and it.began is not None:
                time = it.began, it.slot + 1 - it.began < radio.frame_slots(it.bytes or 0)
            record.frames.append(Frame(it.slot, it.node, it.kind, tuple(it.rumors), *nodes, *time))
        elif type(it) is RumorEvent:
            record.made.append((it.slot, it.node))
