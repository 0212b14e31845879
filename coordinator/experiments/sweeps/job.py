"""One run of a sweep: the `Job` that a worker gets, how it is run, and its `JobResult`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from air_interface.version import build_of
from coordinator import running
from coordinator.errors import BadInputError
from coordinator.experiments.sweeps.inputs import Input
from coordinator.experiments.sweeps.measuring import Measured, measure
from coordinator.experiments.sweeps.plan import Point
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.experiments.sweeps.shared_work import Changes, RunStore
from coordinator.measures.summary import Summary
from coordinator.prepare.own_modules import reimporting
from coordinator.results.stored import StoredRun
from coordinator.sharing import sharing
from coordinator.testbed.processes import MqttOptions
from coordinator.watcher import Watcher

_TRACES = ("trace.jsonl", "agents.csv", "agents")


def build() -> str:
    """The fingerprint of all the code that a run's result depends on."""
    return "".join(build_of(service)[:4] for service in ("coordinator", "medium", "supervisor"))


@dataclass(frozen=True)
class Execution:
    """What all runs of a sweep share. None of it can change a trace."""

    options: MqttOptions | None = None
    timeout: float = 60
    keep_traces: bool = False
    trace_bodies: bool = False

    @property
    def keeps_all(self) -> bool:
        return self.keep_traces or self.trace_bodies


@dataclass(frozen=True)
class Job:
    point: Point
    seed: int
    execution: Execution
    metrics: Sequence[SweepMetric] = ()
    """Those that need the run's folder."""
    has_run: bool = False
    """Then `files` are its whole folder, and only the metrics are missing."""
    files: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.point.run_name(self.seed)

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no user's code and starts no process, so its process may serve again."""
        inputs = [*self.point.inputs.values(), *(it.code for it in self.metrics if it.code)]
        return not self.execution.options and not any(each.function for each in inputs)


@dataclass
class JobResult:
    files: dict[str, bytes] = field(default_factory=dict)
    """What is kept of its run folder."""
    error: str | None = None
    """Why there is no summary."""
    refused: bool = False
    """The error is bad input."""
    notices: list[str] = field(default_factory=list)
    measured: dict[str, Measured] = field(default_factory=dict)
    """By the metric's key."""


class Notices(Watcher):
    def __init__(self) -> None:
        self.texts: list[str] = []

    def notice(self, text: str) -> None:
        self.texts.append(text)


class Copies:
    """The inputs on this machine. Their folders differ by run, so no message keeps them."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._folders: dict[tuple[str, str], Path] = {}

    def place(self, each: Input, group: str) -> Path:
        """Gives its folder. Files of one group that lay side by side do so again."""
        original = str(each.path).removesuffix(each.path.name)
        new = self._scratch / f"input-{len(self._folders)}"
        folder = self._folders.setdefault((group, original), new)
        write_files(folder, each.files)
        return folder

    def with_original_paths(self, text: str) -> str:
        for (_, original), copy in self._folders.items():
            text = text.replace(f"{copy}/", original)
        return text

    def files_of_run(
        self, run: Path, summary: Summary, but: Sequence[str] = ()
    ) -> dict[str, bytes]:
        """The error of `summary` gets the original paths too."""
        summary.error = summary.error and self.with_original_paths(summary.error)
        return files_in(run, but) | {"summary.json": f"{summary.to_json()}\n".encode()}


def perform(job: Job, scratch: Path, kept: Mapping[bytes, bytes]) -> tuple[JobResult, Changes]:
    """`scratch` is an empty folder, and `kept` what earlier runs have prepared."""
    copies, out = Copies(scratch), scratch / "stored"
    write_files(out, job.files)
    done, watcher = JobResult(), Notices()
    store = RunStore(kept, watcher.texts)
    if not (job.has_run and _is_intact(out)):
        with sharing(store):
            done = _run(job, copies, out := scratch / "run", watcher)
    if job.metrics and not done.error and StoredRun(out).summary.is_result:
        for metric in job.metrics:
            assert metric.key
            home = copies.place(metric.code, metric.key) if metric.code else None
            measured = measure(metric, out, home)
            error = measured.error and copies.with_original_paths(measured.error)
            done.measured[metric.key] = replace(measured, error=error)
    return done, store.changes


def _run(job: Job, copies: Copies, out: Path, watcher: Notices) -> JobResult:
    draft = job.point.draft.copy()
    draft.replace(("seed",), job.seed)
    for key, each in job.point.inputs.items():
        draft.replace(key, each.named_in(copies.place(each, "scenario")))
    done, how = JobResult(), job.execution
    try:
        # A metric may have a module of the same name as one of the protocol's.
        with reimporting(draft):
            summary = running.run(
                draft,
                how.options,
                out,
                "",
                watcher,
                how.timeout,
                trace_bodies=how.trace_bodies,
                is_durable=False,
            ).summary
    except BadInputError as error:
        done.error, done.refused = copies.with_original_paths(str(error)), True
    else:
        done.files = copies.files_of_run(out, summary, () if how.keeps_all else _TRACES)
    done.notices = [copies.with_original_paths(text) for text in watcher.texts]
    return done


def _is_intact(folder: Path) -> bool:
    try:
        (stored := StoredRun(folder)).require_its_own_trace()
        return bool(stored.agents)
    except BadInputError:
        return False


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def files_in(folder: Path, but: Sequence[str] = ()) -> dict[str, bytes]:
    files = (file.relative_to(folder) for file in sorted(folder.rglob("*")) if file.is_file())
    return {
        file.as_posix(): (folder / file).read_bytes() for file in files if file.parts[0] not in but
    }
