"""One run from start to finish, on either engine: a draft in, a run folder out."""

import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from air_interface import memory_reserve
from air_interface.advice import NEVER_YIELDS, out_of_memory
from air_interface.garbage_collection import seldom_collected
from air_interface.ids import shown
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.live.options import LiveOptions
from coordinator.measures.summary import Summary
from coordinator.prepare.draft import Draft
from coordinator.prepare.prepared import Prepared, prepare
from coordinator.results.agents_table import write_agents
from coordinator.results.audit import Lives, audit
from coordinator.results.costs import Costs
from coordinator.results.folder import RunFolder, require_free
from coordinator.results.notices import give_notices
from coordinator.results.outcome import Outcome
from coordinator.results.recording import KeptTrace, Recording
from coordinator.results.stored import StoredRun
from coordinator.results.summarising import summarise, summarise_quickly, without_lists
from coordinator.signals import Interrupt, watchdog
from coordinator.simulation import Simulation
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.steering import Steering
    from coordinator.testbed.processes import MqttOptions

_PROGRESS_SECONDS = 0.1


@dataclass(frozen=True)
class Finished:
    folder: Path
    summary: Summary
    cause: BaseException | None = None
    """On the `memory` engine, what the protocol raised."""


@seldom_collected()
def run(
    draft: Draft,
    options: "MqttOptions | None",
    out: Path | None,
    name: str,
    watcher: Watcher,
    timeout: float = 60,
    slot_ms: float | None = None,
    *,
    report: bool = False,
    trace_bodies: bool = False,
    live: LiveOptions | None = None,
    is_durable: bool = True,
) -> Finished:
    """Run on the `mqtt` engine, or without `options` in memory.

    Bad input raises, and leaves nothing behind. Every other ending is in the summary.
    """
    started = time.monotonic()
    if out is not None:
        require_free(out)
    # A user's protocol runs in this process too, and may print.
    with redirect_stdout(sys.stderr), ExitStack() as stack:
        listener = live and stack.enter_context(live.listener())
        prepared = replace(prepare(draft, watcher, trace_bodies=trace_bodies), is_live=bool(live))
        if options:
            from coordinator.testbed import brokers, engine, placement, processes  # slow to import

            placement.read_pins(options.pins, prepared.network.rank)
            processes.require_memory_for(len(prepared.network.nodes), options)
        if options and options.broker:
            watcher.status(f"trying the broker at {options.broker}")
            options = replace(options, broker=brokers.probe(options.broker))
        watcher.status("working out lower bounds")
        prepared.bounds()
        interrupt = Interrupt()
        with interrupt.catching(), seldom_collected(len(prepared.network.nodes)):
            memory_reserve.set_aside()
            simulation = steering = None
            if not options:
                watcher.status("starting the nodes")
                with interrupt.repeating():
                    simulation = Simulation(prepared, slot_ms)
            recording = simulation.recording if simulation else Recording(prepared.rules)
            folder = RunFolder(out, name, prepared, is_durable=is_durable)
            if live and listener:
                from coordinator.live.server import serving  # slow to import
                from coordinator.steering import Steering

                steering = Steering(prepared, folder, recording, live.paused, slot_ms)
                stack.enter_context(serving(listener, steering, watcher))
            if simulation:
                outcome = simulation.outcome
                _play(simulation, timeout, folder, watcher, interrupt, steering)
                if not interrupt.requested:  # or else some may be stuck in a `finally` block
                    simulation.group.agents.clear()  # they take most of the memory
            else:
                assert options
                outcome = engine.run(
                    prepared,
                    options,
                    timeout,
                    slot_ms,
                    folder,
                    recording,
                    watcher,
                    interrupt,
                    steering,
                )
            prepared = steering.prepared if steering else prepared
            watcher.status("checking the agents' counts against the trace")
            reporter = watcher if report else None
            summary = _conclude(prepared, outcome, recording, folder, started, reporter, interrupt)
            give_notices(prepared, outcome, recording.tally, watcher)
            if steering:
                steering.end(summary)
            return Finished(folder.path, summary, outcome.cause)


def save(simulation: Simulation, trace: KeptTrace, out: Path, reporter: Watcher | None) -> Finished:
    """Write the folder of a simulation that has ended. It is left as it is, to be saved again."""
    prepared, since = simulation.prepared, time.monotonic() - simulation.seconds
    folder, outcome = RunFolder(out, "", prepared), replace(simulation.outcome)
    details = simulation.medium.details
    with _failing(outcome):
        for part in trace.parts():
            folder.trace.take([part])
        folder.take([], list(details.bodies), list(details.facts))
    summary = _conclude(
        prepared, outcome, simulation.recording, folder, since, reporter, Interrupt()
    )
    return Finished(folder.path, summary, outcome.cause)


