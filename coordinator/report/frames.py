"""Frames as the numbers that page/replay.js reads, for a report and for the live view.

A node is its rank, and a rumor its number. A step counts, from 1, the slots in which something
happens. A frame is 32-bit numbers: step, sender, label, how many rumors, how many contacts, how
many slots before its step's it began, then the rumors and the contacts. Above their low 16 bits,
the sender has the frame's bytes, and the label its channel. A contact is a node in the low 16 bits,
and above them its outcome: its place in `OUTCOMES`, to which a node that heard adds how many rumors
were news.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
_CHANNEL = attrgetter("channel")
_HEAD = 6
"""The numbers of a frame before its rumors."""

Label = tuple[str, str]
"""A frame's phase and kind."""
_Numbers = NDArray[np.int64]


def size_of(frames: list[Transmission]) -> int:
    """Their numbers, but for the nodes that they disturb."""
    size = 0
    for it in frames:
        size += _HEAD + len(it.rumors) + len(it.heard) + len(it.missed) + len(it.combined)
    return size


class Frames:
    """It collects frames, and turns many at a time into numbers."""

    def __init__(self, tally: Tally, rumors: RumorTable) -> None:
        self.count = 0
        """Of the numbers that `take` would give."""
        self.labels: dict[Label, int] = {}
        """Each has a number, once a frame with it has been taken."""
        self._tally, self._rumors = tally, rumors
        self._links = tally.conditions.links
        self._collided: set[tuple[str, int]] = set()
        """Nodes, each with its channel."""
        self._forget()

    def begin(self, frames: list[Transmission]) -> None:
        """With all of one slot."""
        if self._links.interference_range:
            self._collided = {
                (node, frame.channel)
                for frame in frames
                for node, cause in frame.missed.items()
                if cause == "collision"
            }

    def add(
        self, step: int, frames: list[Transmission], labels: list[Label], news: list[dict[str, int]]
    ) -> None:
        """`news` is what the tally gave for them."""
        self._frames += frames
        self._steps += [step] * len(frames)
        self._labels += labels
        self._news += news
        self.count += size_of(frames)
        if self._collided:
            self._disturbed += (disturbed := list(map(self.disturbed, frames)))
            self.count += sum(map(len, disturbed))
        else:
            self._disturbed += [()] * len(frames)

    def take(self) -> bytes:
        """The numbers so far, which it then forgets."""
        frames, rank = self._frames, self._links.rank
        rumors = _Lists([it.rumors for it in frames], self._rumors.number)
        heard = _Lists([it.heard for it in frames], rank)
        missed = _Lists([it.missed for it in frames], rank)
        contacts = [
            heard.plus(_CODES["heard"] + (self._news_of(heard) << 16)),
            missed.plus(_Lists([it.missed.values() for it in frames], _CODES).values),
            _Lists([it.combined for it in frames], rank).plus(_CODES["combined"]),
            _Lists(self._disturbed, rank).plus(_CODES["disturbed"]),
        ]
        for label in dict.fromkeys(self._labels):
            self.labels.setdefault(label, len(self.labels))
        head = [
            self._steps,
            [rank[it.node] | (it.bytes or 0) << 16 for it in frames],
            _array(map(self.labels.__getitem__, self._labels))
            | _array(map(_CHANNEL, frames)) << 16,
            rumors.lengths,
            sum(each.lengths for each in contacts),
            [it.slot - it.first_slot for it in frames],
        ]
        self._forget()
        return _frame_by_frame(head, [rumors, *contacts])

    def disturbed(self, frame: Transmission) -> list[str]:
        if not self._collided:
            return []
        self._tally.conditions.advance(frame.slot)
        reached = self._links.disturbs(frame.node)
        collided = (node for node in reached if (node, frame.channel) in self._collided)
        return [node for node in collided if node not in frame.missed]

    def _news_of(self, heard: "_Lists") -> _Numbers:
        """How many rumors were new, for each node that heard a frame."""
        gainers, counts = _Lists(self._news, self._links.rank), np.zeros_like(heard.values)
        frames = np.arange(len(self._news)) << 16
        hearings = heard.spread(frames) | heard.values
        order = np.argsort(hearings, kind="stable")
        places = order[
            np.searchsorted(hearings, gainers.spread(frames) | gainers.values, sorter=order)
        ]
        counts[places] = _array(
            map(int.bit_count, chain.from_iterable(map(dict.values, self._news)))
        )
        return counts

    def _forget(self) -> None:
        self.count = 0
        self._frames: list[Transmission] = []
        self._steps: list[int] = []
        self._labels: list[Label] = []
        self._news: list[dict[str, int]] = []
        self._disturbed: list[Sequence[str]] = []


class _Lists:
    """A list of numbers for each frame, all in one array."""

    def __init__(self, lists: Sequence[Collection[str]], number: Mapping[str, int]) -> None:
        self.lengths = _array(map(len, lists))
        self.values = _array(map(number.__getitem__, chain.from_iterable(lists)))

    def spread(self, by_frame: _Numbers) -> _Numbers:
        """For each value, its frame's entry."""
        return np.repeat(by_frame, self.lengths)

    def plus(self, codes: int | _Numbers) -> "_Lists":
        self.values = self.values + codes
        return self


def _array(numbers: Iterable[int]) -> _Numbers:
    return np.fromiter(numbers, np.int64)


def _frame_by_frame(head: list[Any], parts: list[_Lists]) -> bytes:
    """Each frame's number from each column of the head, and then its list from each part."""
    sizes = len(head) + sum((part.lengths for part in parts), np.zeros(len(head[0]), np.int64))
    numbers, places = np.empty(sizes.sum(), "<u4"), sizes.cumsum() - sizes
    for column in head:
        numbers[places] = column
        places += 1
    for part in parts:
        shifts = places - (part.lengths.cumsum() - part.lengths)
        numbers[part.spread(shifts) + np.arange(len(part.values))] = part.values
        places += part.lengths
    return numbers.tobytes()
