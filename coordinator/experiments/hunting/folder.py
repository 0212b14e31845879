"""A hunt's folder: the run folder of its finding, with `hunt.json` and for a ranking its files."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from coordinator.errors import BadInputError, BrokenTestbedError, cannot_write
from coordinator.experiments.hunting.findings import Findings
from coordinator.experiments.hunting.ranking import Ranking
from coordinator.experiments.hunting.wording import as_flags, in_a_line
from coordinator.experiments.sweeps.job import write_files
from coordinator.experiments.sweeps.rows import table_files
from coordinator.results.folder import new_folder, require_free
from coordinator.results.stored import StoredRun
from coordinator.watcher import Watcher


def require_writable(out: Path | None) -> None:
    """Before the search, and without making the folder: a hunt that finds nothing writes none."""
    if out is not None:
        require_free(out)
    folder = (out or Path("runs")).absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise BadInputError(
            f"{nearest}: is not a folder that can be written. Name another folder with --out"
        )


def write_folder(
    findings: Findings, files: Mapping[str, bytes], out: Path | None, name: str, watcher: Watcher
) -> None:
    """What was found stands without its folder, and a folder without its report."""
    from coordinator.report.writing import write_report  # slow to import

    watcher.status("writing the run folder")
    try:
        findings.folder = folder = _claim(out, name, watcher)
        told = {
            key: it for key, it in findings.as_json().items() if key not in ("ranking", "folder")
        }
        write_files(folder, {**files, "hunt.json": f"{json.dumps(told, indent=1)}\n".encode()})
        write_report(run := StoredRun(folder), watcher=watcher)
        if findings.ranking:
            write_files(folder, _files_of(findings.ranking, run, watcher))
    except OSError as error:
        watcher.notice(str(cannot_write(Path(error.filename or out or "runs"), error)))
        findings.folder = None
    except (BadInputError, BrokenTestbedError) as error:
        watcher.notice(f"there is no report: {error}")


def _claim(out: Path | None, name: str, watcher: Watcher) -> Path:
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        if not any(out.iterdir()):
            return out
        watcher.notice(f"{out} is no longer empty, so the finding goes to a new folder")
    return new_folder(name)


def _files_of(ranking: Ranking, run: StoredRun, watcher: Watcher) -> dict[str, bytes]:
    rows = [*ranking.rows, *((schedule, None) for schedule in ranking.without_value)]
    table = [
        {"value": value, "faults": len(it), "what": in_a_line(it), "flags": as_flags(it)}
        for it, value in rows
    ]
    files = table_files("ranking", table)
    if not ranking.by_node():
        return files
    from coordinator.experiments.hunting.harm_map import harm_map  # slow to import

    return files | {"harm.png": harm_map(ranking, run.site, watcher)}
