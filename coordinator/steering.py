"""Orders given by hand to a run as it goes: pause, step, resume, pace, a fault, and stop.

Orders come from other threads, and each returns once it has taken effect. The engine calls `update`
to say where the run is, and is told how to go on. A fault is checked and stored in that call, while
the run holds, so that scenario.json never lacks a fault that the trace has.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from air_interface.messages import AddedFaults, Steer
from air_interface.rules import Ending
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.measures.summary import Summary
from coordinator.prepare.overrides import fault_in_slot
from coordinator.prepare.prepared import Prepared
from coordinator.results.folder import RunFolder
from coordinator.results.recording import Recording
from coordinator.results.tally import Tally

_T = TypeVar("_T")
_AT_ONCE = 0
"""As a slot to hold before: it has begun, so the run holds as soon as it can."""
_STOPPING_SECONDS = 2
"""A stop waits this long for the run to hold, which a stalled run never does."""


class EndedError(BadInputError):
    """The order came too late."""


@dataclass(frozen=True)
class State:
    slot: int = 0
    """The next to play."""
    paused: bool = False
    slot_ms: float | None = None
    coverage: float = 0
    ended: Ending | None = None
    error: str | None = None
    waiting: str | None = None
    """What a stalled run waits for."""
    trace_bytes: int = 0
    by_hand: tuple[dict[str, Any], ...] = ()
    """The faults that were added, as scenario.json has them."""


@dataclass
class _FaultOrder:
    fault: object
    slot: int | None = None
    error: Exception | None = None


class Steering:
    def __init__(
        self,
        prepared: Prepared,
        folder: RunFolder,
        recording: Recording,
        paused: bool,
        slot_ms: float | None,
    ) -> None:
        self.prepared = prepared
        """With the faults that were added."""
        self.folder = folder.path
        self.state = State(paused=paused, slot_ms=slot_ms)
        self.facts: dict[str, str] = {}
        self.hosts: dict[str, str] = {}
        self._folder, self._recording = folder, recording
        self._changed = threading.Condition()
        self._before = _AT_ONCE if paused else None
        self._faults: list[_FaultOrder] = []
        self._looks: list[tuple[Callable[[Tally, int], Any], Future[Any]]] = []
        self._stop_at: float | None = None
        self._is_held = False
        self._given = self._passed_on = self._followed = 0
        """Counts of orders. The engine has followed what it was told in the last `update`."""

    # The orders.

    def pause(self) -> State:
        with self._changed:
            self._hold_before(_AT_ONCE)
            return self._wait_for_hold()

    def resume(self) -> State:
        with self._changed:
            self._hold_before(None)
            return self._wait()

    def step(self, slots: int) -> State:
        """A run that is playing is paused first. A pause or a resume cuts the steps short."""
        with self._changed:
            if self._before is None:
                self._hold_before(_AT_ONCE)
            self._hold_before(self._wait_for_hold().slot + slots)
            return self._wait_for_hold()

    def pace(self, slot_ms: float | None) -> State:
        with self._changed:
            self._give()
            self.state = replace(self.state, slot_ms=slot_ms)
            return self._wait()

    def add_fault(self, fault: object) -> State:
        """In a paused run it strikes when the next slot is played."""
        order = _FaultOrder(fault)

        def has_taken_effect() -> bool:
            state = self.state
            return order.error is not None or (
                order.slot is not None and (state.paused or state.slot > order.slot)
            )

        with self._changed:
            self._give()
            self._faults.append(order)
            state = self._wait(has_taken_effect)
        if order.slot is None:
            raise order.error or self._too_late()
        return state

    def stop(self) -> State:
        with self._changed:
            self._hold_before(_AT_ONCE)
            self._stop_at = self._stop_at or time.monotonic() + _STOPPING_SECONDS
            return self._wait(lambda: False)

    def look(self, read: Callable[[Tally, int], _T]) -> "Future[_T]":
        """`read` gets the run's tally while nothing changes it, and the bytes of trace in it."""
        future: Future[_T] = Future()
        with self._changed:
            self._looks.append((read, future))
            if self.state.ended:
                self._allow_looks()
        return future

    # The engine's side.

    @property
    def is_awaited(self) -> bool:
        """Whether an order is waiting for the next `update`."""
        return self._followed < self._given

    @property
    def must_stop(self) -> bool:
        return self._stop_at is not None and time.monotonic() >= self._stop_at

    def first_steer(self) -> Steer:
        with self._changed:
            return self._steer()

    def update(self, slot: int, coverage: float, facts: dict[str, str], *, is_held: bool) -> Steer:
        """The folder has the trace up to `slot`, and the last `Steer` has been followed."""
        with self._changed:
            self._followed, self._is_held = self._passed_on, is_held
            self.facts |= facts
            size = self._folder.trace.size
            self.state = replace(self.state, slot=slot, coverage=coverage, trace_bytes=size)
            added = None
            if is_held and self._stop_at:
                self._end_scenario_here()
            elif is_held and self._faults:
                added = self._add_faults()
            self._allow_looks()
            self._changed.notify_all()
            return self._steer(added)

    def show_waiting(self, text: str | None) -> None:
        with self._changed:
            self.state = replace(self.state, waiting=text)

    def end(self, summary: Summary | None) -> None:
        """The folder is finished. Without a summary, the coordinator itself has failed."""
        with self._changed:
            state = replace(self.state, paused=False, ended="failed", waiting=None)
            if summary:
                state = replace(state, ended=summary.ended, error=summary.error)
                state = replace(state, coverage=summary.coverage, slot=summary.run_slots or 0)
            self.state = replace(state, trace_bytes=self._folder.trace.size)
            self._allow_looks()
            self._changed.notify_all()

    def _allow_looks(self) -> None:
        while self._looks and self._recording.agrees_with(self._folder.trace):
            read, future = self._looks.pop()
            future.set_result(read(self._recording.tally, self._folder.trace.size))

    def _give(self) -> None:
        if self.state.ended:
            raise self._too_late()
        self._given += 1

    def _hold_before(self, slot: int | None) -> None:
        self._give()
        self._before = slot
        self.state = replace(self.state, paused=slot is not None)

    def _wait(self, is_done: Callable[[], bool] = lambda: True) -> State:
        self._changed.wait_for(lambda: self.state.ended or (not self.is_awaited and is_done()))
        return self.state

    def _wait_for_hold(self) -> State:
        """A hold for a fault, on the way to a later slot, does not count."""
        return self._wait(
            lambda: self._before is None or (self._is_held and self.state.slot >= self._before)
        )

    def _too_late(self) -> EndedError:
        return EndedError(f"the run has ended ({self.state.ended})")

    def _steer(self, added: AddedFaults | None = None) -> Steer:
        self._passed_on = self._given
        before = _AT_ONCE if self._faults or self._stop_at else self._before
        return Steer(before=before, slot_ms=self.state.slot_ms, added=added)

    def _add_faults(self) -> AddedFaults | None:
        earlier, slot = len(self.prepared.rules.faults), self.state.slot
        orders, self._faults = self._faults, []
        for order in orders:
            try:
                entry = fault_in_slot(order.fault, slot, "fault")
                prepared = self.prepared.with_further_faults({"fault": entry})
                self._folder.replace_scenario(prepared)
            except (BadInputError, BrokenTestbedError) as error:
                order.error = error
                continue
            self.prepared, order.slot = prepared, slot
            written = prepared.scenario.faults[-1].model_dump(mode="json", exclude_none=True)
            self.state = replace(self.state, by_hand=(*self.state.by_hand, written))
        rules = self.prepared.rules
        self._recording.tally.conditions.links.locate(rules.geometry)
        if not (faults := rules.faults[earlier:]):
            return None
        return AddedFaults(faults=faults, geometry=rules.geometry, max_slots=rules.max_slots)

    def _end_scenario_here(self) -> None:
        """So that the folder repeats the run only as far as it went."""
        if not self.must_stop and self.state.slot:
            scenario = self.prepared.scenario.model_copy(update={"max_slots": self.state.slot})
            prepared = replace(self.prepared, scenario=scenario)
            with suppress(BrokenTestbedError):  # the summary will tell of a full disk
                self._folder.replace_scenario(prepared)
        self._stop_at = time.monotonic()
