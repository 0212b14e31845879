"""Agents' logs on their host's disk, a file a process, so that a log outlives its process."""

import json
from collections.abc import Generator
from pathlib import Path
from typing import Any

from air_interface.advice import explained
from air_interface.exchange import RefusedError
from air_interface.ids import natural_key

_PART_BYTES = 500_000


class Journal:
    """The writing end, in an agent process."""

    def __init__(self, spool: Path, process: str) -> None:
        self._file = (spool / f"{process}.jsonl").open("x", encoding="ascii")
        self._lines: list[str] = []

    def note(self, entry: dict[str, Any]) -> None:
        self._lines.append(json.dumps(entry) + "\n")

    def flush(self) -> None:
        lines, self._lines = self._lines, []
        try:
            self._file.writelines(lines)
            self._file.flush()
        except OSError as error:
            raise RefusedError(f"it cannot write its log. {explained(error)}") from None


def parts(spool: Path) -> Generator[str, None, None]:
    """Every whole line in the spool, in parts of a size that travels well.

    The name of a restarted node's process extends that of its first, so its lines stay in order.
    """
    lines: list[str] = []
    size = 0
    for path in sorted(spool.rglob("*.jsonl"), key=lambda path: natural_key(path.stem)):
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
