"""Which steps of a run are worth a further fault: most of all those that its last fault caused."""

from collections.abc import Iterator
from typing import NamedTuple

from coordinator.experiments.hunting.results import Record
from coordinator.experiments.hunting.schedules import NEVER, Schedule
from coordinator.experiments.hunting.strategies.aiming import Step

_NEW, _NEW_DATA, _NEW_HERE, _MOVED = 1.0, 0.8, 0.6, 0.4
"""The weights of steps that the run without that fault lacks: it never shows the behaviour, or not
with such data, or not on this node, or only in other slots."""
_SAME, _EARLIER = 0.25, 0.15
"""Of those that it has too: after the fault, and before it."""
_SOON_AFTER, _STEPS_AFTER = 0.6, 2
"""Of a node's next steps after a new one, which may pass on what it has learnt there."""
_VICTIM, _OTHER = 0.55, 0.8
"""The least weight of a step of a node that the fault has struck, and a factor for other nodes."""


class Kind(NamedTuple):
    behaviour: int
    is_after_undoing: bool


class KnownSteps:
    """Those of one run, and what is left of them without their slots, nodes and data."""

    def __init__(self, record: Record) -> None:
        self.same = set(_steps(record))
        self.here = {step[1:] for step in self.same}
        self.data = {step[1:] for step in self.here}
        self.behaviours = {behaviour for behaviour, _ in self.data}


def weighted_steps(
    record: Record, faults: Schedule, parent: KnownSteps, earlier_faults: Schedule, before: int
) -> dict[tuple[Kind, float], list[Step]]:
    """By their kind and their weight. `parent` is the run with the `earlier_faults` alone."""
    added = set(faults).difference(earlier_faults)
    start = min((fault.slot for fault in added), default=0)
    end = max((fault.slot + fault.lasts for fault in added if fault.lasts), default=NEVER)
    victims = {node for fault in added for node in fault.victims}
    groups: dict[tuple[Kind, float], list[Step]] = {}
    last: dict[str, int] = {}
    steps_to_follow: dict[str, int] = {}
    for step in _steps(record):
        slot, node, behaviour, data = step
        if (since := last.get(node, 0)) >= before:
            continue
        if step in parent.same:
            weight = _EARLIER if slot < start else _SAME
        elif (node, behaviour, data) in parent.here:
            weight = _MOVED
        elif (behaviour, data) in parent.data:
            weight = _NEW_HERE
        else:
            weight = _NEW_DATA if behaviour in parent.behaviours else _NEW
        if weight >= _NEW_HERE:
            steps_to_follow[node] = _STEPS_AFTER
        elif steps_to_follow.get(node):
            weight, steps_to_follow[node] = _SOON_AFTER, steps_to_follow[node] - 1
        if victims and slot >= start:
            weight = max(weight, _VICTIM) if node in victims else weight * _OTHER
        groups.setdefault((Kind(behaviour, slot >= end), weight), []).append(
            Step(slot, node, since)
        )
        last[node] = slot
    return groups


def settled_step(record: Record, parent: KnownSteps) -> Step | None:
    """The last step in which a node did something for the first time, that `parent` lacks."""
    known, settled = parent.here.copy(), None
    for step in _steps(record):
        if step[1:] not in known:
            known.add(step[1:])
            settled = Step(step[0], step[1], step[0])
    return settled


def _steps(record: Record) -> Iterator[tuple[int, str, int, int]]:
    for (slot, node), (behaviour, data) in zip(record.steps, record.behaviours, strict=False):
        yield slot, node, behaviour, data
