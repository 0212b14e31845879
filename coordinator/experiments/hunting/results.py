"""What a hunt learns from one run."""

import pickle
import zlib
from dataclasses import dataclass, field
from itertools import takewhile, zip_longest
from typing import NamedTuple

from air_interface.rules import Ending
from coordinator.experiments.hunting.schedules import NEVER
from coordinator.measures.summary import Summary


class Frame(NamedTuple):
    slot: int
    node: str
    kind: str
    rumors: tuple[str, ...]
    heard: tuple[str, ...]
    missed: tuple[str, ...]
    gainers: tuple[str, ...]
    began: int
    """Its first slot. `slot` is its last."""
    is_aborted: bool
    """A fault of the next slot cut it short."""

    @property
    def slots(self) -> range:
        return range(self.began, self.slot + 1)


@dataclass
class Record:
    """What happened, in order. A node takes a step each time that its protocol is resumed."""

    frames: list[Frame] = field(default_factory=list)
    steps: list[tuple[int, str]] = field(default_factory=list)
    behaviours: list[tuple[int, int]] = field(default_factory=list)
    """For each of the first steps, a hash of what the node did, and one of its data."""
    made: list[tuple[int, str]] = field(default_factory=list)
    """When a node made or decoded a rumor."""
    facts: list[tuple[int, str, int]] = field(default_factory=list)
    """When a node's facts changed or it died, with a hash of the change."""
    bodies: list[tuple[int, str, int]] = field(default_factory=list)
    until: int = NEVER
    """The first slot that a long run's record leaves out."""

    def packed(self) -> bytes:
        frames = list(map(tuple, self.frames))  # several times faster to pickle
        return zlib.compress(pickle.dumps(vars(self) | {"frames": frames}), level=1)

    @classmethod
    def unpacked(cls, packed: bytes) -> "Record":
        record = cls(**pickle.loads(zlib.decompress(packed)))
        record.frames = list(map(Frame._make, record.frames))
        return record

    def hash_before(self, slot: int) -> int:
        """Of when whole frames ended, and how many nodes heard each."""
        frames = takewhile(lambda frame: frame.slot < slot, self.frames)
        return hash(tuple((it.slot, len(it.heard)) for it in frames if not it.is_aborted))

    def first_difference(self, other: "Record") -> int | None:
        """The first slot with another frame, other hearers of one, or other facts."""
        slots = []
        for ours, theirs in zip(self._visible(), other._visible(), strict=True):
            pair = next((it for it in zip_longest(ours, theirs) if it[0] != it[1]), ())
            slots += [item[0] for item in pair if item]
        return min((it for it in slots if it < min(self.until, other.until)), default=None)

    def _visible(self) -> list[list[tuple[int, object]]]:
        return [
            [(it.slot, (it.began, it.node, it.kind, it.rumors, it.heard)) for it in self.frames],
            [(slot, rest) for slot, *rest in self.bodies],
            [(slot, rest) for slot, *rest in self.facts if rest[-1]],
        ]


@dataclass
class Features:
    """Hashes of what a run has shown, by which a hunt knows new behaviour."""

    code: frozenset[int] = frozenset()
    """Lines of the protocol, actions, and kinds of frames."""
    data: frozenset[int] = frozenset()
    """Parts of bodies and facts, and how many nodes share a fact."""
    repeats: dict[int, int] = field(default_factory=dict)
    """For each behaviour, the most steps in which one node showed it."""
    by_node: frozenset[tuple[str, tuple[int, int]]] = frozenset()
    """Which node showed which behaviour with which data."""
    last_data: frozenset[tuple[str, int]] = frozenset()
    """Of each node that sent a body or reported a fact."""
    off_clock: frozenset[int] = frozenset()
    """The behaviours that do not seem to read the node's clock, so that a skew is lost on them."""


@dataclass
class Result:
    ended: Ending = "failed"
    slots: int = 0
    """How long the run lasted."""
    has_failed: bool = False
    is_stuck: bool = False
    """The protocol held up its process, or ended it."""
    error: str | None = None
    """Why the run can be called neither passed nor failed."""
    value: float | None = None
    """Of the metric that schedules are ranked by."""
    absence: str | None = None
    """Why the metric has no value."""
    idle: list[int] = field(default_factory=list)
    """The places, among the schedule's entries, of those that changed nothing."""
    hash_of_steps: int = 0
    hash_of_start: int = 0
    """Of the frames before the first fault, which must be those of the calm run."""
    features: Features = field(default_factory=Features)
    record: bytes = b""
    summary: Summary | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    """The run folder. Only a run that has failed, or was asked to, has this and the summary."""
    notices: list[str] = field(default_factory=list)
