"""What each node's radio has done and has spent, counted from the trace's events.

A live node draws `tx_ma` for a frame's airtime, `sleep_ma` while it sleeps, and otherwise `rx_ma`.
A dead one draws nothing. Times are kept as integers, so no rounding error builds up.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from air_interface.rules import Physical
from channel_broker.clock import Clock
from channel_broker.events import Event, FaultEvent, SleepEvent, Transmission


def airtime_of(radio: Physical, frame: Transmission) -> int:
    """In microseconds. A frame that was cut short counts for the slots that it lasted."""
    whole = radio.airtime_microseconds(frame.bytes or 0)
    if frame.began is None:
        return whole
    return min(whole, round((frame.slot + 1 - frame.began) * radio.slot_seconds * 1e6))


@dataclass(slots=True)
class Usage:
    """Of one node. Its methods count the slots before `slot`, and no event may come after those."""

    bytes_sent: int = 0
    airtime_microseconds: int = 0
    _slept: int = 0
    """With all of the latest sleep, which lasts until `wakes_at`."""
    wakes_at: int = 0
    _was_dead: int = 0
    died_at: int | None = None

    def add(self, event: Event, radio: Physical | None) -> None:
        if isinstance(event, Transmission):
            if radio and event.bytes:
                self.bytes_sent += event.bytes
                self.airtime_microseconds += airtime_of(radio, event)
        elif isinstance(event, SleepEvent):
            self._slept, self.wakes_at = self._slept + event.slots, event.slot + event.slots
        elif event.event == "kill":
            self._slept, self.wakes_at, self.died_at = self.asleep(event.slot), 0, event.slot
        elif event.event == "restart" and self.died_at is not None:
            self._was_dead, self.died_at = self._was_dead + event.slot - self.died_at, None

    def asleep(self, slot: int) -> int:
        return self._slept - max(0, self.wakes_at - slot)

    def awake(self, slot: int) -> int:
        end = slot if self.died_at is None else self.died_at
        return end - self._was_dead - self.asleep(slot)


def charges(radio: Physical, node: str, usage: Usage, slot: int) -> tuple[float, float, float]:
    """The millicoulombs drawn before this slot in sending, in listening and in sleep."""
    own, sending = radio.nodes[node], usage.airtime_microseconds / 1e6
    listening = usage.awake(slot) * radio.slot_seconds - sending
    sleeping = usage.asleep(slot) * radio.slot_seconds
    return own.tx_ma * sending, radio.rx_ma * listening, radio.sleep_ma * sleeping


def joules(radio: Physical, node: str, usage: Usage, slot: int) -> float:
    """Spent before this slot. It is never more than the node's battery held."""
    sending, listening, sleeping = charges(radio, node, usage, slot)
    spent = radio.volts * (sending + listening + sleeping) / 1000
    return min(spent, radio.nodes[node].battery_j or math.inf)


class Batteries:
    """When each runs out: in the first slot that begins with all its energy spent."""

    def __init__(self, radio: Physical) -> None:
        self._radio = radio
        self._usage: defaultdict[str, Usage] = defaultdict(Usage)
        self._clock = Clock()
        self._sending: set[str] = set()
        """The nodes with a long frame on the air. It was settled at its start whether they last."""
        self.next_slot = self._clock.next_slot
        for node, own in radio.nodes.items():
            if own.battery_j:
                self._predict(node, 0)

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.node and self._radio.nodes[event.node].battery_j:
                self._usage[event.node].add(event, self._radio)
                if is_frame := isinstance(event, Transmission):
                    self._sending.discard(event.node)
                if event.node not in self._sending:
                    self._predict(event.node, event.slot + is_frame)

    def begin(self, slot: int, sizes: Mapping[str, int]) -> None:
        """These nodes begin long frames, which `add` gets only as they end."""
        radio = self._radio
        for node, size in sizes.items():
            if (own := radio.nodes[node]).battery_j:
                self._sending.add(node)
                self._clock.cancel(node)
                left = own.battery_j - joules(radio, node, self._usage[node], slot)
                a_slot = radio.volts * own.tx_ma * radio.slot_seconds / 1000
                lasts = max(1, math.ceil(round(left / a_slot, 9))) if a_slot else math.inf
                if lasts < radio.frame_slots(size):
                    self._clock.set(node, slot + int(lasts))

    def deaths(self, slot: int) -> dict[str, FaultEvent]:
        return {
            node: FaultEvent("kill", slot, node, cause="battery") for node in self._clock.take(slot)
        }

    def _predict(self, node: str, slot: int) -> None:
        """From this slot on the node sleeps as long as it has said, and then listens."""
        radio, usage = self._radio, self._usage[node]
        self._clock.cancel(node)
        if usage.died_at is not None:
            return
        for milliamperes, end in (radio.sleep_ma, usage.wakes_at), (radio.rx_ma, math.inf):
            left = (radio.nodes[node].battery_j or 0) - joules(radio, node, usage, slot)
            a_slot = radio.volts * milliamperes * radio.slot_seconds / 1000
            if left <= 0 or (a_slot and slot + left / a_slot <= end):
                # Rounded, because 2.1 / 0.3 is a little over 7.
                self._clock.set(node, slot + math.ceil(round(left / a_slot, 9)) if left else slot)
                return
            slot = max(slot, usage.wakes_at)
