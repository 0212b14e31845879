"""One run of a sweep: the `Job` that a worker gets, how it is run, and its `JobResult`."""

from dataclasses import dataclass, field
from pathlib import Path

from air_interface.version import build_of
from coordinator import running
from coordinator.errors import BadInputError
from coordinator.experiments.plan import Point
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


@dataclass(frozen=True)
class Job:
    point: Point
    seed: int
    execution: Execution

    @property
    def name(self) -> str:
        return self.point.run_name(self.seed)


@dataclass
class JobResult:
    files: dict[str, bytes] = field(default_factory=dict)
    """What is kept of its run folder."""
    error: str | None = None
    """Why there is no summary."""
    refused: bool = False
    """The error is bad input."""
    notices: list[str] = field(default_factory=list)


class _Notices(Watcher):
    def __init__(self) -> None:
        self.texts: list[str] = []

    def notice(self, text: str) -> None:
        self.texts.append(text)


def perform(job: Job, scratch: Path) -> JobResult:
    """`scratch` is an empty folder. Its name differs from run to run, so no message keeps it."""
    draft, originals = job.point.draft.copy(), {}
    draft.replace(("seed",), job.seed)
    for number, each in enumerate(job.point.inputs):
        folder = scratch / f"input-{number}"
        for name, data in each.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        draft.replace(each.key, each.named_in(folder))
        originals[f"{folder}/"] = str(each.path).removesuffix(each.path.name)

    def with_original_paths(text: str) -> str:
        for copy, original in originals.items():
            text = text.replace(copy, original)
        return text

    done, watcher, out = JobResult(), _Notices(), scratch / "run"
    options, timeout = job.execution.options, job.execution.timeout
    try:
        summary = running.run(draft, options, out, "", watcher, timeout).summary
    except BadInputError as error:
        done.error, done.refused = with_original_paths(str(error)), True
    else:
        summary.error = summary.error and with_original_paths(summary.error)
        done.files = _kept(out, job.execution.keep_traces)
        done.files["summary.json"] = f"{summary.to_json()}\n".encode()
    done.notices = [with_original_paths(text) for text in watcher.texts]
    return done


def _kept(out: Path, traces: bool) -> dict[str, bytes]:
    files = (file.relative_to(out) for file in sorted(out.rglob("*")) if file.is_file())
    return {
        file.as_posix(): (out / file).read_bytes()
        for file in files
        if traces or file.parts[0] not in _TRACES
    }
