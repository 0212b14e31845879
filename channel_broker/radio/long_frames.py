"""Frames that last several slots: which are on the air, and what each has had to bear.

- A frame's reach, power and luck are those of its first slot.
- At each node it is judged once, after its last slot, against the slot in which the other frames
  there were strongest together.
- A node that cannot listen in even one of its slots misses it.

Only a slot in which a frame begins can be the worst, and only one in which a node acts or a fault
strikes can make a node deaf. So the slots in between are never visited.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from channel_broker.clock import Clock
from channel_broker.radio.arithmetic import Floats
from channel_broker.radio.model import Misses, RadioModel
from channel_broker.radio.reception import Arrival, Fate, joined
from channel_broker.radio.weak_misses import with_fast_lookup

_CAUSES = ("down", "weak", "busy", "asleep", "channel", "jammed", "aborted")
"""Of those that apply to a node, the first is named. All come before `collision` and `loss`."""


@dataclass(slots=True)
class _Frame:
    channel: int
    nodes: list[str]
    arrival: Arrival
    worst: Floats
    """At each of the nodes, the most power that it has met in one slot, with its own."""
    deaf: dict[str, str] = field(default_factory=dict)
    """With the cause."""
    cut_off: set[str] = field(default_factory=set)
    drops: list[tuple[int, str]] = field(default_factory=list)
    """Each is a slot and a receiver."""

    def miss(self, node: str, cause: str) -> None:
        self.deaf[node] = min(cause, self.deaf.get(node, cause), key=_CAUSES.index)


class LongFrames:
    def __init__(self, radio: RadioModel) -> None:
        assert radio.reception
        self._radio, self._reception = radio, radio.reception
        self._frames: dict[str, _Frame] = {}
        self._ends = Clock()
        self.next_end = self._ends.next_slot

    def begin(self, slot: int, sender: str, size: int, last_slot: int) -> Arrival:
        radio, frames = self._radio, self._frames
        nodes = radio.links.reach(sender)
        arrival = radio.arrival(slot, sender, nodes, size)
        frame = _Frame(radio.channels.get(sender, 0), nodes, arrival, arrival.powers.power)
        if radio.half_duplex:
            for other, earlier in frames.items():
                if other in arrival.reached:
                    frame.miss(other, "busy")
                if sender in earlier.arrival.reached:
                    earlier.miss(sender, "busy")
        self._note_deaf(frame, nodes)
        frames[sender] = frame
        self._ends.set(sender, last_slot)
        return arrival

    def overlap(self, senders: Iterable[str]) -> None:
        """Once the frames of these senders have begun, add up the power on their channels."""
        if len(self._frames) < 2 or not self._radio.interference.has_collisions:
            return
        for channel in {self._frames[sender].channel for sender in senders}:
            frames = [it for it in self._frames.values() if it.channel == channel]
            ends = np.concatenate([it.arrival.powers.ends for it in frames])
            power = np.concatenate([it.arrival.powers.power for it in frames])
            total = np.bincount(ends, power)[ends]  # bincount adds in a fixed order
            worst, first = np.maximum(total, np.concatenate([it.worst for it in frames])), 0
            for frame in frames:
                frame.worst = worst[first : (first := first + len(frame.nodes))]

    def follow(self, slot: int, nodes: Collection[str]) -> None:
        """These nodes may have stopped listening in this slot, by their action or by a fault."""
        radio, links = self._radio, self._radio.links
        is_calm = radio.all_listen and not (links.cuts or links.partitions)
        for sender, frame in () if is_calm else self._frames.items():
            reached = frame.arrival.reached
            self._note_deaf(frame, reached.intersection(nodes))
            if links.cuts or links.partitions:
                frame.cut_off |= reached.difference(links.uncut(sender, frame.nodes))
        for sender, receiver in radio.drops.get(slot, ()):
            if sender in self._frames:
                self._frames[sender].drops.append((slot, receiver))

    def went_down(self, node: str) -> None:
        """Even if it comes back in the same slot."""
        for frame in self._frames.values():
            if node in frame.arrival.reached:
                frame.miss(node, "down")

    def abort(self, sender: str) -> Fate:
        """Take its frame off the air, so that it arrives nowhere."""
        self._ends.cancel(sender)
        frame = self._frames.pop(sender)
        for node in frame.nodes:
            frame.miss(node, "aborted" if node in frame.arrival.detecting else "weak")
        missed = {node: frame.deaf[node] for node in frame.nodes}
        return Fate([], [], missed, frame.arrival.powers.dbm)

    def ending(self, slot: int) -> list[str]:
        """The senders whose frames end in this slot. Pass them to `end`."""
        return self._radio.links.ranked(self._ends.take(slot))

    def end(
        self, slot: int, senders: list[str], contents: Mapping[str, Hashable]
    ) -> tuple[Misses, dict[str, Fate]]:
        """Frames with equal `contents` are identical, and so have begun together."""
        frames = {sender: self._frames.pop(sender) for sender in senders}
        fates: dict[str, Fate] = {}
        for group in _by_channel(frames):
            reached = {sender: frame.nodes for sender, frame in group.items()}
            arrivals = joined([frame.arrival.powers for frame in group.values()])
            worst = np.concatenate([frame.worst for frame in group.values()])
            fates |= self._reception.decide(reached, arrivals, contents, worst)
        return {it: self._misses(slot, it, frames[it], fates[it].missed) for it in frames}, fates

    def _misses(
        self, slot: int, sender: str, frame: _Frame, in_the_air: Mapping[str, str]
    ) -> Mapping[str, str]:
        radio = self._radio
        if radio.jammers.circles:  # nodes may have walked into one
            self._note_deaf(frame, frame.nodes)
        lost = frame.cut_off | radio.lost(slot, sender, frame.nodes)
        if not (frame.deaf or lost or frame.drops):
            return in_the_air
        missed = {**dict.fromkeys(lost, "loss"), **with_fast_lookup(in_the_air)}
        for node, cause in frame.deaf.items():
            is_weak = missed.get(node) == "weak" and node not in frame.arrival.detecting
            missed[node] = "weak" if is_weak and cause != "down" else cause
        for dropped_in, node in frame.drops:
            if node in frame.arrival.reached and node not in missed:
                missed[node] = "loss"
                radio.dropped.add((dropped_in, sender, node))
        return {node: missed[node] for node in frame.nodes if node in missed}

    def _note_deaf(self, frame: _Frame, nodes: Iterable[str]) -> None:
        for node, cause in self._radio.deaf(nodes, frame.channel).items():
            frame.miss(node, cause)


def _by_channel(frames: dict[str, _Frame]) -> Iterator[dict[str, _Frame]]:
    for channel in {frame.channel for frame in frames.values()}:
        yield {sender: frame for sender, frame in frames.items() if frame.channel == channel}
