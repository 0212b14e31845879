"""The `memory` engine: the medium and every agent in this one process."""

import time
from functools import partial

from air_interface.advice import NEVER_YIELDS
from air_interface.ids import shown
from channel_broker.medium import Medium
from channel_broker.pacing import Pacer
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.outcome import Outcome
from coordinator.engines.watchdog import watchdog
from coordinator.errors import BrokenTestbedError
from coordinator.experiment import Experiment
from coordinator.results.trace_file import TraceFile
from coordinator.watcher import Watcher
from node_agent.crew import Crew

_PROGRESS_SECONDS = 0.2


def run(
    experiment: Experiment,
    timeout: float,
    slot_ms: float | None,
    trace: TraceFile,
    watcher: Watcher,
    interrupt: Interrupt,
) -> Outcome:
    medium = Medium(experiment.rules, trace.write)
    crew = Crew(experiment.protocol.run)
    crew.start(experiment.seed_for(experiment.network.nodes))
    outcome = Outcome("memory", 1)
    pacer = Pacer(slot_ms) if slot_ms else None
    outcome.pacing = pacer.record if pacer else None
    show_at = 0.0
    try:
        with interrupt.insisting(), watchdog(timeout, partial(_give_up, medium, timeout)):
            while not interrupt.requested and medium.advance():
                slot = medium.slot
                while pacer and not interrupt.requested and (pause := pacer.pause(slot)):
                    time.sleep(pause)
                if interrupt.requested:
                    break
                _strike(experiment, medium, crew, outcome)
                crew.hear(medium.slot, deliveries := medium.wake())
                medium.resolve(*crew.resume(deliveries))
                if pacer:
                    pacer.resolved(slot)
                if trace.is_due or time.monotonic() >= show_at:
                    show_at = time.monotonic() + _PROGRESS_SECONDS
                    trace.flush()
                    watcher.progress(medium.slot, medium.coverage)
    except KeyboardInterrupt:
        pass
    except BrokenTestbedError as error:
        outcome.fail(str(error))
    crew.hear(medium.slot, medium.flush())
    outcome.add(crew.reports())
    crew.close()
    if outcome.error is None:
        outcome.ending, outcome.error = medium.ending or "interrupted", medium.error
    outcome.idle_faults = medium.idle_faults
    return outcome


def _strike(experiment: Experiment, medium: Medium, crew: Crew, outcome: Outcome) -> None:
    stopped, orders = medium.strike()
    crew.hear(medium.slot, stopped)
    for order in orders:
        if order.do == "kill":
            outcome.add([crew.retire(order.node)])
        else:
            crew.start(experiment.seed_for([order.node], medium.slot, order.restarts))


def _give_up(medium: Medium, timeout: float, node: str, stack: str) -> None:
    cause = f"did not act for {timeout:.3g} s.\n{NEVER_YIELDS}\n{stack}"
    medium.stop("failed", f"in slot {medium.slot}, node {shown(node)} {cause}".rstrip())
