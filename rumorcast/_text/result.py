"""A run's result in a few lines."""

from pathlib import Path

from coordinator.results import wording
from coordinator.results.summary import Summary
from rumorcast._text.tables import table


def describe(summary: Summary, folder: Path) -> str:
    lacks = [f"  {line}" for line in wording.lacks(summary)]
    files = {"folder": str(folder)}
    if (report := folder / "report.html").exists():
        files["report"] = str(report)
    figures = table(wording.figures(summary) | files)
    return "\n".join([wording.verdict(summary), *lacks, *[""] * bool(lacks), figures])
