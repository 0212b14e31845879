"""Which schedules are provably equal, whatever the protocol.

Take a run, and one more fault that comes after all of its own. Up to that fault the new run is the
old one, so the old one's record shows between which slots the fault can move without a trace:

- A node reaches others only by its frames, so a kill can move between two of them.
- A cut, a partition and their undoing can move while nobody sends across them.
- A pause can move while its node takes no step, and no frame reaches it.
- A drop of a frame that was not heard anyway does nothing.

A long frame counts for its sender in every slot that it lasts. For a receiver it counts in the
last, since going down in any of them loses it alike. A drop can move among its slots, and is tried
even if the frame was not heard, since a later fault may remove what it collided with. A frame that
outlasts the record is not in it, so nothing is known of the slots that such a frame could cover.

A restart and a resume never move, since the protocol then runs and can read the slot. Nothing is
known of a skew. The rest depends on what the checks can see, which `Sensitivity` works out.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from coordinator.experiments.hunting.results import Record, Result
from coordinator.experiments.hunting.schedules import NEVER, Fault
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.measures.comparisons import Comparison
from coordinator.prepare.prepared import Prepared

_OF_THE_END_STATE = {
    *("complete", "coverage", "incomplete_nodes", "reachable_pairs", "unreachable_pairs"),
    *("messages", "data_messages", "setup_messages", "setup_slots", "bytes", "airtime_seconds"),
    *("nodes", "links", "k", "c", "seed", "dead_nodes"),
}
_OF_GAINS = {"delivery", "slots", "seconds", "messages_to_complete", "latency", "latency_seconds"}
_OF_MISSES = {"collisions", "losses"}
_OF_TIME = {"report", "run_slots", "energy_j", "backbone_size"}
"""A `finally` block can report the slot in which its node dies, or in which the run ends."""


@dataclass(frozen=True)
class Sensitivity:
    """What, beyond frames and the state at the end, can tell two runs apart."""

    everything: bool = False
    """A function of the run reads the faults in its trace. The scenario's own faults and its
    batteries strike whoever is alive at the time."""
    gains: bool = False
    misses: bool = False
    time: bool = False
    facts: bool = False
    has_fixed_length: bool = True
    """Otherwise `max_slots` counts from the last fault."""
    longest_frame: int = 1
    """In slots."""

    @classmethod
    def of(cls, prepared: Prepared, metric: SweepMetric | None) -> "Sensitivity":
        expect, physical = prepared.checks.expect, prepared.rules.physical
        names = [it.metric.name if isinstance(it, Comparison) else "" for it in expect]
        names += [] if not metric else [""] if metric.code else [metric.title]
        fields = {name.partition(".")[0] for name in names}
        has_batteries = physical and any(own.battery_j for own in physical.nodes.values())
        others = fields - _OF_THE_END_STATE - _OF_GAINS - _OF_MISSES - _OF_TIME
        return cls(
            everything=bool(others or prepared.rules.faults or has_batteries),
            gains=bool(fields & _OF_GAINS),
            misses=bool(fields & _OF_MISSES),
            time=bool(fields & _OF_TIME),
            facts=bool(prepared.checks.invariants),
            has_fixed_length=prepared.slots_after_faults is None,
            longest_frame=physical.longest_frame_slots if physical else 1,
        )

    def holds_before(self, result: Result) -> int:
        """From this slot on, even a fault with no effect could change the run, by prolonging it."""
        if self.everything:
            return 0
        if result.ended == "max_slots":
            return NEVER if self.has_fixed_length else 0
        return NEVER if result.ended == "quiet" and not self.time else result.slots - 1


class Equivalence:
    """For the faults that may follow those of one run."""

    def __init__(self, result: Result, record: Record, sensitivity: Sensitivity) -> None:
        self._record, self._sensitivity = record, sensitivity
        self._known_before = min(record.until, sensitivity.holds_before(result))
        if (unseen := sensitivity.longest_frame - 1) and (
            result.ended != "quiet" or record.until < NEVER
        ):
            self._known_before = min(self._known_before, min(record.until, result.slots) - unseen)

    def spans(self, fault: Fault, slots: range) -> tuple[list[range], range]:
        """For a fault or its undoing: spans of slots that are all alike, and the slots left over.

        Where a drop does nothing, there is no span.
        """
        known = range(slots.start, max(slots.start, min(slots.stop, self._known_before)))
        rest = range(known.stop, slots.stop)
        if fault.verb == "drop" and self._sensitivity.longest_frame > 1:
            own = (it.slots for it in self._record.frames if it.node == fault.nodes[0])
            parts = (range(max(it.start, known.start), min(it.stop, known.stop)) for it in own)
            return list(filter(None, parts)), rest
        if fault.verb == "drop":
            heard = self._heard_slots.get(fault.nodes, ())
            return [range(slot, slot + 1) for slot in heard if slot in known], rest
        if not known or (telling := self._telling_slots(fault)) is None:
            return [], slots
        after = sorted({slot + 1 for slot in telling})
        starts = [known.start, *after[bisect_left(after, known.start + 1) :]]
        starts = starts[: bisect_left(starts, known.stop)]
        return list(map(range, starts, [*starts[1:], known.stop])), rest

    def _telling_slots(self, fault: Fault) -> Iterable[int] | None:
        """The fault can move, but not from before one of these to after it. None for all slots."""
        sees, node = self._sensitivity, fault.nodes[0] if fault.nodes else ""
        if fault.verb == "partition":
            return (slot for frame in self._record.frames for slot in frame.slots)
        if fault.verb == "cut":
            return self._sent[node] + self._sent[fault.nodes[1]]
        if fault.lasts or sees.time or fault.verb not in ("kill", "pause"):
            return None
        if fault.verb == "pause":
            return self._steps[node] + self._sent[node] + self._reached[node] + self._made[node]
        slots = self._sent[node] + self._made[node]
        if sees.misses or sees.gains:
            slots += (self._reached if sees.misses else self._gained)[node]
        if sees.facts:  # invariants see a kill together with the other changes of its slot
            slots += (it for slot, _, _ in self._record.facts for it in (slot - 1, slot))
        return slots

    @cached_property
    def _heard_slots(self) -> dict[tuple[str, ...], list[int]]:
        slots: dict[tuple[str, ...], list[int]] = {}
        for frame in self._record.frames:
            for node in frame.heard:
                slots.setdefault((frame.node, node), []).append(frame.slot)
        return slots

    @cached_property
    def _sent(self) -> dict[str, list[int]]:
        return _by_node((slot, it.node) for it in self._record.frames for slot in it.slots)

    @cached_property
    def _reached(self) -> dict[str, list[int]]:
        frames = self._record.frames
        return _by_node((it.slot, node) for it in frames for node in it.heard + it.missed)

    @cached_property
    def _gained(self) -> dict[str, list[int]]:
        return _by_node((it.slot, node) for it in self._record.frames for node in it.gainers)

    @cached_property
    def _steps(self) -> dict[str, list[int]]:
        return _by_node(self._record.steps)

    @cached_property
    def _made(self) -> dict[str, list[int]]:
        return _by_node(self._record.made)


def _by_node(pairs: Iterable[tuple[int, str]]) -> dict[str, list[int]]:
    slots = defaultdict(list)
    for slot, node in pairs:
        slots[node].append(slot)
    return slots
