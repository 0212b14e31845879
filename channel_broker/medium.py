"""The medium: the nodes' actions go in, and deliveries and events come out. It does no I/O.

`slot_loop.py` drives it, and `transmitter.py` carries its frames.

- Every slot before `slot` is resolved, and `slot` itself is not.
- A slot's frames are resolved all or none, so a trace that ends early is a prefix of the full one.
- The order in which actions arrive changes nothing.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, filterfalse
from typing import Literal

from air_interface.frame_size import frame_bytes, too_long
from air_interface.frames import (
    Action,
    Decoded,
    Delivery,
    Done,
    FactChange,
    Fail,
    Listen,
    Order,
    Receive,
    Remarks,
    Send,
    Sleep,
    broken_rule,
)
from air_interface.ids import shown
from air_interface.limits import MOST_HELD_RUMORS, shortened
from air_interface.payloads import Payloads
from air_interface.rules import Ending, Rules
from channel_broker.clock import Clock
from channel_broker.details import Details
from channel_broker.energy import Batteries
from channel_broker.events import Event, FaultEvent, RumorEvent, Sink, SleepEvent
from channel_broker.faults.conditions import Conditions
from channel_broker.faults.schedule import Schedule
from channel_broker.faults.targets import Roles
from channel_broker.holdings import Holdings
from channel_broker.inboxes import Inboxes
from channel_broker.rumors import Making, wrongly_decoded
from channel_broker.transmitter import Transmitter


class Medium:
    def __init__(self, rules: Rules, record: Sink) -> None:
        """`record` gets one slot's faults, its rumors, or its sleeps and frames at a time."""
        self.slot = 0
        self.ending: Ending | None = None
        self.error: str | None = None
        self.is_too_large = False
        """Whether the run has failed for its size, which is no protocol's fault."""
        self.details = Details(keeps_lines=rules.trace_bodies)
        self.watch_facts: Callable[[str, str | None], None] | None = None
        """It gets a node and its changed facts, or None as the node dies."""
        self._rules = rules
        self._sink = record
        self._conditions = Conditions(rules)
        self._radio, self._links = self._conditions.radio, self._conditions.links
        self._links.is_limited = True
        self._roles = Roles(rules)
        self._schedule = Schedule(rules, self._conditions, self._roles)
        self._holdings = Holdings(self._links.nodes, rules.first_rumors, bool(rules.sources))
        self._payloads = Payloads(rules)
        self._making = Making(rules, self._holdings, self._payloads)
        self._fact_changes: list[FactChange] = []
        self._batteries = None
        if rules.physical and any(own.battery_j for own in rules.physical.nodes.values()):
            self._batteries = Batteries(rules.physical)
        self._returned: set[str] = set()
        self._last_fault_slot = 0
        self._put_off: dict[str, int | None] = {}
        """When each paused node was due."""
        self._clock = Clock()
        self._inboxes = Inboxes(
            self._links.nodes,
            self._clock,
            self._conditions.offsets,
            is_physical=bool(rules.physical),
        )
        self._has_long_frames = bool(rules.physical and rules.physical.has_long_frames)
        self._transmitter = _transmitter_class(self._has_long_frames)(
            rules, self._conditions, self._clock, self._inboxes, self._holdings, self.details
        )
        self._carrier_sense = self._transmitter.carrier_sense
        self._clock.set_all(self._links.nodes, 0)

    @property
    def coverage(self) -> float:
        return self._holdings.coverage

    @property
    def can_spread(self) -> bool:
        """Whether some node could still hear a rumor that it lacks."""
        return not self._holdings.complete and self._holdings.can_grow(self._radio)

    @property
    def idle_faults(self) -> list[int]:
        return sorted(self._schedule.idle)

    @property
    def run_slots(self) -> int:
        """How long the run has lasted. A quiet one is over when its last action is."""
        if self.ending == "max_slots":
            return self._rules.max_slots
        return self.slot - (self.ending == "quiet")

    @property
    def has_faults_due(self) -> bool:
        if self._batteries and self._batteries.next_slot() == self.slot:
            return True
        return self._schedule.next_slot() == self.slot

    def extend(self, rules: Rules) -> None:
        """Go on under rules that list further faults, none of them before the present slot."""
        self._links.locate(rules.geometry)
        for fault in rules.faults[len(self._rules.faults) :]:
            self._schedule.add(fault)
        self._rules = rules

    def next_slot(self) -> int | None:
        """The next slot with a fault, a rumor, a node that is due or a frame that ends."""
        slot = self._clock.next_slot()
        others = self._schedule.next_slot(), self._making.next_slot(), self._transmitter.next_slot()
        for other in others:
            if other is not None and (slot is None or other < slot):
                slot = other
        # A battery that has yet to run out does not keep a quiet run going.
        if self._batteries and slot is not None:
            empty = self._batteries.next_slot()
            slot = slot if empty is None else min(slot, empty)
        return slot

    def advance(self, before: int | None = None) -> bool:
        """Go to `next_slot`, but not past `before`. False if the run has ended, or is there."""
        if self.ending or self.slot == before:
            return False
        if (slot := self.next_slot()) is None:
            self.stop("quiet")
        elif before is not None and before <= min(slot, self._rules.max_slots - 1):
            self.slot = before
        elif slot >= self._rules.max_slots:
            self.stop("max_slots")
        else:
            self.slot = slot
            return True
        return False

    def apply_faults(self) -> tuple[list[Delivery], list[Order]]:
        """Apply the slot's faults. A node that is killed or paused first logs what it has heard."""
        stopped: dict[str, Delivery] = {}
        orders: list[Order] = []
        ordered: set[str] = set()
        events: list[FaultEvent] = []
        for event in chain(self._battery_deaths(), self._schedule.events(self.slot)):
            events.append(event)
            verb, node = event.event, event.node
            if verb in ("kill", "pause"):
                if node not in stopped and node not in ordered:
                    [stopped[node]] = self._inboxes.deliver([node], resume=False)
                if frame := self._transmitter.went_down(self.slot, node):
                    self._record([frame])
                    stopped[node].aborted = True
            elif verb in ("restart", "resume") and self._carrier_sense:
                self._carrier_sense.came_back(node, self.slot)
            if verb in ("kill", "restart"):
                do: Literal["kill", "restart"] = "kill" if verb == "kill" else "restart"
                made = self._making.so_far(node) if do == "restart" else None
                orders.append(Order(do, node, self._conditions.restarts[node], made))
                ordered.add(node)
            self._follow(verb, node)
        self._holdings.links_changed()
        self._last_fault_slot = self.slot
        self._record(events)
        return list(stopped.values()), orders

    def wake(self) -> list[Delivery]:
        """The nodes that are due in this slot, and now and then those that only log."""
        if self._making.next_slot() == self.slot:
            self._make_rumors()
        due = self._clock.take(self.slot)
        if self._inboxes.receiving:
            self._inboxes.receiving.difference_update(due)
        deliveries = self._inboxes.deliver(self._links.ranked(due), resume=True)
        if due and self._carrier_sense and (busy := self._carrier_sense.busy(self.slot, set(due))):
            for delivery in deliveries:
                delivery.busy = delivery.node in busy
        if self._radio.asleep:
            self._radio.asleep.difference_update(due)
        if behind := self._inboxes.overdue(self._returned):
            deliveries += self._inboxes.deliver(self._links.ranked(behind), resume=False)
        return deliveries

    def resolve(self, actions: Iterable[Action], remarks: Remarks | None = None) -> None:
        """Play out the slot, given one action from each node that `wake` named."""
        frames: dict[str, Send] = {}
        sizes: dict[str, int] = {}
        events: list[Event] = []
        physical, channels = self._rules.physical, self._radio.channels
        unheld, c, rank = self._holdings.unheld, self._rules.c, self._links.rank
        decoded = remarks.decoded if remarks else {}
        gained: list[Event] = []
        actions = sorted(actions, key=lambda action: rank[action.node])
        for action in actions:
            if (node := action.node) in decoded:
                gained += self._decode(node, decoded[node])
            if isinstance(action, Send):
                frames[node] = action
                failure = broken_rule(action, action.rumors and unheld(node, action.rumors), c)
                if physical and not failure:
                    sizes[node] = frame_bytes(action, physical)
                    failure = too_long(action, sizes[node], physical)
                if action.channel or channels:
                    self._tune(node, action.channel)
            else:
                failure = self._wait(action, events)
            if failure:
                self._fail(node, failure)
        if self.ending:
            return
        if gained:
            self._record(gained)
        if remarks:
            self._note(remarks)
        if self.slot in (0, self._last_fault_slot):  # a lone node, or a kill, needs no frame
            self._stop_if_finished()
        if self.ending:
            return
        changed: Collection[str] = ()
        if self._has_long_frames:
            is_after_faults = self.slot == self._last_fault_slot
            changed = self._links.nodes if is_after_faults else [it.node for it in actions]
            if self._batteries:
                self._batteries.begin(self.slot, sizes)
        events += self._transmitter.play(self.slot, frames, sizes, changed)
        if events:
            self._record(events)
        self.slot += 1
        self._stop_if_finished()
        if self._holdings.held_pairs > MOST_HELD_RUMORS and not self._rules.traffic:
            self.stop_for_size(
                f"the nodes together hold more than {MOST_HELD_RUMORS:,} rumors, which is the "
                "limit.\nChoose fewer sources, as with -k 10"
            )

    def stop(self, ending: Ending, error: str | None = None) -> None:
        """End the run before the present slot's frames. The first reason given stands."""
        if self.ending is None:
            self.ending, self.error = ending, error

    def stop_for_size(self, cause: str) -> None:
        self.is_too_large |= self.ending is None
        self.stop("failed", f"in slot {self.slot}, {cause}")

    def abandon(self, cause: str) -> None:
        """Fail for lack of memory, even after the last slot, and free the frames that wait."""
        self._inboxes.clear()
        if self.ending not in ("failed", "interrupted"):
            self.ending = None
            self.stop_for_size(cause)

    def overrule(self, ending: Ending, error: str | None = None) -> None:
        """End the run for what an invariant made of the last slot, even if that was its last."""
        self.ending, self.error = ending, error

    def take_fact_changes(self) -> list[FactChange]:
        """For the invariants. A slot that was not played has none."""
        changes, self._fact_changes = self._fact_changes, []
        return [] if self.ending in ("failed", "interrupted") else changes

    def flush(self) -> list[Delivery]:
        """What each live node has heard and not yet been told, for it to log at the end."""
        live = filterfalse(self._conditions.dead.__contains__, self._links.nodes)
        return self._inboxes.deliver(live, resume=False)

    def _record(self, events: Sequence[Event]) -> None:
        if self._batteries:
            self._batteries.add(events)
        self._sink(events)

    def _make_rumors(self) -> None:
        """A new rumor ends its source's `receive`, so that it can leave in this slot."""
        if events := list(self._making.events(self.slot, self._conditions.dead)):
            self._record(events)
        for event in events:
            self._inboxes.made[event.node][event.rumor] = self._payloads[event.rumor]
        for source in self._inboxes.receiving.intersection(event.node for event in events):
            self._inboxes.receiving.remove(source)
            if self._conditions.is_paused(source):
                self._put_off[source] = self.slot
            else:
                self._clock.set(source, self.slot)

    def _decode(self, node: str, claims: list[Decoded]) -> list[RumorEvent]:
        if failure := wrongly_decoded(claims, self._holdings, self._payloads):
            self._fail(node, failure)
            return []
        new = (it.rumor for it in claims if self._holdings.gain([node], [it.rumor]))
        return [RumorEvent(self.slot, "decoded", node, rumor) for rumor in new]

    def _fail(self, node: str, failure: str) -> None:
        self.stop("failed", shortened(f"in slot {self.slot}, node {shown(node)} {failure}"))

    def _note(self, remarks: Remarks) -> None:
        self._roles.note(remarks.claims)
        for node in self._links.ranked(remarks.facts):
            self.details.add_facts(self.slot, node, remarks.facts[node])
            self._change_facts(node, remarks.facts[node])

    def _change_facts(self, node: str, facts: str | None) -> None:
        if self.watch_facts:
            self.watch_facts(node, facts)
        if self._rules.has_invariants:
            self._fact_changes.append((node, facts))

    def _battery_deaths(self) -> Iterator[FaultEvent]:
        deaths = self._batteries.deaths(self.slot) if self._batteries else {}
        for node in self._links.ranked(deaths):
            self._conditions.apply(deaths[node])
            yield deaths[node]

    def _follow(self, verb: str, node: str) -> None:
        """Bring the clock and the holdings into line with a fault."""
        match verb:
            case "kill":
                self._clock.cancel(node)
                self._inboxes.receiving.discard(node)
                self._returned.discard(node)
                self._holdings.kill(node)
                self._radio.asleep.discard(node)
                self._tune(node, 0)
                self._change_facts(node, None)
            case "restart":
                self._clock.set(node, self.slot)
                self._holdings.restart(node)
                self._change_facts(node, "{}")
                self._roles.forget(node)
            case "pause":
                self._put_off[node] = self._clock.cancel(node)
            case "resume" if (due := self._put_off.pop(node)) is not None:
                self._clock.set(node, max(due, self.slot))

    def _wait(
        self, action: Receive | Listen | Sleep | Done | Fail, events: list[Event]
    ) -> str | None:
        """Note when a node that does not send is due again, or say how it fails the run."""
        node = action.node
        if isinstance(action, Receive):
            self._inboxes.receiving.add(node)
            if action.timeout is not None:
                self._clock.set(node, self.slot + action.timeout)
            if action.channel or self._radio.channels:
                self._tune(node, action.channel)
        elif isinstance(action, Listen):
            self._clock.set(node, self.slot + action.slots)
            if action.channel or self._radio.channels:
                self._tune(node, action.channel)
        elif isinstance(action, Sleep):
            self._clock.set(node, self.slot + action.slots)
            self._radio.asleep.add(node)
            events.append(SleepEvent(self.slot, node, action.slots))
        elif isinstance(action, Done):
            self._returned.add(node)
        else:
            return f"{action.cause}\n{action.traceback}".rstrip()
        return None

    def _tune(self, node: str, channel: int) -> None:
        if channel:
            self._radio.channels[node] = channel
        else:
            self._radio.channels.pop(node, None)

    def _stop_if_finished(self) -> None:
        """The scenario's `until`. A fault or a rumor that is still to come keeps a run going."""
        until, schedule = self._rules.until, self._schedule
        if self._making.next_slot() is not None:
            return
        if until == "complete":
            if self._holdings.complete and schedule.next_slot() is None:
                self.stop("complete")
        elif until == "reachable" and schedule.has_only_moves:
            if self._holdings.complete:
                self.stop("complete")
            elif schedule.next_slot() is None and not self.can_spread:
                self.stop("reachable")


def _transmitter_class(has_long_frames: bool) -> type[Transmitter]:
    if not has_long_frames:
        return Transmitter
    from channel_broker.long_transmitter import LongTransmitter  # numpy is slow to load

    return LongTransmitter
