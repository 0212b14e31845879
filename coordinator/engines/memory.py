"""The `memory` engine: the medium and every agent in this one process."""

import time
from typing import TextIO

from channel_broker.medium import Medium
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.outcome import Outcome
from coordinator.experiment import Experiment
from coordinator.watcher import Watcher
from node_agent.crew import Crew

_PROGRESS_SECONDS = 0.2


def run(experiment: Experiment, trace: TextIO, watcher: Watcher, interrupt: Interrupt) -> Outcome:
    medium = Medium(experiment.rules, trace.write)
    crew = Crew(experiment.protocol.run, experiment.seed_for(experiment.network.nodes))
    show_at = 0.0
    try:
        with interrupt.insisting():
            while not interrupt.requested and (deliveries := medium.wake()):
                crew.hear(medium.slot, deliveries)
                medium.resolve(crew.resume(deliveries))
                if time.monotonic() >= show_at:
                    show_at = time.monotonic() + _PROGRESS_SECONDS
                    trace.flush()
                    watcher.progress(medium.slot, medium.coverage)
    except KeyboardInterrupt:
        pass
    crew.hear(medium.slot, medium.flush())
    reports = {report.node: report for report in crew.reports()}
    crew.close()
    return Outcome("memory", 1, medium.ending or "interrupted", medium.error, reports=reports)