def _play(
    simulation: Simulation,
    timeout: float,
    folder: RunFolder,
    watcher: Watcher,
    interrupt: Interrupt,
    steering: "Steering | None",
) -> None:
    medium, text, show_at = simulation.medium, simulation.recording.text, 0.0
    steered = steering and simulation.steered(steering.first_steer())
    if steering:
        steering.hosts = dict.fromkeys(simulation.prepared.network.nodes, socket.gethostname())

    def before_slot() -> None:
        nonlocal show_at
        is_awaited = steering and steered and (steering.is_awaited or steered.is_held)
        if interrupt.requested or (steering and steering.must_stop):
            medium.stop("interrupted")
        elif is_awaited or time.monotonic() >= show_at or (text and not folder.trace.size):
            show_at = time.monotonic() + _PROGRESS_SECONDS
            watcher.progress(medium.slot, medium.coverage)
            try:
                folder.take(text, medium.details.bodies, medium.details.facts)
            except BrokenTestbedError as error:
                medium.stop("failed", str(error))
            steer()

    def steer() -> None:
        if steering and steered:
            facts, is_held = steered.take_facts(), steered.is_held
            steered.follow(steering.update(medium.slot, medium.coverage, facts, is_held=is_held))

    def give_up(node: str, stack: str) -> None:
        cause = f"did not act for {timeout:.3g} s.\n{NEVER_YIELDS}\n{stack}"
        medium.stop("failed", f"in slot {medium.slot}, node {shown(node)} {cause}".rstrip())

    simulation.before_slot = before_slot
    with suppress(KeyboardInterrupt), interrupt.repeating(), watchdog(timeout, give_up):
        simulation.play()
    with _failing(simulation.outcome):
        folder.take(text, medium.details.bodies, medium.details.facts)
    steer()  # for the last slots


def _conclude(
    prepared: Prepared,
    outcome: Outcome,
    recording: Recording,
    folder: RunFolder,
    since: float,
    reporter: Watcher | None,
    interrupt: Interrupt,
) -> Summary:
    """Whatever is cut short here, by Ctrl-C or for lack of memory, the folder gets a summary."""
    folder.close()
    if not (outcome.is_result or recording.agrees_with(folder.trace)):
        recording.take_digest_of(folder.trace.path)
        with _cut_short(outcome, interrupt):
            recording = Recording.of_file(prepared.rules, folder.trace.path)
    lives: Lives = {}
    with _cut_short(outcome, interrupt):
        lives = audit(outcome, recording.tally, prepared.payloads)
    logs = folder.written_logs()
    with _failing(outcome), folder.writing("agents.csv") as table:
        costs = Costs(prepared, outcome, recording.tally)
        protocols = {node: it.protocol.name for it in prepared.assignments for node in it.granted}
        write_agents(table, logs, protocols, lives, recording.tally.holdings.count, costs)
    seconds = time.monotonic() - since
    summary = None
    with _cut_short(outcome, interrupt):
        summary = summarise(prepared, outcome, lives, recording, seconds, folder.path)
    summary = summary or summarise_quickly(prepared, outcome, lives, recording, seconds)
    with _failing(outcome):
        try:
            if reporter:
                _report(folder, summary, prepared, reporter, interrupt)
        finally:
            folder.finish(summary.to_json())
        return summary
    # The disk is full. Without its lists, the summary fits into the room that was kept for it.
    summary = without_lists(summarise_quickly(prepared, outcome, lives, recording, seconds))
    with _failing(outcome):
        folder.finish(summary.to_json())
    return summary


def _report(
    folder: RunFolder, summary: Summary, prepared: Prepared, watcher: Watcher, interrupt: Interrupt
) -> None:
    """A result stands without its report."""
    from coordinator.report.writing import write_report  # slow to import, and not always wanted

    watcher.status("writing the report")
    try:
        with interrupt.repeating():
            write_report(StoredRun(folder.path, summary), prepared.rules, watcher)
    except KeyboardInterrupt:
        if not interrupt.requested:
            raise
        watcher.notice(f"there is no report yet; rumorcast report {folder.path} writes it")
    except MemoryError as error:
        memory_reserve.release(error)
        watcher.notice("there is no report: it takes more memory than there is")
    except (BadInputError, BrokenTestbedError) as error:
        if not summary.error:  # a failed run has its own last word, such as a full disk
            watcher.notice(f"there is no report: {error}")


@contextmanager
def _failing(outcome: Outcome) -> Iterator[None]:
    """A step that lacks the disk or the memory fails the run, and the others are still tried."""
    try:
        yield
    except BrokenTestbedError as error:
        outcome.fail(str(error))
    except MemoryError as error:
        memory_reserve.release(error)
        outcome.fail(out_of_memory("the coordinator"))


@contextmanager
def _cut_short(outcome: Outcome, interrupt: Interrupt) -> Iterator[None]:
    """As `_failing`, for a step that may be long: after Ctrl-C it has two seconds."""
    memory_reserve.set_aside()
    try:
        with _failing(outcome), interrupt.repeating():
            yield
    except KeyboardInterrupt:
        if not interrupt.requested:
            raise
        if outcome.is_result:
            outcome.ending = "interrupted"
