"""A sweep's folder. A run counts as finished once its summary is there, which is written last."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from coordinator.errors import BadInputError, cannot_write
from coordinator.experiments.job import JobResult, build
from coordinator.experiments.plan import Plan
from coordinator.experiments.rows import Row, failed_row, row_of
from coordinator.files.text import DRAFT, write_whole
from coordinator.results.folder import new_folder
from coordinator.results.stored import read_summary
from coordinator.watcher import Watcher

_MANIFEST = "sweep.json"


class _Manifest(BaseModel):
    format: Literal[1] = 1
    build: str
    varied: list[str]
    points: list[str]
    seeds: list[int]


class SweepFolder:
    def __init__(self, path: Path, *, is_new: bool, was_missing: bool) -> None:
        self.path, self.is_new, self._was_missing = path, is_new, was_missing

    def finished(self, name: str, *, with_trace: bool) -> Row | None:
        """A failed run is tried again, since it may have failed for want of memory or time."""
        run = self.path / "runs" / name
        try:
            summary = read_summary(run / "summary.json")
        except BadInputError:
            return None
        whole = not with_trace or (run / "trace.jsonl").exists()
        return self._located(row_of(summary), name) if summary.is_result and whole else None

    def keep(self, name: str, done: JobResult) -> Row:
        files = done.files or {"error.txt": f"{done.error}\n".encode(errors="backslashreplace")}
        for stale in ("summary.json", "error.txt"):
            self.remove(f"runs/{name}/{stale}")
        for file in sorted(files, key=lambda file: file == "summary.json"):
            self.write(f"runs/{name}/{file}", files[file])
        if not done.files:
            return self._located(failed_row(done.error), name)
        return self._located(row_of(read_summary(self.path / "runs" / name / "summary.json")), name)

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
        shutil.rmtree(self.path / "runs", ignore_errors=True)
        for name in (_MANIFEST, "results.csv"):
            self.remove(name)
        if self._was_missing:
            with suppress(OSError):
                self.path.rmdir()

    @staticmethod
    def _located(row: Row, name: str) -> Row:
        return row | {"folder": f"runs/{name}"}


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
        manifest = _Manifest(
            build=build(),
            varied=[axis.name for axis in plan.axes],
            points=[point.fingerprint for point in plan.points],
            seeds=plan.seeds,
        )
        if not is_new:
            _require_part_of(manifest, out, watcher)
        for draft in out.glob(f"{DRAFT}*"):
            draft.unlink()
        folder = SweepFolder(out, is_new=is_new, was_missing=was_missing)
        folder.write(_MANIFEST, manifest.model_dump_json().encode() + b"\n")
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
            f"--out {out}: holds a sweep with another scenario, other files or other protocol "
            f"code{more if before.varied else ''}. {way_out}"
        )
    if extra := sorted(set(before.seeds) - set(manifest.seeds)):
        raise BadInputError(f"--out {out}: holds a sweep that has seed {extra[0]} too. {way_out}")
    if before.build != manifest.build:
        watcher.notice(f"{out}: its finished runs are kept, though another build made them")
