"""From what a run recorded to its summary."""

import json
from pathlib import Path

from air_interface.limits import shortened
from channel_broker.radio.links import TooManyLinksError
from coordinator.measures.summary import Summary
from coordinator.planning.bounds import NO_BOUNDS
from coordinator.prepare.medium_rules import unused_losses
from coordinator.prepare.own_functions import FunctionError
from coordinator.prepare.prepared import Prepared
from coordinator.results.audit import Lives
from coordinator.results.checking import expectations
from coordinator.results.costs import Costs
from coordinator.results.outcome import Outcome
from coordinator.results.reachability import Shortfall, shortfall
from coordinator.results.recording import Recording
from coordinator.results.run import Run
from coordinator.results.stored import StoredRun


def summarise(
    prepared: Prepared,
    outcome: Outcome,
    lives: Lives,
    recording: Recording,
    seconds: float,
    folder: Path | None = None,
) -> Summary:
    """A function among the expectations needs the `folder`. One that raises fails the run."""
    try:
        short = shortfall(recording.tally, outcome.run_slots)
    except TooManyLinksError as error:
        outcome.fail(f"by the end of the run, {error}")
        return summarise_quickly(prepared, outcome, lives, recording, seconds)
    summary = _figures(prepared, outcome, lives, recording, seconds, short)
    if not outcome.is_result or outcome.violation:
        return summary

    def run() -> Run:
        assert folder
        return Run(StoredRun(folder.absolute(), summary.model_copy(deep=True)))

    try:
        summary.expectations = expectations(prepared.checks, summary, lives, run)
    except FunctionError as error:
        outcome.fail(f"the expectation {error}")
        outcome.cause = error.__cause__
        return _figures(prepared, outcome, lives, recording, seconds, short)
    return summary


def summarise_quickly(
    prepared: Prepared, outcome: Outcome, lives: Lives, recording: Recording, seconds: float
) -> Summary:
    """Of a run that has no result. It neither follows the links nor asks an expectation."""
    short = shortfall(recording.tally, outcome.run_slots, follows_links=False)
    return _figures(prepared, outcome, lives, recording, seconds, short)


def without_lists(summary: Summary) -> Summary:
    emptied: dict[str, object] = {
        "backbone": None,
        "dead": [],
        "idle_faults": [],
        "lacking": {},
        "unreachable": {},
        "hosts": [],
        "recovered": [],
    }
    return summary.model_copy(update=emptied)


def _figures(
    prepared: Prepared,
    outcome: Outcome,
    lives: Lives,
    recording: Recording,
    seconds: float,
    short: Shortfall,
) -> Summary:
    tally = recording.tally
    pairs = tally.holdings.count * (len(prepared.network.nodes) - 1)
    complete = outcome.is_result and tally.holdings.complete
    dead, last_fault = tally.conditions.dead, tally.last_fault_slot
    recovery = None if last_fault is None or not complete else max(0, tally.slots - last_fault)
    return Summary(
        complete=complete,
        ended=outcome.ending,
        error=outcome.error and shortened(outcome.error),
        coverage=tally.holdings.coverage,
        delivery=tally.latencies.total() / pairs if pairs else None,
        nodes=len(prepared.network.nodes),
        links=prepared.network.link_count,
        k=tally.holdings.count,
        c=prepared.rules.c,
        protocol=prepared.protocol.name,
        seed=prepared.scenario.seed,
        messages=tally.messages,
        messages_to_complete=tally.messages_to_last_gain if complete else None,
        data_messages=tally.data_messages,
        busiest=max(tally.sent.values(), default=0),
        slots=tally.slots,
        latency=tally.latencies.figures(),
        setup_messages=tally.setup_messages,
        setup_slots=tally.setup_slots,
        collisions=tally.collisions,
        losses=tally.losses,
        unused_losses=unused_losses(prepared.scenario),
        **Costs(prepared, outcome, tally).of_the_run(),
        backbone=_backbone([node for node in prepared.network.nodes if node not in dead], lives),
        bounds=NO_BOUNDS if tally.has_decoded else prepared.bounds(),
        dead=prepared.network.ranked(dead),
        last_fault_slot=last_fault,
        recovery_slots=recovery,
        idle_faults=outcome.idle_faults if outcome.is_result else [],
        **vars(short),
        violation=outcome.violation if outcome.is_result else None,
        digest=recording.digest,
        bodies_digest=outcome.bodies_digest,
        engine=outcome.engine,
        broker=outcome.broker,
        processes=outcome.processes,
        hosts=outcome.hosts,
        recovered=outcome.recovered,
        dropped=outcome.dropped,
        pacing=outcome.pacing,
        wall_seconds=round(seconds, 3),
    )


def _backbone(live: list[str], lives: Lives) -> list[str] | None:
    """The live nodes that say they are in it. With a report missing, nobody can tell."""
    if not lives.keys() >= set(live):
        return None
    return [node for node in live if json.loads(lives[node][-1].facts).get("backbone")] or None
