"""Running a sweep: handing its runs to workers, resuming, and writing the table and figure."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.experiments import cluster, pool
from coordinator.experiments.folder import SweepFolder, claimed
from coordinator.experiments.job import Execution, Job
from coordinator.experiments.means import SHORT_OF_COMPLETE, Group, status_words
from coordinator.experiments.plan import Plan
from coordinator.experiments.rows import Row, as_csv
from coordinator.signals import Interrupt
from coordinator.testbed import brokers
from coordinator.watcher import Watcher

_MOST_NOTICES = 20
_PRESENTED = ("means.csv", "figure.png", "figure.pdf")

_Runner = Callable[[Iterable[Job]], pool.Results]
Presenter = Callable[["SweepResult"], dict[str, bytes]]
"""The files that show a finished sweep, by name."""


@dataclass(frozen=True)
class SweepOptions:
    out: Path | None
    name: str
    """Of a new folder, without `out`."""
    jobs: int | None = None
    scheduler: str | None = None


@dataclass
class SweepResult:
    plan: Plan
    folder: Path
    finished: dict[str, Row] = field(default_factory=dict)
    """By the run's name."""
    resumed: int = 0
    interrupted: bool = False
    files: list[str] = field(default_factory=list)

    @property
    def groups(self) -> list[Group]:
        groups = []
        for point in self.plan.points:
            runs = ((seed, self.finished.get(point.run_name(seed))) for seed in self.plan.seeds)
            # The labels come first, and outrank a figure of the same name.
            rows = [{**point.labels, "seed": s, **row, **point.labels} for s, row in runs if row]
            groups.append(Group(point.labels, rows))
        return groups

    @property
    def means(self) -> list[Row]:
        return [group.row() for group in self.groups]

    @property
    def rows(self) -> list[Row]:
        return [row for group in self.groups for row in group.rows]


def sweep(
    plan: Plan, execution: Execution, where: SweepOptions, present: Presenter, watcher: Watcher
) -> SweepResult:
    """Bad input raises, and leaves nothing behind. A run's own failure is in its row."""
    with ExitStack() as stack:
        runner = _runner(execution, where, stack, watcher)
        if execution.options and execution.options.broker:
            broker = brokers.probe(execution.options.broker)
            execution = replace(execution, options=replace(execution.options, broker=broker))
        folder = stack.enter_context(claimed(where.out, where.name, plan, watcher))
        swept = SweepResult(plan, folder.path)
        todo = _unfinished(swept, execution, folder, watcher)
        if todo:
            for stale in _PRESENTED:
                folder.remove(stale)
        try:
            refusals = _work(swept, runner(todo), len(todo), folder, watcher)
        except BrokenTestbedError as error:
            raise BrokenTestbedError(f"{error}.\n{resuming(swept)}") from None
        if folder.is_new and len(refusals) == len(todo):
            folder.discard()
            raise BadInputError(refusals[todo[0].name])
        if not swept.interrupted:
            watcher.status("drawing")
            files = present(swept)
            for name, content in files.items():
                folder.write(name, content)
            swept.files = list(files)
        return swept


def resuming(swept: SweepResult) -> str:
    return f"The finished runs are kept. The same command, with --out {swept.folder}, resumes."


def _runner(
    execution: Execution, where: SweepOptions, stack: ExitStack, watcher: Watcher
) -> _Runner:
    if where.scheduler is None:
        # A run on processes fills the cores by itself.
        return partial(pool.on_cores, most=where.jobs or (1 if execution.options else pool.cores()))
    if execution.options and execution.options.broker:
        raise BadInputError("--scheduler: cannot go with --broker, whose login would travel by it")
    if where.jobs:
        watcher.notice("--jobs has no effect with --scheduler: the cluster's threads decide")
    client = stack.enter_context(cluster.connected(where.scheduler, watcher))
    return partial(cluster.on_cluster, client=client)


def _unfinished(
    swept: SweepResult, execution: Execution, folder: SweepFolder, watcher: Watcher
) -> list[Job]:
    """Seed by seed, so that an interrupted sweep has runs of every combination."""
    watcher.status("looking for finished runs")
    jobs = (Job(point, seed, execution) for seed in swept.plan.seeds for point in swept.plan.points)
    todo = []
    for name, job in {job.name: job for job in jobs}.items():
        if not folder.is_new and (row := folder.finished(name, with_trace=execution.keep_traces)):
            swept.finished[name] = row
        else:
            todo.append(job)
    swept.resumed = len(swept.rows)
    return todo


def _work(
    swept: SweepResult, results: pool.Results, total: int, folder: SweepFolder, watcher: Watcher
) -> dict[str, str]:
    """Gives the runs that were refused as bad input, each with the cause."""
    refusals, notices, statuses = dict[str, str](), set[str](), Counter[str]()
    interrupt, started, table_due, tabled = Interrupt(), time.monotonic(), 0.0, 0
    with interrupt.catching(), closing(results):
        for result in results:
            if result:
                job, done = result
                row = swept.finished[job.name] = folder.keep(job.name, done)
                statuses[row["status"]] += 1
                if done.refused:
                    refusals[job.name] = str(done.error)
                for text in done.notices:
                    if text not in notices and len(notices) < _MOST_NOTICES:
                        notices.add(text)
                        watcher.notice(text)
            watcher.status(_progress(statuses, total, time.monotonic() - started))
            if statuses.total() > tabled and (now := time.monotonic()) >= table_due:
                folder.write("results.csv", as_csv(swept.rows))
                # A long table is written less often, so that it costs a twentieth at most.
                table_due, tabled = now + max(0.5, 20 * (time.monotonic() - now)), statuses.total()
            if interrupt.requested:
                swept.interrupted = statuses.total() < total
                break
    if swept.finished:
        folder.write("results.csv", as_csv(swept.rows))
    return refusals


def _progress(statuses: Counter[str], total: int, seconds: float) -> str:
    done = statuses.total()
    parts = [f"{done:,} of {total:,} runs", *status_words(statuses, SHORT_OF_COMPLETE)]
    if done:
        left = seconds * (total - done) / done
        parts.append(
            f"about {left:.0f} s left" if left < 120 else f"about {left / 60:.0f} min left"
        )
    return ", ".join(parts)
