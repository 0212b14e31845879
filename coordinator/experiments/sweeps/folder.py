"""A sweep's folder: claiming it, and keeping and finding its runs.

A run counts as finished once its summary is there, which is written last. So the same command with
the same `--out` resumes an interrupted sweep. A metric's value is kept under a key that changes
with the metric's code, so an edited metric never finds an earlier value.
"""

import fcntl
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, TypeAdapter, ValidationError

from coordinator.errors import BadInputError, cannot_write
from coordinator.experiments.sweeps.job import JobResult, build, files_in
from coordinator.experiments.sweeps.measuring import Measured
from coordinator.experiments.sweeps.plan import Plan
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.files.text import DRAFT, write_whole
from coordinator.measures.summary import Summary
from coordinator.results.folder import new_folder
from coordinator.results.stored import read_summary
from coordinator.watcher import Watcher

_MANIFEST = "sweep.json"
_MEASURED = "metrics.json"
_BY_KEY = TypeAdapter(dict[str, Measured])


class _Manifest(BaseModel):
    format: Literal[1] = 1
    build: str
    varied: list[str]
    points: list[str]
    seeds: list[int]
    metrics: dict[str, str] = {}
    """By its column, where a metric's function is stored."""


@dataclass(frozen=True)
class Stored:
    """What the folder has of a run that came to its own end."""

    summary: Summary
    measured: dict[str, Measured]
    has_trace: bool
    has_bodies: bool

    def lacks(self, metrics: Iterable[SweepMetric]) -> list[SweepMetric]:
        """A metric that failed is tried again, as a run that failed is."""
        return [metric for metric in metrics if not self._has(metric)]

    @property
    def is_whole(self) -> bool:
        """Whether a metric would find in it all that it would in a new run's folder."""
        needed = Summary.model_fields.keys() - {"recovered"}  # a sweep's runs never recover
        return self.has_trace and self.summary.model_fields_set >= needed

    def _has(self, metric: SweepMetric) -> bool:
        if metric.key is None:
            field = metric.title.partition(".")[0]
            return field in self.summary.model_fields_set or field not in Summary.model_fields
        return metric.key in self.measured and not self.measured[metric.key].error


class SweepFolder:
    def __init__(self, path: Path, *, is_new: bool, was_missing: bool) -> None:
        self.path, self.is_new, self._was_missing = path, is_new, was_missing

    def stored(self, name: str) -> Stored | None:
        """A failed run is tried again, since it may have failed for want of memory or time."""
        run = self.path / "runs" / name
        try:
            summary = read_summary(run / "summary.json")
        except BadInputError:
            return None
        if not summary.is_result:
            return None
        traces = ((run / file).exists() for file in ("trace.jsonl", "bodies.jsonl"))
        return Stored(summary, self._measured(name), *traces)

    def files_of(self, name: str) -> dict[str, bytes]:
        run = self.path / "runs" / name
        return {file: data for file, data in files_in(run).items() if file != _MEASURED}

    def keep(self, name: str, done: JobResult) -> Stored | None:
        """In place of all that an earlier attempt left. Only a run with no summary gives None."""
        before, run = self.stored(name), self.path / "runs" / name
        files = done.files or {"error.txt": f"{done.error}\n".encode(errors="backslashreplace")}
        self.remove(f"runs/{name}/summary.json")
        shutil.rmtree(run, ignore_errors=True)
        for file, content in files.items():
            if file != "summary.json":
                self.write(f"runs/{name}/{file}", content)
        if not done.files:
            return None
        summary = Summary.model_validate(json.loads(files["summary.json"]))
        is_same = before and before.summary.digest == summary.digest
        measured = (before.measured if before and is_same else {}) | done.measured
        self.keep_measured(name, measured)
        self.write(f"runs/{name}/summary.json", files["summary.json"])
        return Stored(summary, measured, "trace.jsonl" in files, "bodies.jsonl" in files)

    def keep_measured(self, name: str, measured: dict[str, Measured]) -> None:
        if measured:
            self.write(f"runs/{name}/{_MEASURED}", _BY_KEY.dump_json(measured, indent=1) + b"\n")

    def write(self, name: str, content: bytes) -> None:
        path = self.path / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content)
        except OSError as error:
            raise cannot_write(path, error) from None

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def discard(self) -> None:
        """Leave nothing of a new sweep that turned out to be bad input."""
        assert self.is_new
        for name in ("runs", "metrics"):
            shutil.rmtree(self.path / name, ignore_errors=True)
        for name in (_MANIFEST, "results.csv"):
            self.remove(name)
        if self._was_missing:
            with suppress(OSError):
                self.path.rmdir()

    def _measured(self, name: str) -> dict[str, Measured]:
        try:
            return _BY_KEY.validate_json((self.path / "runs" / name / _MEASURED).read_bytes())
        except (OSError, ValidationError):
            return {}


@contextmanager
def claimed(out: Path | None, name: str, plan: Plan, watcher: Watcher) -> Iterator[SweepFolder]:
    """`out` is new, empty, or of this sweep. It may have had fewer values or seeds."""
    try:
        was_missing = out is None or not os.path.lexists(out)
        out = out or new_folder(name)
        out.mkdir(parents=True, exist_ok=True)
        lock = os.open(out, os.O_RDONLY)
    except FileExistsError:
        raise BadInputError(f"--out {out}: is not a folder. Name a new or an empty one") from None
    except OSError as error:
        place = error.filename or out
        raise BadInputError(f"{place}: cannot be written: {error.strerror}") from None
    try:
        _lock(lock, out)
        is_new = all(entry.name.startswith(DRAFT) for entry in out.iterdir())
        functions = [(it, it.code) for it in plan.scoring.metrics if it.code]
        manifest = _Manifest(
            build=build(),
            varied=[axis.name for axis in plan.axes],
            points=[point.fingerprint for point in plan.points],
            seeds=plan.seeds,
            metrics={it.title: code.named_in(Path(f"metrics/{it.key}")) for it, code in functions},
        )
        if not is_new:
            _require_part_of(manifest, out, watcher)
        for draft in out.glob(f"{DRAFT}*"):
            draft.unlink()
        folder = SweepFolder(out, is_new=is_new, was_missing=was_missing)
        folder.write(_MANIFEST, manifest.model_dump_json().encode() + b"\n")
        for metric, code in functions:
            for file, source in code.files.items():
                folder.write(f"metrics/{metric.key}/{file}", source)
        yield folder
    finally:
        os.close(lock)


def _lock(descriptor: int, out: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BadInputError(f"--out {out}: another sweep is running in it") from None
    except OSError:
        pass  # some network file systems have no locks


def _require_part_of(manifest: _Manifest, out: Path, watcher: Watcher) -> None:
    way_out = "Repeat that sweep's command to resume it, or name a new or an empty folder"
    try:
        before = _Manifest.model_validate_json((out / _MANIFEST).read_bytes())
    except (OSError, ValidationError):
        raise BadInputError(
            f"--out {out}: is not empty, and holds no sweep. Name a new or an empty folder"
        ) from None
    if not set(before.points) <= set(manifest.points):
        more = f", or with values of {', '.join(before.varied)} that are not listed again"
        raise BadInputError(
            f"--out {out}: holds a sweep with another scenario, other files or other code of "
            f"a protocol or a check{more if before.varied else ''}. {way_out}"
        )
    if extra := sorted(set(before.seeds) - set(manifest.seeds)):
        raise BadInputError(f"--out {out}: holds a sweep that has seed {extra[0]} too. {way_out}")
    if before.build != manifest.build:
        watcher.notice(f"{out}: its finished runs are kept, though another build made them")
