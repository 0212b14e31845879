"""Agents' logs on their host's disk, a file a process, so that a log outlives its process."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_PART_BYTES = 500_000


class Journal:
    """The writing end, in an agent process."""

    def __init__(self, spool: Path, process: str) -> None:
        self._file = (spool / f"{process}.jsonl").open("x", encoding="ascii")

    def note(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps(entry) + "\n")

    def flush(self) -> None:
        self._file.flush()


def parts(spool: Path) -> Iterator[str]:
    """Every whole line in the spool, in parts of a size that travels well."""
    lines: list[str] = []
    size = 0
    for path in sorted(spool.iterdir()):
        with path.open(encoding="ascii") as file:
            for line in file:
                if line.endswith("\n"):  # a killed process may have left half a line
                    lines.append(line)
                    size += len(line)
                if size >= _PART_BYTES:
                    yield "".join(lines)
                    lines, size = [], 0
    if lines:
        yield "".join(lines)
