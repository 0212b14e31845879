"""Writes the scenario reference and the command reference into the folder that is named.

Each page keeps its own prose above a marker. The tables below the marker are generated.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from rumorcast._reference import commands, scenario
from rumorcast._reference.parts import Part

_MARK = "<!-- Generated from here on, by `python -m rumorcast._reference docs`. -->"


def files(docs: Path) -> dict[Path, str]:
    """What each page should hold."""
    return {
        docs / "scenarios.md": _page(docs / "scenarios.md", "key", scenario.parts()),
        docs / "command-line.md": _page(docs / "command-line.md", "flag", commands.parts()),
    }


def _page(path: Path, noun: str, parts: Iterable[Part]) -> str:
    prose = path.read_text(encoding="utf-8").partition(_MARK)[0]
    blocks = (block for part in parts for block in _blocks(part, noun) if block)
    return "\n\n".join([prose + _MARK, *blocks]) + "\n"


def _blocks(part: Part, noun: str) -> Iterator[str]:
    yield f"{'#' * part.depth} {part.title}"
    yield part.opening
    if part.rows:
        lines = [f"| {noun} | type | default | meaning |", "|---|---|---|---|"]
        for row in part.rows:
            cells = (f"`{row.name}`", row.type, row.default, row.meaning)
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
        yield "\n".join(lines)
    yield part.closing


if __name__ == "__main__":
    for path, text in files(Path(sys.argv[1])).items():
        path.write_text(text, encoding="utf-8")
