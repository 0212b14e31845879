"""One run of a hunt, inside a worker: a schedule in, and a `Result` out.

A run fails if an expectation or an invariant is false, or if the protocol raises or breaks a rule.
Without expectations, it also fails if a live node lacks a rumor that could still have reached it.
"""

import shutil
from dataclasses import replace
from pathlib import Path

from coordinator import running
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.schedules import entries_of
from coordinator.experiments.hunting.workers.features import Data
from coordinator.experiments.hunting.workers.lines import LineCoverage
from coordinator.experiments.hunting.workers.observing import Instruments, Observed
from coordinator.experiments.hunting.workers.position import CHECK, NODE, OURS
from coordinator.experiments.hunting.workers.setup import Request, Setup, unloaded
from coordinator.experiments.sweeps.inputs import Input
from coordinator.experiments.sweeps.job import Copies, Notices
from coordinator.experiments.sweeps.measuring import Measured, cells, measure
from coordinator.measures.summary import Summary
from coordinator.prepare.own_modules import OwnModules
from coordinator.results.notices import give_notices
from coordinator.results.row import row_of
from coordinator.scenario.faults import checked_specs
from node_agent.loading import Code

_MOST_TRACED_NODES = 32
"""Tracing lines slows a run. A larger network is traced only if it has checks."""


class Judge:
    def __init__(self, setup: Setup, scratch: Path, position: memoryview) -> None:
        self._copies, self._folder = Copies(scratch), scratch / "run"
        self._position, self._metric = position, setup.metric
        prepared = unloaded(setup.prepared, self._copied) if setup.is_remote else setup.prepared
        self._prepared, checks = prepared, prepared.checks
        is_small = len(prepared.network.nodes) <= _MOST_TRACED_NODES
        is_traced = not setup.metric and (is_small or checks.expect or checks.invariants)
        codes = [protocol.code for protocol in prepared.protocols]
        lines, nodes = LineCoverage(codes) if is_traced else None, prepared.network.rank
        self._instruments = Instruments(position, lines, Data(nodes), prepared.seed_for(nodes))
        own_metric = setup.metric and setup.metric.code
        self._metric_home = self._copies.place(own_metric, "metric") if own_metric else None
        self._needs_folder = checks.need_a_folder or bool(setup.metric and setup.metric.key)
        self._stuck: list[Observed] = []
        """Kept, since dropping a coroutine would run its `finally` blocks."""

    def run(self, request: Request) -> Result:
        prepared, own = self._prepared, self._prepared.scenario.faults
        if request.schedule:
            prepared = prepared.with_faults([*own, *checked_specs(entries_of(request.schedule))])
        with OwnModules(prepared.own_code).loading():
            run = Observed(prepared.reloaded(), self._instruments, request.stop)
            if request.stop:
                self._stuck.append(run)
            run.play()
            result = self._judged(run, request)
        record, first_slot = run.observed, min((it.slot for it in request.schedule), default=0)
        result.ended, result.slots = run.outcome.ending, run.outcome.run_slots
        result.idle = [place - len(own) for place in run.outcome.idle_faults if place >= len(own)]
        result.hash_of_steps = hash((*(slot for slot, _ in record.steps), *record.behaviours))
        result.hash_of_start = record.hash_before(first_slot)
        result.features, result.record = run.features(), record.packed()
        result.error = result.error and self._copies.with_original_paths(result.error)
        return result

    def _judged(self, run: Observed, request: Request) -> Result:
        outcome, result = run.outcome, Result(is_stuck=bool(request.stop))
        is_asked = run.prepared.checks.expect or self._metric or not request.schedule
        has_ended_well = outcome.is_result and not outcome.violation and not request.stop
        if has_ended_well and not (is_asked or self._may_lack(run)):
            run.close(with_reports=False)
            return result
        if run.medium.is_too_large:
            return Result(error=outcome.error)
        run.close(with_reports=True)
        is_protocol_s_error = outcome.ending == "failed" and not run.has_check_failed
        shutil.rmtree(self._folder, ignore_errors=True)
        summary = self._saved(run) if self._needs_folder else run.finish()
        if summary.error and not is_protocol_s_error:
            return Result(error=summary.error)
        result.has_failed = not summary.is_result if self._metric else _has_failed(summary)
        if self._metric and summary.is_result:
            measured = self._measured(summary)
            result.value, result.absence = measured.value, measured.absence
            result.error = measured.error
        if result.has_failed or request.keeps_folder:
            result.summary = summary if self._needs_folder else self._saved(run)
            result.files = self._copies.files_of_run(self._folder, result.summary)
        if not request.schedule:
            give_notices(run.prepared, outcome, run.recording.tally, notices := Notices())
            result.notices = notices.texts
        return result

    def _may_lack(self, run: Observed) -> bool:
        """Nodes that move may have been elsewhere when the medium last looked."""
        return run.medium.coverage < 1 if run.prepared.rules.geometry else run.medium.can_spread

    def _saved(self, run: Observed) -> Summary:
        self._position[NODE] = CHECK if run.prepared.checks.need_a_folder else OURS
        summary = running.save(run, run.trace, self._folder, None).summary
        self._position[NODE] = OURS
        return summary

    def _measured(self, summary: Summary) -> Measured:
        metric = self._metric
        assert metric
        if metric.key:
            self._position[NODE] = CHECK
            measured = measure(metric, self._folder, self._metric_home)
            self._position[NODE] = OURS
            return measured
        row = row_of(summary) | {"seed": summary.seed}
        value = (row | cells([metric], row, summary, {}))[metric.title]
        if value is None:
            return Measured(metric.title, absence="the summary has null for it")
        return Measured(metric.title, +value)

    def _copied(self, code: Code) -> Code:
        if not code.file:
            return code
        return replace(code, file=self._copies.place(Input.of_code(code), "") / code.file.name)


def _has_failed(summary: Summary) -> bool:
    if summary.expectations or summary.violation or not summary.is_result:
        return not summary.passed
    return summary.reachable_pairs > 0
