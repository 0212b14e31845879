"""One hunt from start to finish: the calm run, the search, the shrinking, and the folder."""

import sys
import time
from contextlib import ExitStack, closing, redirect_stdout, suppress
from tempfile import TemporaryFile

from air_interface.garbage_collection import seldom_collected
from air_interface.ids import counted
from coordinator.errors import BrokenTestbedError
from coordinator.experiments.hunting.failure import kind_of, reason_of
from coordinator.experiments.hunting.findings import Findings
from coordinator.experiments.hunting.folder import require_writable, write_folder
from coordinator.experiments.hunting.history import History
from coordinator.experiments.hunting.options import HuntOptions
from coordinator.experiments.hunting.ranking import Ranking
from coordinator.experiments.hunting.runs import Runs
from coordinator.experiments.hunting.schedules import NEVER, VERBS, Schedule, Space
from coordinator.experiments.hunting.search import Search
from coordinator.experiments.hunting.shrinking import Shrinking, runs_to_remove
from coordinator.experiments.hunting.workers.pools import Cluster, Cores, Pool
from coordinator.experiments.hunting.workers.setup import Setup
from coordinator.experiments.sweeps import cluster, pool
from coordinator.files import limits
from coordinator.prepare.draft import Draft
from coordinator.prepare.own_modules import reimporting
from coordinator.prepare.prepared import Prepared, prepare
from coordinator.signals import Interrupt
from coordinator.watcher import Watcher

_PROGRESS_SECONDS = 0.1


def hunt(draft: Draft, options: HuntOptions, watcher: Watcher) -> Findings:
    """Bad input raises, and leaves nothing behind. After Ctrl-C it gives the best so far."""
    started = time.monotonic()
    limits.RUNS.require(options.runs, "the hunt")
    require_writable(options.out)
    with ExitStack() as stack:
        client = options.scheduler and stack.enter_context(
            cluster.connected(options.scheduler, watcher)
        )
        with redirect_stdout(sys.stderr), reimporting(draft):
            prepared = prepare(draft, watcher)
        watcher.status("working out lower bounds")
        setup = Setup.of(prepared, options.worst, options.timeout, is_remote=bool(client))
        if client and options.jobs:
            watcher.notice(cluster.JOBS_UNUSED)
        workers: Pool = (
            Cluster(setup, client) if client else Cores(setup, options.jobs or pool.cores())
        )
        stack.enter_context((interrupt := Interrupt()).catching())
        stack.enter_context(seldom_collected())
        history = History(stack.enter_context(TemporaryFile()))
        with closing(workers):
            findings = _Hunt(prepared, options, workers, history, interrupt, watcher).run()
        if findings.schedule is not None and findings.summary:
            files = history.results[findings.schedule].files
            write_folder(findings, files, options.out, options.name, watcher)
    findings.seconds = time.monotonic() - started
    return findings


