"""Running a sweep: finding what is left to do, handing it to workers, and writing the tables."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Thread

from air_interface.ids import counted
from coordinator.errors import BadInputError, BrokenTestbedError
from coordinator.experiments.sweeps import cluster, pool
from coordinator.experiments.sweeps.folder import Stored, SweepFolder, claimed
from coordinator.experiments.sweeps.job import Execution, Job, JobResult
from coordinator.experiments.sweeps.means import SHORT_OF_COMPLETE, Group, status_words
from coordinator.experiments.sweeps.measuring import Measured, cells
from coordinator.experiments.sweeps.plan import Plan
from coordinator.experiments.sweeps.rows import as_csv
from coordinator.results.row import Row, failed_row, row_of
from coordinator.results.workbook import workbook_for
from coordinator.signals import Interrupt
from coordinator.watcher import Watcher

_MOST_NOTICES = 20
_PRESENTED = ("results.csv", "results.xlsx", "means.csv", "means.xlsx", "figure.png", "figure.pdf")

_Runner = Callable[[Iterable[Job]], pool.Results]
Presenter = Callable[["SweepResult", Watcher], dict[str, bytes]]
"""The files that show a finished sweep, by name."""


@dataclass(frozen=True)
class SweepOptions:
    out: Path | None
    name: str
    """Of a new folder, without `out`."""
    jobs: int | None = None
    scheduler: str | None = None
    workers: Sequence[pool.Worker] = ()
    """Those that are there already."""


@dataclass
class SweepResult:
    plan: Plan
    folder: Path
    finished: dict[str, Row] = field(default_factory=dict)
    """By the run's name."""
    resumed: int = 0
    interrupted: bool = False
    files: list[str] = field(default_factory=list)
    absences: dict[str, str] = field(default_factory=dict)
    """By a metric's title, why some run has no value of it."""

    def add(self, name: str, stored: Stored | None, error: str | None = None) -> Row:
        row = (row_of(stored.summary) if stored else failed_row(error)) | {"folder": f"runs/{name}"}
        measured = stored.measured if stored else {}
        metrics = self.plan.scoring.metrics
        self.finished[name] = row | cells(
            metrics, row, stored.summary if stored else None, measured
        )
        for metric in metrics:
            if metric.key in measured and (absence := measured[metric.key].absence):
                self.absences[metric.title] = min(absence, self.absences.get(metric.title, absence))
        return self.finished[name]

    @property
    def groups(self) -> list[Group]:
        groups = []
        for point in self.plan.points:
            runs = ((seed, self.finished.get(point.run_name(seed))) for seed in self.plan.seeds)
            # The labels come first, and outrank a figure of the same name.
            rows = [{**point.labels, "seed": s, **row, **point.labels} for s, row in runs if row]
            groups.append(Group(point.labels, rows, self.plan.scoring.over))
        return groups

    @property
    def means(self) -> list[Row]:
        return [group.row(self.plan.scoring.metrics) for group in self.groups]

    @property
    def rows(self) -> list[Row]:
        return [row for group in self.groups for row in group.rows]


def sweep(
    plan: Plan,
    execution: Execution,
    where: SweepOptions,
    load_presenter: Callable[[], Presenter],
    watcher: Watcher,
) -> SweepResult:
    """Bad input raises, and leaves nothing behind. A run's own failure is in its row.

    The presenter is slow to import, so it is loaded while the first runs are under way.
    """
    with ExitStack() as stack:
        runner = _runner(execution, where, stack, watcher)
        if execution.options and execution.options.broker:
            from coordinator.testbed import brokers  # slow to import

            broker = brokers.probe(execution.options.broker)
            execution = replace(execution, options=replace(execution.options, broker=broker))
        folder = stack.enter_context(claimed(where.out, where.name, plan, watcher))
        swept = SweepResult(plan, folder.path)
        todo = _unfinished(swept, execution, folder, watcher)
        for stale in _PRESENTED:
            folder.remove(stale)
        # One at a time, as all traces together may not fit into memory.
        jobs = (
            replace(job, files=folder.files_of(job.name)) if job.has_run else job for job in todo
        )
        try:
            with _meanwhile(load_presenter):
                refusals = _work(swept, runner(jobs), len(todo), folder, watcher)
        except BrokenTestbedError as error:
            raise BrokenTestbedError(f"{error}.\n{resuming(swept)}") from None
        if folder.is_new and len(refusals) == len(todo):
            folder.discard()
            raise BadInputError(refusals[todo[0].name])
        if not swept.interrupted:
            watcher.status("drawing")
            files = workbook_for("results", swept.rows) | load_presenter()(swept, watcher)
            for name, content in files.items():
                folder.write(name, content)
            swept.files = list(files)
        return swept


