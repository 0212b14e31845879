"""From the frames that nodes send to what others hear, and to the trace's `tx` events.

The medium has checked the frames, and `radio/` decides who hears them.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

from air_interface.frame_size import identity
from air_interface.frames import NO_BODY, Send, Signal
from air_interface.ids import in_order
from air_interface.json_text import listed
from air_interface.rules import Rules
from channel_broker.clock import Clock
from channel_broker.details import Details
from channel_broker.events import Transmission
from channel_broker.faults.conditions import Conditions
from channel_broker.holdings import Holdings
from channel_broker.inboxes import Inbox, Inboxes
from channel_broker.radio.carrier_sense import CarrierSense
from channel_broker.radio.interference import Senders
from channel_broker.radio.model import Misses
from channel_broker.radio.weak_misses import but_weak

if TYPE_CHECKING:
    from channel_broker.radio.reception import Fate


@dataclass(slots=True)
class _Audience:
    """All the nodes that a sender reaches on a disk, made ready for a frame that none misses."""

    nodes: list[str]
    inboxes: list[Inbox]
    text: str


@dataclass(eq=False, repr=False)
class Transmitter:
    """Where every frame lasts one slot."""

    _rules: Rules
    _conditions: Conditions
    _clock: Clock
    _inboxes: Inboxes
    _holdings: Holdings
    _details: Details

    def __post_init__(self) -> None:
        self._radio = self._conditions.radio
        self.carrier_sense = CarrierSense(self._radio) if self._rules.carrier_sense else None
        self._audiences: dict[str, _Audience] = {}

    def next_slot(self) -> int | None:
        """The next in which a frame that is on the air ends."""
        return None

    def play(
        self, slot: int, frames: dict[str, Send], sizes: dict[str, int], changed: Collection[str]
    ) -> list[Transmission]:
        """Send these frames, and give those that end in this slot.

        They have `sizes` on a physical radio alone. Only `changed` nodes can have stopped listening
        in this slot.
        """
        if not frames:
            return []
        self._conditions.advance(slot)
        self._clock.set_all(frames, slot + 1)
        radio = self._radio
        senders = radio.links.reach_of(frames)
        if not sizes:
            if self.carrier_sense:
                for sender, nodes in senders.items():
                    self.carrier_sense.add(sender, slot, frozenset(nodes))
            return self._deliver_on_disk(slot, frames, senders, radio.misses(slot, senders))
        misses, fates = radio.receptions(slot, senders, sizes, self._contents(frames, sizes))
        if self.carrier_sense:
            for sender, nodes in senders.items():
                self.carrier_sense.add(sender, slot, radio.detecting(sender, nodes, fates[sender]))
        return self._deliver_physically(slot, frames, misses, sizes, fates)

    def went_down(self, slot: int, node: str) -> Transmission | None:
        """A node is killed or paused. Gives its own frame, if that is cut short."""
        return None

    def _contents(self, frames: dict[str, Send], sizes: dict[str, int]) -> dict[str, Hashable]:
        can_meet = len(frames) > 1 and self._radio.interference.has_collisions
        return {it: identity(frames[it], sizes[it]) for it in frames} if can_meet else {}

    def _deliver_on_disk(
        self, slot: int, frames: dict[str, Send], senders: Senders, misses: Misses
    ) -> list[Transmission]:
        audiences, events = self._audiences, []
        for (sender, nodes), frame in zip(senders.items(), frames.values(), strict=True):
            if sender in misses and (missed := misses[sender]):
                heard = [node for node in nodes if node not in missed]
                events.append(self._hand_over(slot, frame, heard, missed))
                continue
            audience = audiences.get(sender)
            if not audience or audience.nodes is not nodes:
                audience = _Audience(nodes, self._inboxes.of(nodes), listed(nodes))
                audiences[sender] = audience
            event = self._hand_over(slot, frame, nodes, {}, audience.inboxes)
            event.heard_text = audience.text
            events.append(event)
        if self._radio.detects_collisions:
            self._signal_collisions(slot, misses)
        return events

    def _deliver_physically(
        self,
        slot: int,
        frames: dict[str, Send],
        misses: Misses,
        sizes: dict[str, int],
        fates: Mapping[str, "Fate"],
        began: Mapping[str, int] | None = None,
    ) -> list[Transmission]:
        """But for its misses, a frame is heard where it has arrived."""
        events = []
        for sender, frame in frames.items():
            fate, missed = fates[sender], misses[sender]
            heard, levels = fate.arrived, fate.arrived_dbm
            if missed is not fate.missed and len(missed) > len(fate.missed):
                causes = but_weak(missed)
                hears = [node not in causes for node in heard]
                heard, levels = list(compress(heard, hears)), list(compress(levels, hears))
            first_slot = began[sender] if began else None
            event = self._hand_over(slot, frame, heard, missed, (), levels, first_slot)
            event.bytes = sizes[sender]
            if fate.has_combined:
                _take_combined(event)
            events.append(event)
        if self._radio.detects_collisions:
            self._signal_collisions(slot, misses)
        return events

    def _hand_over(
        self,
        slot: int,
        frame: Send,
        heard: list[str],
        missed: Mapping[str, str],
        inboxes: Iterable[Inbox] = (),
        rssi_dbm: Iterable[float] = (),
        began: int | None = None,
    ) -> Transmission:
        """Give the frame to those that hear it, whose `inboxes` the caller may have ready."""
        sender, kind, rumors, body = frame.node, frame.kind, frame.rumors, frame.body
        if len(rumors) > 1:
            rumors = {rumor: rumors[rumor] for rumor in in_order(rumors)}
        signal = Signal(slot, sender, kind, rumors, body, began)
        self._inboxes.add(signal, heard, inboxes, rssi_dbm)
        if body != NO_BODY:
            self._details.add_body(slot, sender, body)
        ids = signal.ids
        gainers = self._holdings.gain(heard, ids) if ids else ()
        return Transmission(
            slot, sender, frame.phase, kind, ids, heard, missed, gainers, frame.channel, began
        )

    def _signal_collisions(self, slot: int, misses: Misses) -> None:
        causes = (miss for missed in misses.values() for miss in missed.items())
        collided = {node for node, cause in causes if cause == "collision"}
        self._inboxes.add(Signal(slot, None, "collision", {}), collided)


def _take_combined(event: Transmission) -> None:
    """A frame that added to an identical one was not missed."""
    missed = event.missed.items()
    event.combined = [node for node, cause in missed if cause == "combined"]
    event.missed = {node: cause for node, cause in missed if cause != "combined"}