class _Hunt:
    def __init__(
        self,
        prepared: Prepared,
        options: HuntOptions,
        workers: Pool,
        history: History,
        interrupt: Interrupt,
        watcher: Watcher,
    ) -> None:
        self._prepared, self._history = prepared, history
        self._interrupt, self._watcher = interrupt, watcher
        self._runs = Runs(workers, history, options.runs, self._tick)
        ranking = Ranking(options.worst, options.worse) if options.worst else None
        space = _space(prepared, options, watcher)
        self._findings = Findings(prepared.protocol.name, space, ranking)
        self._search: Search | None = None
        self._shrinking: Shrinking | None = None
        self._show_at, self._is_ending = 0.0, False

    def run(self) -> Findings:
        findings = self._findings
        try:
            self._find()
        except KeyboardInterrupt:
            findings.interrupted = True
        except BrokenTestbedError as error:
            if not self._shrinking:
                raise
            self._watcher.notice(f"the shrinking ended early, {error}")
        self._is_ending = True
        self._runs.abandon()
        if search := self._search:
            findings.exhausted = search.exhausted
            findings.obstacle = search.exhaustive.obstacle
            if not search.repeats:
                self._watcher.notice(
                    "runs differed before their first fault, so a finding may not repeat. A "
                    "protocol must draw from node.random alone, and sort any set of strings"
                )
        if self._shrinking:
            self._describe_failure(self._shrinking.best)
        elif findings.ranking and findings.ranking.rows:
            findings.schedule = findings.ranking.rows[0][0]
            with suppress(KeyboardInterrupt):
                self._runs.submit(findings.schedule, keeps_folder=True)
                self._describe(self._runs.next()[0])
        findings.runs = self._runs.count
        return findings

    def _find(self) -> None:
        findings, runs, space = self._findings, self._runs, self._findings.space
        calm = runs.result(())
        for notice in calm.notices:
            self._watcher.notice(notice)
        failing: Schedule | None = ()
        if not calm.has_failed:
            if findings.ranking:
                findings.ranking.add((), calm)
            self._search = Search(self._prepared, space, runs, findings.ranking)
            reserve = max(runs_to_remove(space.max_faults), bool(findings.ranking))
            failing = self._search.run(reserve)
        if failing is not None:
            self._shrinking = Shrinking(space, runs, failing)
            runs.abandon()
            self._shrinking.run()
            findings.is_shrunk = True

    def _describe_failure(self, schedule: Schedule) -> None:
        findings, history = self._findings, self._history
        self._describe(schedule)
        assert findings.summary
        findings.kind = kind_of(history.results[schedule], history.calm)
        findings.reason = reason_of(findings.summary, findings.kind)
        findings.exhausted = min(findings.exhausted, max(0, len(schedule) - 1))

    def _describe(self, schedule: Schedule) -> None:
        findings, history = self._findings, self._history
        findings.schedule, findings.summary = schedule, history.results[schedule].summary
        if schedule:
            slot = history.record(schedule).first_difference(history.record(()))
            findings.first_difference = schedule[0].slot if slot is None else slot

    def _tick(self) -> None:
        if self._interrupt.requested and not self._is_ending:
            raise KeyboardInterrupt
        if time.monotonic() < self._show_at:
            return
        self._show_at = time.monotonic() + _PROGRESS_SECONDS
        status, ranking = "nothing found yet", self._findings.ranking
        if self._shrinking:
            status = f"shrinking a failure, now of {counted(len(self._shrinking.best), 'fault')}"
        elif ranking and ranking.rows:
            status = f"the worst {ranking.metric.title} so far is {ranking.rows[0][1]:.6g}"
        self._watcher.status(f"run {self._runs.count:,} of {self._runs.budget:,}: {status}")


def _space(prepared: Prepared, options: HuntOptions, watcher: Watcher) -> Space:
    before = min(options.before or NEVER, NEVER)
    if prepared.slots_after_faults is None:
        before = min(before, prepared.rules.max_slots)
    protocol = prepared.protocol
    if not options.before and (outage := protocol.own.longest_outage()) and outage < before:
        before = outage
        watcher.notice(
            f"{protocol.name} gives up in order to fall silent, so it cannot survive every outage. "
            f"Faults end before slot {outage:,}; pass --before to try later ones"
        )
    most = 1
    while most < options.max_faults and runs_to_remove(most + 1) <= options.runs // 2:
        most += 1
    if most < options.max_faults:
        watcher.notice(
            f"{counted(options.runs, 'run')} could not find and shrink more than "
            f"{counted(most, 'fault')}, so no schedule has more"
        )
    if options.worse and not options.worst:
        watcher.notice("--worse has no effect without --worst")
    verbs = options.verbs or (("kill",) if options.worst else VERBS)
    reach = prepared.reach.reach
    return Space(verbs, most, before, {node: reach[node] for node in prepared.network.nodes})
