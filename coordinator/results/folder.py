"""The run folder. Nothing that exists is ever overwritten, and no node id is part of a path."""

import itertools
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TextIO

from coordinator.errors import BadInputError, bad_out, cannot_write
from coordinator.files import limits
from coordinator.prepare.prepared import Prepared
from coordinator.results.recording import TraceFile

_RUNS = Path("runs")
_DRAFT = ".summary.json"
_SCENARIO_DRAFT = ".scenario.json"
_RESERVED_BYTES = 32_768
"""Claimed at the start, so that a run that fills the disk can still say so in its summary."""


def require_free(out: Path, given_as: str = "--out") -> None:
    try:
        if out.is_dir():
            problem = "is not empty" if any(out.iterdir()) else None
        else:
            problem = "is not a folder" if os.path.lexists(out) else None
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
    if problem:
        raise BadInputError(f"{given_as} {out}: {problem}. Name a new or an empty folder")


class RunFolder:
    def __init__(
        self, out: Path | None, name: str, prepared: Prepared, *, is_durable: bool = True
    ) -> None:
        """Claim `out`, or else a new folder called after `name`, and store what will be run.

        A folder that is only copied from need not be durable, which saves waiting for the disk.
        """
        self._is_durable = is_durable
        nodes = prepared.network.nodes
        digits = len(str(len(nodes)))
        self.logs = {node: f"agents/{at:0{digits}}.jsonl" for at, node in enumerate(nodes, start=1)}
        """Each node's log, numbered in natural order."""
        try:
            if out is None:
                out = new_folder(name)
            else:
                require_free(out)
                out.mkdir(parents=True, exist_ok=True)
            self.path = out
            store_scenario(prepared, out)
            (out / _DRAFT).write_bytes(b" " * _RESERVED_BYTES)
            self.trace = TraceFile(out / "trace.jsonl")
            further = ("bodies.jsonl", "facts.jsonl") if prepared.rules.trace_bodies else ()
            self._growing = [self.trace, *(TraceFile(out / name) for name in further)]
        except OSError as error:
            raise bad_out(out, error) from None

    def take(self, trace: list[str], bodies: list[str], facts: list[str]) -> None:
        """Write the latest lines of each, and empty the lists."""
        for file, text in zip(self._growing, (trace, bodies, facts), strict=False):
            file.take(text)

    def close(self) -> None:
        for file in self._growing:
            file.close()

    @contextmanager
    def writing(self, name: str, mode: Literal["x", "w", "a", "r+"] = "x") -> Iterator[TextIO]:
        path = self.path / name
        try:
            path.parent.mkdir(exist_ok=True)
            with path.open(mode, encoding="utf-8", newline="") as file:
                yield file
        except OSError as error:
            raise cannot_write(path, error) from None

    def replace_scenario(self, prepared: Prepared) -> None:
        """The folder has the old scenario.json or the new one, and never a part."""
        text = _scenario_text(prepared)
        with self.writing(_SCENARIO_DRAFT, "w") as file:
            file.write(text)
            file.flush()
            (self.path / _SCENARIO_DRAFT).replace(self.path / "scenario.json")

    def add_log(self, node: str, lines: list[str]) -> None:
        with self.writing(self.logs[node], "a") as log:
            log.writelines(lines)

    def written_logs(self) -> dict[str, str | None]:
        """As `logs`, with None for a node that has none."""
        found = {f"agents/{path.name}" for path in self.path.glob("agents/*")}
        return {node: log if log in found else None for node, log in self.logs.items()}

    def finish(self, summary: str) -> None:
        """A folder has a whole summary or none."""
        with self.writing(_DRAFT, "r+") as file:
            file.write(summary + "\n")
            file.truncate()
            if self._is_durable:
                os.fsync(file.fileno())
            (self.path / _DRAFT).rename(self.path / "summary.json")


def store_scenario(prepared: Prepared, folder: Path) -> None:
    """Write scenario.json, and beside it the user's code that it names."""
    homes, text = _code_folders(prepared), _scenario_text(prepared)
    # Created exclusively and first: of two runs that race for a folder, one stops here.
    with (folder / "scenario.json").open("x", encoding="utf-8", newline="") as file:
        file.write(text)
    for code in prepared.own_code:
        for relative, source in code.sources.items():
            copy = folder / homes[code.folder] / relative
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(source)


def _scenario_text(prepared: Prepared) -> str:
    text = prepared.stored_scenario(_code_folders(prepared)).to_json()
    # A run that could not be repeated is not started.
    limits.BYTES.require(len(text.encode()), "the scenario, with its network written out")
    return text


def _code_folders(prepared: Prepared) -> dict[Path, Path]:
    """Files that lay together stay together: in protocol/ with the protocol, or else in code/N/."""
    own = prepared.protocol.code
    homes = {own.folder: Path("protocol")} if own.file else {}
    others = dict.fromkeys(code.folder for code in prepared.own_code if code.folder not in homes)
    return homes | {folder: Path("code", str(at)) for at, folder in enumerate(others, start=1)}


def new_folder(name: str) -> Path:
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
