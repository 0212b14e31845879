"""One run in this process, slot by slot. It knows no folder.

This is the `memory` engine: the slot loop reaches the agents by plain calls.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from air_interface import memory_reserve
from air_interface.advice import out_of_memory
from air_interface.frames import Action, Delivery, FactChange, Order, Remarks
from air_interface.garbage_collection import seldom_collected
from air_interface.messages import Seed, Steer
from channel_broker import slot_loop
from channel_broker.events import Sink
from channel_broker.medium import Medium
from channel_broker.steered import Steered
from coordinator.measures.summary import Summary
from coordinator.prepare.own_functions import FunctionError
from coordinator.prepare.prepared import Prepared
from coordinator.results.audit import audit
from coordinator.results.checking import Invariants
from coordinator.results.outcome import Outcome
from coordinator.results.recording import Recording
from coordinator.results.summarising import summarise
from node_agent.agent_group import AgentGroup


class Simulation:
    def __init__(
        self,
        prepared: Prepared,
        slot_ms: float | None = None,
        *,
        sink: Sink | None = None,
        seed: Seed | None = None,
    ) -> None:
        """A `sink` takes the events in place of `recording`. Many runs can share their `seed`."""
        self.prepared = prepared
        self.medium = Medium(prepared.rules, sink or self.recording.add)
        self.group = AgentGroup([protocol.run for protocol in prepared.protocols])
        self.group.start(seed or prepared.seed_for(prepared.network.nodes))
        self.outcome = Outcome("memory", 1)
        """Filled in when the run ends, but for the reports of killed nodes."""
        self.has_ended = False
        self.has_check_failed = False
        """Whether an invariant gave no answer, which is not the protocol's failure."""
        self.seconds = 0.0
        """Spent on playing slots."""
        self.before_slot: Callable[[], object] = lambda: None
        """A caller's chance to show progress, store the trace, or stop the medium."""
        self._is_recorded = not sink
        self._invariants = Invariants(prepared, self.outcome)
        self._pacer = slot_loop.Pacer(slot_ms) if slot_ms else None
        self._steered: Steered | None = None

    @cached_property
    def recording(self) -> Recording:
        return Recording(self.prepared.rules)

    def play(self, slots: int | None = None) -> None:
        """Play this many slots, or to the end. Ctrl-C ends the run, as it may cut a slot short."""
        if self.has_ended:
            return
        started = time.monotonic()
        try:
            self._loop(None if slots is None else self.medium.slot + slots)
        except KeyboardInterrupt:
            self.medium.stop("interrupted")
            self._loop(None)
            raise
        except MemoryError as error:
            self._give_up(error)
        finally:
            if self.medium.ending:
                self._end()
            self.seconds += time.monotonic() - started

    def steered(self, steer: Steer) -> Steered:
        """From now on `play` goes to the end, and holds where it is told to."""
        self._steered = Steered(self.medium, self.prepared.rules, steer)
        return self._steered

    def extend(self, prepared: Prepared) -> None:
        """Go on with further faults. The run is then what it would be had it begun with them."""
        self.prepared = prepared
        self.medium.extend(prepared.rules)
        self.recording.tally.conditions.links.locate(prepared.rules.geometry)

    def finish(self) -> Summary:
        self.play()
        lives = audit(self.outcome, self.recording.tally, self.prepared.payloads)
        return summarise(self.prepared, self.outcome, lives, self.recording, self.seconds)

    def collect_reports(self) -> None:
        self.outcome.add(self.group.finish())

    # The four methods of `slot_loop.Engine`.

    async def wait(self, seconds: float) -> None:
        if seconds:
            time.sleep(seconds)
        self.before_slot()

    async def wake(self, slot: int, deliveries: list[Delivery]) -> tuple[list[Action], Remarks]:
        return self.group.resume(slot, deliveries)

    async def carry_out(self, slot: int, orders: list[Order]) -> None:
        for order in orders:
            if order.do == "kill":
                self.outcome.add([self.group.retire(order.node)])
            else:
                self.group.start(self.prepared.seed_for([order.node], slot, order))

    async def invariants_hold(self, slot: int, changes: list[FactChange]) -> bool:
        try:
            return self._invariants.hold(slot, changes)
        except FunctionError as error:
            self.medium.overrule("failed", str(error))
            self.outcome.cause, self.has_check_failed = error.__cause__, True
            return True  # the run has failed, which is no violation

    def _loop(self, before: int | None) -> None:
        """Nothing above ever suspends, so one `send` runs the whole loop, with no event loop."""
        with seldom_collected(len(self.prepared.network.nodes)), suppress(StopIteration):
            if self._steered:
                self._steered.play(self).send(None)
            else:
                slot_loop.play(self.medium, self, self._pacer, before).send(None)

    def _end(self) -> None:
        medium, outcome = self.medium, self.outcome
        assert medium.ending
        self.has_ended = True
        outcome.cause = outcome.cause or self.group.first_error
        try:
            self.collect_reports()
            if self._is_recorded:
                self.recording.count()
        except MemoryError as error:
            self._give_up(error)
        except KeyboardInterrupt:  # a `finally` block may never end
            if not medium.error:
                medium.overrule("interrupted")
            raise
        finally:
            outcome.ending, outcome.error = medium.ending, medium.error
            outcome.bodies_digest = medium.details.bodies_digest
            outcome.idle_faults, outcome.run_slots = medium.idle_faults, medium.run_slots
            pacer = self._steered.pacer if self._steered else self._pacer
            outcome.pacing = pacer.record if pacer else None

    def _give_up(self, error: MemoryError) -> None:
        """The agents go without their reports, which frees the memory for a summary."""
        memory_reserve.release(error)
        self.medium.abandon(out_of_memory("the simulation"))
        self.group.drop()
