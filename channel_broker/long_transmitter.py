"""The `Transmitter` of a run in which a frame can last several slots.

A frame is heard and traced in its last slot, and its sender is due in the next. One that is still
on the air when the run ends is never traced.
"""

from collections.abc import Collection
from functools import cache

from air_interface.frames import Send
from channel_broker.events import Transmission
from channel_broker.radio.long_frames import LongFrames
from channel_broker.transmitter import Transmitter


class LongTransmitter(Transmitter):
    def __post_init__(self) -> None:
        super().__post_init__()
        assert self._rules.physical
        self._frame_slots = cache(self._rules.physical.frame_slots)
        self._air = LongFrames(self._radio)
        self._on_air: dict[str, tuple[Send, int, int]] = {}
        """By sender: the frame, its bytes and its first slot."""

    def next_slot(self) -> int | None:
        return self._air.next_end()

    def play(
        self, slot: int, frames: dict[str, Send], sizes: dict[str, int], changed: Collection[str]
    ) -> list[Transmission]:
        air = self._air
        if not (frames or self._on_air):
            return []
        if frames:
            self._begin(slot, frames, sizes)
        if changed:
            air.follow(slot, changed)
        if air.next_end() != slot:
            return []
        self._conditions.advance(slot)
        senders = air.ending(slot)
        frames, sizes, began = self._take(senders)
        misses, fates = air.end(slot, senders, self._contents(frames, sizes))
        return self._deliver_physically(slot, frames, misses, sizes, fates, began)

    def went_down(self, slot: int, node: str) -> Transmission | None:
        self._air.went_down(node)
        if node not in self._on_air:
            return None
        if self.carrier_sense:
            self.carrier_sense.cut_short(node, slot - 1)
        frames, sizes, began = self._take([node])
        fate = self._air.abort(node)
        misses, fates = {node: fate.missed}, {node: fate}
        [event] = self._deliver_physically(slot - 1, frames, misses, sizes, fates, began)
        return event

    def _begin(self, slot: int, frames: dict[str, Send], sizes: dict[str, int]) -> None:
        self._conditions.advance(slot)
        for sender, frame in frames.items():
            last_slot = slot + self._frame_slots(sizes[sender]) - 1
            arrival = self._air.begin(slot, sender, sizes[sender], last_slot)
            self._on_air[sender] = frame, sizes[sender], slot
            self._clock.set(sender, last_slot + 1)
            if self.carrier_sense:
                self.carrier_sense.add(sender, last_slot, arrival.detecting)
        self._air.overlap(frames)

    def _take(self, senders: list[str]) -> tuple[dict[str, Send], dict[str, int], dict[str, int]]:
        frames, sizes, began = {}, {}, {}
        for sender in senders:
            frames[sender], sizes[sender], began[sender] = self._on_air.pop(sender)
        return frames, sizes, began
