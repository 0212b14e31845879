"""What happens in a run: transmissions, sleep, rumors and faults. Each is one line of the trace.

A run's digest is the hash of those lines, so no byte of them may change between releases.
"""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from air_interface.json_text import listed, mapped, quoted
from channel_broker.radio.weak_misses import MostlyWeak


@dataclass(slots=True)
class Transmission:
    """One frame, and what became of it at each node that it reached."""

    slot: int
    node: str
    phase: str
    kind: str
    rumors: Sequence[str]
    heard: Sequence[str]
    missed: Mapping[str, str]
    """By node, the cause."""
    gainers: Collection[str] | None = field(default=None, compare=False)
    """Not in the trace: the hearers that lacked one of its rumors, where the medium has told."""
    channel: int = 0
    began: int | None = None
    """Only in a run with long frames: its first slot. `slot` is its last."""
    bytes: int | None = None
    """Only on a physical radio."""
    combined: Sequence[str] = ()
    """The nodes at which it added to a stronger, identical frame."""
    heard_text: str = field(default="", compare=False)
    """`heard` as JSON, where the medium has that from the sender's last frame."""

    @property
    def first_slot(self) -> int:
        return self.slot if self.began is None else self.began

    def line(self) -> str:
        """As `json.dumps` would write it, several times faster."""
        missed = self.missed
        causes = missed.text() if type(missed) is MostlyWeak else mapped(missed) if missed else "{}"
        more = self._more() if self.bytes or self.channel else ""
        rumors = f"[{quoted(self.rumors[0])}]" if len(self.rumors) == 1 else listed(self.rumors)
        return (
            f'{{"slot": {self.slot}, "event": "tx", "node": {quoted(self.node)}, '
            f'"phase": {quoted(self.phase)}, "kind": {quoted(self.kind)}, '
            f'"rumors": {rumors}, "heard": {self.heard_text or listed(self.heard)}, '
            f'"missed": {causes}{more}}}\n'
        )

    def _more(self) -> str:
        """The fields that only some runs have."""
        more = f', "combined": {listed(self.combined)}' if self.combined else ""
        more += f', "channel": {self.channel}' if self.channel else ""
        more += f', "bytes": {self.bytes}' if self.bytes else ""
        return more if self.began is None else f'{more}, "began": {self.began}'


@dataclass(slots=True)
class SleepEvent:
    """A node's radio is off from this slot on, for so many slots or until the node dies."""

    slot: int
    node: str
    slots: int

    def line(self) -> str:
        node = quoted(self.node)
        return f'{{"slot": {self.slot}, "event": "sleep", "node": {node}, "slots": {self.slots}}}\n'


@dataclass(slots=True)
class RumorEvent:
    """A node gains a rumor without a frame: it makes it, or works it out from bodies."""

    slot: int
    event: Literal["rumor", "decoded"]
    node: str
    rumor: str

    def line(self) -> str:
        return (
            f'{{"slot": {self.slot}, "event": "{self.event}", "node": {quoted(self.node)}, '
            f'"rumor": {quoted(self.rumor)}}}\n'
        )


@dataclass(slots=True)
class FaultEvent:
    """One change that a fault made. docs/faults.md says which fields each kind has."""

    event: str
    slot: int = 0
    """A verb leaves it out, and the schedule fills it in."""
    node: str = ""
    link: Sequence[str] = ()
    groups: Sequence[Sequence[str]] = ()
    circle: dict[str, float] | None = None
    nodes: Sequence[str] | None = None
    to: Sequence[float] = ()
    waypoints: Sequence[Sequence[float]] = ()
    speed: float | None = None
    offset: int | None = None
    cause: str = ""

    def line(self) -> str:
        values = {name: getattr(self, name) for name in _FAULT_FIELDS}
        given = {name: value for name, value in values.items() if value not in (None, "", ())}
        return json.dumps({"slot": self.slot} | given) + "\n"


_FAULT_FIELDS = [each.name for each in fields(FaultEvent)]

Event = Transmission | SleepEvent | RumorEvent | FaultEvent
Sink = Callable[[Sequence[Event]], object]
"""Takes the events of a run, in order, as they happen."""
Line = dict[str, Any]
"""A line of the trace as JSON delivers it, which is how users get events."""


def event_of(line: Line) -> Event:
    if line["event"] == "sleep":
        return SleepEvent(line["slot"], line["node"], line["slots"])
    if line["event"] in ("rumor", "decoded"):
        return RumorEvent(line["slot"], line["event"], line["node"], line["rumor"])
    if line["event"] != "tx":
        return FaultEvent(**{name: line[name] for name in _FAULT_FIELDS if name in line})
    slot, node, phase, kind = line["slot"], line["node"], line["phase"], line["kind"]
    frame = Transmission(slot, node, phase, kind, line["rumors"], line["heard"], line["missed"])
    frame.channel, frame.bytes = line.get("channel", 0), line.get("bytes")
    frame.combined, frame.began = line.get("combined", ()), line.get("began")
    return frame
