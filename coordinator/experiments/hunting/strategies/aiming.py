"""The faults that can be aimed at a step: at its node, or at what that heard or sent."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from random import Random
from typing import Literal, NamedTuple

from coordinator.experiments.hunting.results import Frame, Record
from coordinator.experiments.hunting.schedules import Fault, Schedule, Space, replaced
from coordinator.experiments.hunting.strategies.drawing import (
    some_length,
    some_offset,
    some_side,
)
from coordinator.random_streams import choice, sample
from node_agent.node import random_below


class Step(NamedTuple):
    slot: int
    node: str
    since: int
    """The slot of the node's step before it. What it has heard was sent from then on."""


class Spot(NamedTuple):
    """Where one fault strikes."""

    slot: int
    nodes: tuple[str, ...]
    """A node, or a frame's sender and one of its hearers."""


class Aim(NamedTuple):
    verb: str
    """Or `undo`, for a fault that is still in force."""
    moment: Literal["heard", "before", "sent", "after"]
    """At the frame that the node heard or that it sent, or at the node before or after the step."""
    extent: Literal["plain", "brief", "long"] = "plain"
    """A plain fault is never undone. A long drop is several."""


WEIGHTS = {
    Aim("drop", "heard"): 1.0,
    Aim("drop", "heard", "long"): 0.5,
    Aim("drop", "sent"): 0.6,
    Aim("drop", "sent", "long"): 0.5,
    Aim("kill", "after"): 1.0,
    Aim("kill", "before"): 0.5,
    Aim("restart", "after"): 1.0,
    Aim("restart", "heard"): 0.8,
    Aim("restart", "before"): 0.6,
    Aim("pause", "before", "long"): 1.0,
    Aim("pause", "after", "long"): 0.6,
    Aim("pause", "before"): 0.4,
    Aim("pause", "before", "brief"): 0.4,
    Aim("pause", "heard", "brief"): 0.3,
    Aim("cut", "heard"): 0.9,
    Aim("cut", "heard", "long"): 0.7,
    Aim("cut", "heard", "brief"): 0.3,
    Aim("cut", "sent"): 0.4,
    Aim("partition", "before"): 0.6,
    Aim("partition", "after"): 0.5,
    Aim("partition", "before", "long"): 0.7,
    Aim("partition", "heard", "brief"): 0.3,
    Aim("skew", "heard"): 0.7,
    Aim("skew", "before"): 0.7,
    Aim("skew", "after"): 0.5,
    Aim("undo", "after"): 0.8,
    Aim("undo", "before"): 0.4,
}
"""How soon each is tried. An aim has less where another comes close to it."""


def aims_for(space: Space, schedule: Schedule) -> Iterator[Aim]:
    verbs = [*space.verbs] if len(schedule) < space.max_faults else []
    verbs += ["undo"] if space.open_faults(schedule) else []
    as_a_drop = Aim("cut", "heard", "brief") if "drop" in verbs else None
    return (aim for aim in WEIGHTS if aim.verb in verbs and aim != as_a_drop)


class Aiming:
    """At the steps of one run."""

    def __init__(self, space: Space, schedule: Schedule, record: Record, slots: int) -> None:
        self._space, self._schedule, self._record = space, schedule, record
        self._slots = min(slots + 1, space.before)
        self._open = space.open_faults(schedule)

    def spots(self, aim: Aim, step: Step) -> list[Spot]:
        slot = step.slot + (aim.moment == "after")
        if aim.verb == "undo":
            spots = [Spot(slot, ()) for fault in self._open[:1] if fault.slot < slot]
        elif aim.moment == "sent":
            frame = self._sent.get((step.slot, step.node))
            spots = [Spot(slot, (step.node, node)) for node in frame.heard] if frame else []
        elif aim.moment == "heard":
            frames = self._heard_by.get(step.node, [])
            first, last = (bisect_left(frames, (it,)) for it in (step.since, step.slot))
            spots = [Spot(frame.slot, (frame.node, step.node)) for frame in frames[first:last]]
        else:
            spots = [Spot(slot, (step.node,))]
        return [spot for spot in spots if spot.slot < self._space.before]

    def schedule(self, aim: Aim, spot: Spot, random: Random) -> Schedule | None:
        if aim.verb == "undo":
            fault = choice([it for it in self._open if it.slot < spot.slot], random)
            undone = fault._replace(lasts=spot.slot - fault.slot)
            return self._space.schedule(replaced(self._schedule, fault, undone))
        if aim.verb == "drop":
            faults = self._drops(aim, spot, random)
        else:
            faults = [self._fault(aim, spot, random)]
        earlier = (self._soon_undone(fault, spot, random) for fault in self._schedule)
        return self._space.schedule((*earlier, *faults))

    def _soon_undone(self, fault: Fault, spot: Spot, random: Random) -> Fault:
        """What happens to a node that is cut off often shows only once it is back."""
        is_cut_off = fault in self._open and fault.verb != "kill" and fault.slot <= spot.slot
        if not is_cut_off or random.random() < 0.5:
            return fault
        end = spot.slot + some_length(self._slots - spot.slot, random)
        return fault._replace(lasts=end - fault.slot)

    def _fault(self, aim: Aim, spot: Spot, random: Random) -> Fault:
        space, slot, node = self._space, spot.slot, spot.nodes[-1]
        lasts = {"plain": 0, "brief": 1}.get(aim.extent)
        lasts = some_length(self._slots - slot, random) if lasts is None else lasts
        if aim.verb == "cut":
            return space.cut(slot, *spot.nodes)._replace(lasts=lasts)
        if aim.verb == "partition":
            return space.partition(slot, some_side(space, node, random))._replace(lasts=lasts)
        offset = some_offset(self._slots, random, some_length) if aim.verb == "skew" else 0
        return Fault(slot, aim.verb, (node,), lasts=lasts, offset=offset)

    def _drops(self, aim: Aim, spot: Spot, random: Random) -> list[Fault]:
        """A long one is for the link's next frames too, or for a sent frame's other hearers."""
        (sender, node), further = spot.nodes, list[Spot]()
        if aim.extent == "long" and aim.moment == "sent":
            others = [it for it in self._sent[spot.slot, sender].heard if it != node]
            further = [Spot(spot.slot, (sender, it)) for it in sample(others, len(others), random)]
        elif aim.extent == "long":
            later = (it for it in self._heard_by[node] if it.slot > spot.slot)
            further = [Spot(it.slot, spot.nodes) for it in later if it.node == sender]
        further = further[: self._space.max_faults - len(self._schedule) - 1]
        further = further[: 1 + random_below(random, len(further))]
        return [Fault(it.slot, "drop", it.nodes) for it in (spot, *further)]

    @cached_property
    def _sent(self) -> dict[tuple[int, str], Frame]:
        return {(frame.began, frame.node): frame for frame in self._record.frames}

    @cached_property
    def _heard_by(self) -> dict[str, list[Frame]]:
        frames: dict[str, list[Frame]] = {}
        for frame in self._record.frames:
            for node in frame.heard:
                frames.setdefault(node, []).append(frame)
        return frames
