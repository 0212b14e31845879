"""Frames as the numbers that page/replay.js reads, for a report and for the live view.

A node is its rank, and a rumor its number. A step counts, from 1, the slots in which something
happens. A frame is 32-bit numbers: step, sender, label, how many rumors, how many contacts, how
many slots before its step's it began, then the rumors and the contacts. Above their low 16 bits,
the sender has the frame's bytes, and the label its channel. A contact is a node in the low 16 bits,
and above them its outcome: its place in `OUTCOMES`, to which a node that heard adds how many rumors
were news.
"""

import numpy as np

from channel_broker.events import Transmission
from coordinator.report.rumors import RumorTable
from coordinator.results.tally import Tally

OUTCOMES = (
    "down",
    "busy",
    "jammed",
    "collision",
    "loss",
    "asleep",
    "channel",
    "weak",
    "aborted",
    "combined",
    "disturbed",
    "heard",
)
"""`disturbed` is a node beyond the sender's range, at which its frame caused a collision."""

_CODES = {outcome: place << 16 for place, outcome in enumerate(OUTCOMES)}


class Frames:
    def __init__(self, tally: Tally, rumors: RumorTable) -> None:
        self.numbers: list[int] = []
        self.labels: dict[tuple[str, str], int] = {}
        """Each phase and kind has a number."""
        self._tally, self._rumors = tally, rumors
        self._links = tally.conditions.links
        self._collided: set[tuple[str, int]] = set()
        """Nodes, each with its channel."""

    def begin(self, frames: list[Transmission]) -> None:
        """With all of one slot."""
        if self._links.interference_range:
            self._collided = {
                (node, frame.channel)
                for frame in frames
                for node, cause in frame.missed.items()
                if cause == "collision"
            }

    def add(self, step: int, frame: Transmission, label: tuple[str, str]) -> None:
        """The tally has yet to count it."""
        rank, holdings = self._links.rank, self._tally.holdings
        heard, news = _CODES["heard"], holdings.lacked(frame.heard, frame.rumors)
        contacts = [
            rank[it] + heard + (new << 16) for it, new in zip(frame.heard, news, strict=True)
        ]
        contacts += [rank[node] + _CODES[cause] for node, cause in frame.missed.items()]
        contacts += [rank[node] + _CODES["combined"] for node in frame.combined]
        contacts += [rank[node] + _CODES["disturbed"] for node in self.disturbed(frame)]
        label_number = self.labels.setdefault(label, len(self.labels))
        sender = rank[frame.node] | (frame.bytes or 0) << 16
        self.numbers += (step, sender, label_number | frame.channel << 16)
        self.numbers += (len(frame.rumors), len(contacts), frame.slot - frame.first_slot)
        self.numbers += map(self._rumors.number.__getitem__, frame.rumors)
        self.numbers += contacts

    def take(self) -> bytes:
        """The numbers so far, which it then forgets."""
        numbers, self.numbers = self.numbers, []
        return np.array(numbers, dtype="<u4").tobytes()

    def disturbed(self, frame: Transmission) -> list[str]:
        if not self._collided:
            return []
        self._tally.conditions.advance(frame.slot)
        reached = self._links.disturbs(frame.node)
        collided = (node for node in reached if (node, frame.channel) in self._collided)
        return [node for node in collided if node not in frame.missed]
