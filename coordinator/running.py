"""One run from start to finish: a draft in, a run folder out."""

import sys
import time
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from coordinator.engines import brokers, memory, mqtt
from coordinator.engines.interrupt import Interrupt
from coordinator.engines.mqtt import MqttOptions
from coordinator.engines.outcome import Outcome
from coordinator.experiment import Experiment, prepare
from coordinator.results.agents_table import write_agents
from coordinator.results.audit import discrepancy
from coordinator.results.folder import RunFolder, require_free
from coordinator.results.summary import Summary, summarise
from coordinator.results.tally import Tally
from coordinator.scenario.draft import Draft
from coordinator.watcher import Watcher


@dataclass(frozen=True)
class Finished:
    folder: Path
    summary: Summary


def run(
    draft: Draft, options: MqttOptions | None, out: Path | None, name: str, watcher: Watcher
) -> Finished:
    """Run on the `mqtt` engine, or without `options` in memory.

    Bad input raises, and leaves nothing behind. Every other ending is in the summary.
    """
    started = time.monotonic()
    if out is not None:
        require_free(out)
    # A user's protocol runs in this process too, and may print.
    with redirect_stdout(sys.stderr):
        experiment = prepare(draft, watcher)
        if options and options.broker:
            watcher.status(f"trying the broker at {options.broker}")
            brokers.try_out(options.broker)
        interrupt = Interrupt()
        with interrupt.catching():
            folder = RunFolder(out, name, experiment)
            with folder.create(folder.trace_path.name) as trace:
                if options:
                    outcome = mqtt.run(experiment, options, folder, trace, watcher, interrupt)
                else:
                    outcome = memory.run(experiment, trace, watcher, interrupt)
            watcher.status("checking the agents' counts against the trace")
            return Finished(folder.path, _conclude(experiment, outcome, folder, started))


def _conclude(experiment: Experiment, outcome: Outcome, folder: RunFolder, since: float) -> Summary:
    tally = Tally(experiment.network.nodes, experiment.rules.sources)
    tally.read(folder.trace_path)
    if outcome.is_result and (wrong := discrepancy(outcome.reports, tally, experiment.payloads)):
        outcome.ending, outcome.error = "failed", f"the records do not add up: {wrong}"
    logs = {
        node: log if (folder.path / log).exists() else None for node, log in folder.logs.items()
    }
    with folder.create("agents.csv") as table:
        write_agents(table, logs, outcome.reports, len(experiment.rules.sources))
    summary = summarise(experiment, outcome, tally, time.monotonic() - since)
    folder.finish(summary.to_json())
    return summary
