"""From the frames that nodes send to what others hear, and to the trace's `tx` events.

The medium has checked the frames, and `radio/` decides who hears them.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

from air_interface.frame_size import identity
from air_interface.frames import NO_BODY, Send, Signal
from air_interface.ids import in_order
from air_interface.rules import Rules
from channel_broker.clock import Clock
from channel_broker.details import Details
from channel_broker.events import Transmission
from channel_broker.faults.conditions import Conditions
from channel_broker.holdings import Holdings
from channel_broker.inboxes import Inboxes
from channel_broker.radio.carrier_sense import CarrierSense
from channel_broker.radio.model import Misses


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
        self._clock.set_all(list(frames), slot + 1)
        radio = self._radio
        senders = radio.links.reach_of(frames)
        if sizes:
            misses, fates = radio.receptions(slot, senders, sizes, self._contents(frames, sizes))
        else:
            misses, fates = radio.misses(slot, senders), {}
        if self.carrier_sense:
            for sender, nodes in senders.items():
                detecting = radio.detecting(slot, sender, nodes, sizes.get(sender))
                self.carrier_sense.add(sender, slot, detecting)
        arrived = {it: fate.arrived for it, fate in fates.items()}
        return self._deliver(slot, frames, misses, sizes, arrived, senders)

    def went_down(self, slot: int, node: str) -> Transmission | None:
        """A node is killed or paused. Gives its own frame, if that is cut short."""
        return None

    def _contents(self, frames: dict[str, Send], sizes: dict[str, int]) -> dict[str, Hashable]:
        can_meet = len(frames) > 1 and self._radio.interference.has_collisions
        return {it: identity(frames[it], sizes[it]) for it in frames} if can_meet else {}

    def _deliver(
        self,
        slot: int,
        frames: dict[str, Send],
        misses: Misses,
        sizes: dict[str, int],
        arrived: Mapping[str, dict[str, float]],
        reached: Mapping[str, list[str]],
        began: Mapping[str, int] | None = None,
    ) -> list[Transmission]:
        """But for its misses, a frame is heard where it `arrived`, or on a disk `reached`."""
        gain, rssi = self._holdings.gain, self._inboxes.rssi
        events, no_misses = [], dict[str, str]()
        for sender, frame in frames.items():
            kind, rumors, body = frame.kind, frame.rumors, frame.body
            heard = list(arrived[sender]) if sizes else reached[sender]
            if missed := misses.get(sender, no_misses):
                heard = [node for node in heard if node not in missed]
            if len(rumors) > 1:
                rumors = {rumor: rumors[rumor] for rumor in in_order(rumors)}
            self._inboxes.add(signal := Signal(slot, sender, kind, rumors, body), heard)
            ids = signal.ids
            gainers = gain(heard, ids) if ids else ()
            event = Transmission(
                slot, sender, frame.phase, kind, ids, heard, missed, gainers, frame.channel
            )
            if sizes:
                event.bytes, event.combined = sizes[sender], _take_combined(missed)
                levels = arrived[sender]
                for node in heard:
                    rssi[node].append(levels[node])
                if began:
                    event.began = signal.began = began[sender]
            events.append(event)
            if body != NO_BODY:
                self._details.add_body(slot, sender, body)
        if self._radio.detects_collisions:
            causes = (miss for missed in misses.values() for miss in missed.items())
            collided = {node for node, cause in causes if cause == "collision"}
            self._inboxes.add(Signal(slot, None, "collision", {}), collided)
            for node in collided if sizes else ():
                rssi[node].append(None)
        return events


def _take_combined(missed: dict[str, str]) -> list[str]:
    """The nodes at which a frame added to an identical one. That is no miss, so they leave it."""
    if "combined" not in missed.values():
        return []
    combined = [node for node, cause in missed.items() if cause == "combined"]
    for node in combined:
        del missed[node]
    return combined
