"""`rumorcast report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from rumorcast._cli.exits import exit_on_error, show


def report(folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A run folder.")]) -> None:
    """Write a run's report.html again."""
    with exit_on_error():
        from coordinator.report.writing import write_report
        from coordinator.results.stored import StoredRun

        show(write_report(StoredRun(folder)))