def resuming(swept: SweepResult) -> str:
    return f"The finished runs are kept. The same command, with --out {swept.folder}, resumes."


@contextmanager
def _meanwhile(load: Callable[[], object]) -> Iterator[None]:
    """On a thread, so that no worker waits for its next job. A later call finds it imported."""

    def try_to_load() -> None:
        with suppress(Exception):  # the later call raises it
            load()

    thread = Thread(target=try_to_load)
    with suppress(RuntimeError):  # at a limit on threads or memory
        thread.start()
    try:
        yield
    finally:
        if thread.is_alive():
            thread.join()


def _runner(
    execution: Execution, where: SweepOptions, stack: ExitStack, watcher: Watcher
) -> _Runner:
    if where.scheduler is None:
        # A run on processes fills the cores by itself.
        most = where.jobs or (1 if execution.options else pool.cores())
        return partial(pool.on_cores, most=most, ready=where.workers)
    if execution.options and execution.options.broker:
        raise BadInputError("--scheduler: cannot go with --broker, whose login would travel by it")
    if where.jobs:
        watcher.notice(cluster.JOBS_UNUSED)
    client = stack.enter_context(cluster.connected(where.scheduler, watcher))
    return partial(cluster.on_cluster, client=client)


def _unfinished(
    swept: SweepResult, execution: Execution, folder: SweepFolder, watcher: Watcher
) -> list[Job]:
    """Seed by seed, so that an interrupted sweep has runs of every combination."""
    watcher.status("looking for finished runs")
    plan, todo, repeated = swept.plan, list[Job](), 0
    measured = [metric for metric in plan.scoring.metrics if metric.key]
    jobs = (Job(point, seed, execution, measured) for seed in plan.seeds for point in plan.points)
    for name, job in {job.name: job for job in jobs}.items():
        stored = None if folder.is_new else folder.stored(name)
        if not stored or not _has_the_traces(stored, execution):
            todo.append(job)
        elif not stored.lacks(plan.scoring.metrics):
            swept.add(name, stored)
        else:
            as_before = replace(
                execution, keep_traces=stored.has_trace, trace_bodies=stored.has_bodies
            )
            wanted = stored.lacks(measured) if stored.is_whole else measured
            todo.append(Job(job.point, job.seed, as_before, wanted, has_run=stored.is_whole))
            repeated += not stored.is_whole
    if repeated:
        watcher.notice(
            f"repeating {counted(repeated, 'finished run')} for a new, edited or failed metric. "
            "With --keep-traces, a later metric needs no new runs"
        )
    swept.resumed = len(swept.rows) + sum(job.has_run for job in todo)
    return todo


def _has_the_traces(stored: Stored, wanted: Execution) -> bool:
    return stored.has_trace >= wanted.keeps_all and stored.has_bodies >= wanted.trace_bodies


def _take(swept: SweepResult, job: Job, done: JobResult, folder: SweepFolder) -> Row:
    if not job.has_run or done.files or not (stored := folder.stored(job.name)):
        return swept.add(job.name, folder.keep(job.name, done), done.error)
    # The run stands, even if the process that measured it died.
    lost = {
        it.key: Measured(it.title, error=f"{it.title}: {done.error}")
        for it in job.metrics
        if it.key
    }
    measured = stored.measured | (lost if done.error else done.measured)
    folder.keep_measured(job.name, measured)
    return swept.add(job.name, replace(stored, measured=measured))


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
                statuses[_take(swept, job, done, folder)["status"]] += 1
                if done.refused:
                    refusals[job.name] = str(done.error)
                for text in done.notices:
                    if text not in notices and len(notices) < _MOST_NOTICES:
                        notices.add(text)
                        watcher.notice(text)
            watcher.status(_progress(statuses, total, time.monotonic() - started))
            if len(swept.finished) > tabled and (now := time.monotonic()) >= table_due:
                folder.write("results.csv", as_csv(swept.rows))
                # A long table is written less often, so that it costs a twentieth at most.
                table_due, tabled = (
                    now + max(0.5, 20 * (time.monotonic() - now)),
                    len(swept.finished),
                )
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
