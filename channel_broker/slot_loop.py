"""The one loop that plays slots. An engine only says how the nodes are reached.

The `memory` engine calls the agents directly and never suspends. The `mqtt` engine, in
`service.py`, sends them messages and awaits their answers.
"""

import time
from collections.abc import Callable
from typing import Protocol

from air_interface.frames import Action, Delivery, FactChange, Order, Remarks
from air_interface.messages import Pacing
from channel_broker.medium import Medium
from channel_broker.radio.links import TooManyLinksError

_MOST_LISTED_SLOTS = 1000
_LONGEST_PAUSE = 0.05


class Engine(Protocol):
    async def wait(self, seconds: float) -> None:
        """Called before each slot, mostly with 0. The engine may stop the medium here."""

    async def wake(self, slot: int, deliveries: list[Delivery]) -> tuple[list[Action], Remarks]:
        """Tell these nodes what they heard, and give the actions of those that are resumed."""

    async def carry_out(self, slot: int, orders: list[Order]) -> None:
        """Kill and restart agents."""

    async def invariants_hold(self, slot: int, changes: list[FactChange]) -> bool:
        """Only the coordinator has the invariants, so the medium runs no user's code."""


async def play(
    medium: Medium, engine: Engine, pacer: "Pacer | None" = None, before: int | None = None
) -> None:
    """Play until the run ends, or until `before` is the next slot."""
    while medium.advance(before):
        slot = medium.slot
        await engine.wait(0)
        while pacer and not medium.ending and (pause := pacer.pause(slot)):
            await engine.wait(pause)
        if medium.ending:
            break
        if medium.has_faults_due:
            stopped, orders = medium.apply_faults()
            await engine.wake(slot, stopped)
            await engine.carry_out(slot, orders)
        try:
            medium.resolve(*await engine.wake(slot, medium.wake()))
        except TooManyLinksError as error:
            medium.stop_for_size(str(error))
        changes = medium.take_fact_changes()
        if changes and not await engine.invariants_hold(slot, changes):
            medium.overrule("violated")
        if pacer:
            pacer.resolved(slot)
    if medium.ending:
        await engine.wake(medium.run_slots, medium.flush())


class Pacer:
    """Slots in real time, for demonstrations. The trace does not depend on it."""

    def __init__(
        self, slot_ms: float, now: Callable[[], float] = time.monotonic, first_slot: int = 0
    ) -> None:
        """The slots before `first_slot` are a replay, and pass as fast as they can."""
        self._first_slot = first_slot
        self.record = Pacing(slot_ms=slot_ms)
        self._seconds = slot_ms / 1000
        self._now = now
        self._origin = now()

    def resume(self, slot: int) -> None:
        """This slot begins now, after a hold that makes no slot late."""
        self._origin = self._now() - slot * self._seconds

    def pause(self, slot: int) -> float:
        """Seconds to sleep before asking again, or 0 once the slot has begun.

        They are few, so that a run that is told to stop does so between two of them.
        """
        if slot < self._first_slot:
            return 0
        if self._first_slot:
            self.resume(self._first_slot)
            self._first_slot = 0
        return min(max(self._origin + slot * self._seconds - self._now(), 0), _LONGEST_PAUSE)

    def resolved(self, slot: int) -> None:
        """A late slot pushes all later ones back. They do not rush, and one stall counts once."""
        if self._first_slot:
            return
        if (over := self._now() - self._origin - (slot + 1) * self._seconds) > 0:
            self._origin += over
            record = self.record
            record.late += 1
            record.worst_ms = max(record.worst_ms, round(over * 1000, 3))
            if record.late <= _MOST_LISTED_SLOTS:
                record.late_slots.append(slot)
