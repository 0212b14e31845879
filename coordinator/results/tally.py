"""A run's figures, counted from its events and from nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from air_interface.rules import Rules
from channel_broker.energy import Usage
from channel_broker.events import Event, FaultEvent, RumorEvent, Transmission
from channel_broker.faults.conditions import Conditions
from channel_broker.holdings import Holdings, Page
from channel_broker.radio.weak_misses import but_weak
from coordinator.results.air_use import AirUse
from coordinator.results.deliveries import Latencies
from coordinator.results.frame_counts import FrameCounts


class Tally:
    def __init__(self, rules: Rules, *, with_air_use: bool = False) -> None:
        self.conditions, self._physical = Conditions(rules), rules.physical
        self.holdings = Holdings(
            self.conditions.links.nodes, rules.first_rumors, bool(rules.sources)
        )
        self.latencies = Latencies()
        self.holdings.on_first_gains = self._add_latencies
        self.has_decoded = False
        self.gained_slot: dict[str, int] = {}
        """The slot of each node's last new rumor, since the node last started."""
        self._frame_counts = FrameCounts()
        self.usage: defaultdict[str, Usage] = defaultdict(Usage)
        self.air_use = AirUse(rules, self.conditions) if with_air_use and rules.physical else None
        self.first_empty_battery: int | None = None
        self.messages = self.data_messages = self.setup_messages = 0
        self.messages_to_last_gain = self.slots = self.setup_slots = 0
        self.collisions = self.losses = 0
        self.last_slot: int = 0
        self.last_fault_slot: int | None = None
        self._collided: set[str] = set()

    @property
    def received(self) -> Counter[str]:
        return self._frame_counts.received

    @property
    def sent(self) -> Counter[str]:
        return self._frame_counts.sent

    def add(self, events: Iterable[Event]) -> None:
        frames = []
        for event in events:
            if event.slot != self.last_slot:
                self.last_slot, self._collided = event.slot, set()
            if type(event) is Transmission:
                frames.append(event)
                self._count(event)
                continue
            if isinstance(event, RumorEvent):
                self._gain(event)
            elif event.node:
                self.usage[event.node].add(event, self._physical)
            if isinstance(event, FaultEvent):
                self._apply(event)
        self._frame_counts.add(frames)

    def add_frames(self, frames: Sequence[Transmission]) -> list[dict[str, int]]:
        """For frames of one slot. Gives what was new in each, as `Holdings.gain` does."""
        if frames[0].slot != self.last_slot:
            self.last_slot, self._collided = frames[0].slot, set()
        self._frame_counts.add(frames)
        return list(map(self._count, frames))

    def _add_latencies(self, page: Page, gains: dict[str, int]) -> None:
        self.latencies.add(self.last_slot, page, gains)

    def _gain(self, event: RumorEvent) -> None:
        if event.event == "rumor":
            self.holdings.make(event.node, event.rumor, event.slot)
            return
        self.holdings.gain([event.node], [event.rumor])
        self.gained_slot[event.node], self.slots = event.slot, event.slot + 1
        self.messages_to_last_gain, self.has_decoded = self.messages, True

    def _apply(self, fault: FaultEvent) -> None:
        self.conditions.apply(fault)
        self.last_fault_slot = fault.slot
        if fault.event == "kill":
            self.holdings.kill(fault.node)
            if fault.cause == "battery" and self.first_empty_battery is None:
                self.first_empty_battery = fault.slot
        elif fault.event == "restart":
            self.holdings.restart(fault.node)
            self.gained_slot.pop(fault.node, None)

    def _count(self, frame: Transmission) -> dict[str, int]:
        slot, news = frame.slot, {}
        self.messages += 1
        self.data_messages += frame.kind == "data"
        if frame.phase == "setup":
            self.setup_messages += 1
            self.setup_slots = slot + 1
        if frame.rumors and (hearers := frame.heard if frame.gainers is None else frame.gainers):
            for node in (news := self.holdings.gain(hearers, frame.rumors)):
                self.gained_slot[node], self.slots = slot, slot + 1
        if slot < self.slots:
            self.messages_to_last_gain = self.messages
        missed = but_weak(frame.missed) if frame.bytes else frame.missed
        if missed:
            self._count_misses(missed, is_long=frame.began is not None)
        if frame.bytes:
            self.usage[frame.node].add(frame, self._physical)
            if self.air_use:
                self.air_use.add(frame, missed)
        return news

    def _count_misses(self, missed: Mapping[str, str], *, is_long: bool) -> None:
        for node, cause in missed.items():
            if cause == "loss":
                self.losses += 1
            # Long frames that collide seldom end in one slot, so each of their misses counts.
            elif cause == "collision" and (is_long or node not in self._collided):
                self._collided.add(node)
                self.collisions += 1
