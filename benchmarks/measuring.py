"""One scenario's summary from the `memory` engine, and a table's cells from many."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from coordinator import running
from coordinator.prepare.draft import Draft
from coordinator.results.summary import Summary
from coordinator.watcher import Watcher


def measure(scenario: dict[str, Any]) -> Summary:
    with tempfile.TemporaryDirectory() as out:
        draft = Draft(scenario, "benchmark")
        summary = running.run(draft, None, Path(out), "benchmark", Watcher()).summary
    if summary.ended not in ("quiet", "complete"):
        raise SystemExit(f"{scenario} ended as {summary.ended}: {summary.error}")
    return summary


def spread(counts: Sequence[int]) -> str:
    mean = f"{fmean(counts):,.0f}"
    return mean if len(set(counts)) == 1 else f"{mean} ± {stdev(counts):,.0f}"


def coverage(runs: Sequence[Summary]) -> str:
    """The mean and the worst. They are rounded down, so that 100 means all."""
    shares = [run.coverage for run in runs]
    mean, worst = (f"{int(1000 * share) / 10:g}" for share in (fmean(shares), min(shares)))
    return mean if mean == worst else f"{mean} (worst {worst})"


def show(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
