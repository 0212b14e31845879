"""The run folder. Nothing that exists is ever overwritten, and no node id is part of a path."""

import itertools
import json
import os
import re
import time
from collections import defaultdict
from pathlib import Path
from typing import TextIO

from coordinator.errors import BadInputError
from coordinator.experiment import Experiment
from coordinator.results.sources import local_sources
from coordinator.scenario.model import ProtocolChoice

_RUNS = Path("runs")


def require_free(out: Path) -> None:
    try:
        if out.is_dir():
            problem = "is not empty" if any(out.iterdir()) else None
        else:
            problem = "is not a folder" if os.path.lexists(out) else None
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
    if problem:
        raise BadInputError(f"--out {out}: {problem}. Name a new or an empty folder")


class RunFolder:
    def __init__(self, out: Path | None, name: str, experiment: Experiment) -> None:
        """Claim `out`, or else a new folder called after `name`, and store what will be run."""
        nodes = experiment.network.nodes
        digits = len(str(len(nodes)))
        self.logs = {node: f"agents/{at:0{digits}}.jsonl" for at, node in enumerate(nodes, start=1)}
        """Each node's log, numbered in natural order."""
        try:
            if out is None:
                out = _new_folder(name)
            else:
                require_free(out)
                out.mkdir(parents=True, exist_ok=True)
            self.path = out
            self.trace_path = out / "trace.jsonl"
            self._store(experiment)
        except OSError as error:
            place = error.filename or out
            raise BadInputError(
                f"{place}: cannot be written: {error.strerror}. Name another folder with --out"
            ) from None

    def create(self, name: str) -> TextIO:
        return (self.path / name).open("x", encoding="utf-8", newline="")

    def add_logs(self, lines: str) -> None:
        """File each line of the agents' logs under its node."""
        by_node: defaultdict[str, list[str]] = defaultdict(list)
        for line in lines.splitlines(keepends=True):
            by_node[json.loads(line)["node"]].append(line)
        (self.path / "agents").mkdir(exist_ok=True)
        for node, entries in by_node.items():
            with (self.path / self.logs[node]).open("a", encoding="utf-8", newline="") as log:
                log.writelines(entries)

    def finish(self, summary: str) -> None:
        """A folder has a whole summary or none."""
        with self.create(".summary.json") as file:
            file.write(summary + "\n")
            file.flush()
            os.fsync(file.fileno())
        (self.path / ".summary.json").rename(self.path / "summary.json")

    def _store(self, experiment: Experiment) -> None:
        protocol = experiment.protocol
        code = protocol.code
        name = f"protocol/{protocol.name}" if code.file else protocol.name
        choice = ProtocolChoice.model_validate({"name": name, **protocol.options})
        # Created exclusively and first: of two runs that race for a folder, one stops here.
        with self.create("scenario.json") as file:
            file.write(experiment.scenario.model_copy(update={"protocol": choice}).to_json())
        if code.file:
            for relative, source in local_sources(code.file, code.source).items():
                copy = self.path / "protocol" / relative
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(source)


def _new_folder(name: str) -> Path:
    plain = re.sub(r"[^\w-]+", "-", name)[:60]
    stem = f"{plain}-{time.strftime('%Y%m%d-%H%M%S')}"
    _RUNS.mkdir(exist_ok=True)
    for number in itertools.count(1):
        path = _RUNS / (stem if number == 1 else f"{stem}-{number}")
        try:
            path.mkdir()
            break
        except FileExistsError:
            continue
    return path
