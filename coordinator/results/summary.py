"""summary.json: the result of a run."""

import json
from typing import Literal

from pydantic import BaseModel

from air_interface.messages import Ending
from air_interface.version import RELEASE
from coordinator.engines.outcome import Outcome
from coordinator.experiment import Experiment
from coordinator.planning.bounds import Bounds
from coordinator.results.tally import Tally

_MOST_LACKING_PAIRS = 100_000


class Summary(BaseModel):
    """docs/results.md defines each field."""

    format: Literal[1] = 1
    complete: bool
    ended: Ending
    error: str | None
    coverage: float
    nodes: int
    links: int
    k: int
    c: int
    protocol: str
    seed: int
    messages: int
    data_messages: int
    slots: int
    setup_messages: int
    setup_slots: int
    collisions: int
    backbone: list[str] | None
    bounds: Bounds
    incomplete_nodes: int
    lacking: dict[str, list[str]]
    digest: str
    engine: str
    broker: str | None
    processes: int
    version: str = RELEASE
    wall_seconds: float

    def to_json(self) -> str:
        return json.dumps(self.model_dump(), indent=1)


def summarise(experiment: Experiment, outcome: Outcome, tally: Tally, seconds: float) -> Summary:
    incomplete = tally.incomplete()
    return Summary(
        complete=outcome.is_result and not incomplete,
        ended=outcome.ending,
        error=outcome.error,
        coverage=tally.coverage,
        nodes=len(experiment.network.nodes),
        links=experiment.network.link_count,
        k=len(experiment.rules.sources),
        c=experiment.rules.c,
        protocol=experiment.protocol.name,
        seed=experiment.scenario.seed,
        messages=tally.sent.total(),
        data_messages=tally.data_messages,
        slots=tally.slots,
        setup_messages=tally.setup_messages,
        setup_slots=tally.setup_slots,
        collisions=tally.collisions,
        backbone=_backbone(experiment, outcome),
        bounds=experiment.bounds,
        incomplete_nodes=len(incomplete),
        lacking=_lacking(incomplete, tally),
        digest=tally.digest,
        engine=outcome.engine,
        broker=outcome.broker,
        processes=outcome.processes,
        wall_seconds=round(seconds, 3),
    )


def _backbone(experiment: Experiment, outcome: Outcome) -> list[str] | None:
    """The nodes that say they are in it. With a report missing, nobody can tell."""
    if len(outcome.reports) < len(experiment.network.nodes):
        return None
    facts = {node: json.loads(report.facts) for node, report in outcome.reports.items()}
    return [node for node in experiment.network.nodes if facts[node].get("backbone")] or None


def _lacking(incomplete: list[str], tally: Tally) -> dict[str, list[str]]:
    lacking, pairs = {}, 0
    for node in incomplete:
        if pairs >= _MOST_LACKING_PAIRS:
            break
        lacking[node] = tally.lacks(node)
        pairs += len(lacking[node])
    return lacking
