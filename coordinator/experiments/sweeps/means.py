"""Means over seeds.

By default only complete runs count: one that gave up early would look cheap. A failed run never
counts, and a run that has no value of a metric is left out of that metric's mean.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from statistics import fmean, stdev

from scipy.special import stdtrit  # noqa: TID251 (intervals of finished runs)

from coordinator.experiments.sweeps.axes import Label
from coordinator.experiments.sweeps.scoring import Over, SweepMetric
from coordinator.results.row import Row

MEASURES = ("messages", "slots")
SHORT_OF_COMPLETE = ("incomplete", "failed")
STATUSES = ("complete", *SHORT_OF_COMPLETE)


def statuses_of(rows: Iterable[Row]) -> Counter[str]:
    return Counter(row["status"] for row in rows)


def status_words(statuses: Counter[str], wanted: Iterable[str]) -> list[str]:
    """For example `3 failed`, for each wanted status that occurs."""
    return [f"{statuses[status]:,} {status}" for status in wanted if statuses[status]]


def is_violated(row: Row) -> bool:
    return row.get("ended") == "violated"


@dataclass(frozen=True)
class Mean:
    value: float
    margin: float | None
    """Half of Student's 95% interval. One run gives none."""

    @classmethod
    def of(cls, values: Sequence[float]) -> "Mean | None":
        if (n := len(values)) < 2:
            return cls(float(values[0]), None) if values else None
        return cls(fmean(values), float(stdtrit(n - 1, 0.975)) * stdev(values) / math.sqrt(n))

    def __str__(self) -> str:
        return f"{self.value:,.1f}" + ("" if self.margin is None else f" ± {self.margin:,.1f}")

    def precisely(self) -> str:
        """With three digits or more, and never 1.00 for what is only near 1."""
        size = abs(self.value)
        if size and not 1e-4 <= size < 1e15:
            form = ".3g"
        else:
            decimals = max(1, 2 - Decimal(size).adjusted())
            while decimals < 6 and size < 10 and round(size, decimals) == round(size) != size:
                decimals += 1
            form = f",.{decimals}f"
        return f"{self.value:{form}}" + ("" if self.margin is None else f" ± {self.margin:{form}}")


def mean_columns(name: str, mean: Mean | None) -> Row:
    """As a table has it: the mean, and the ends of its interval."""
    row: Row = {name: mean and mean.value, f"{name}_low": None, f"{name}_high": None}
    if mean and mean.margin is not None:
        row[f"{name}_low"], row[f"{name}_high"] = mean.value - mean.margin, mean.value + mean.margin
    return row


@dataclass(frozen=True)
class Group:
    """The runs of one combination of values."""

    labels: dict[str, Label]
    rows: list[Row]
    over: Over = "complete"

    @property
    def statuses(self) -> Counter[str]:
        return statuses_of(self.rows)

    @cached_property
    def complete(self) -> list[Row]:
        """An invariant that fails cuts a run short, even if every rumor has arrived."""
        return [row for row in self.rows if row["status"] == "complete" and not is_violated(row)]

    @cached_property
    def averaged(self) -> list[Row]:
        if self.over == "complete":
            return self.complete
        return [row for row in self.rows if row["status"] != "failed"]

    @property
    def is_complete(self) -> bool:
        return len(self.complete) == len(self.rows)

    def values(self, column: str) -> list[float]:
        return [+row[column] for row in self.averaged if row[column] is not None]

    def mean(self, column: str) -> Mean | None:
        return Mean.of(self.values(column))

    def bound(self, measure: str) -> float | None:
        """Over the runs that are in the mean, or else over all that have one."""
        bounds = [row[f"bounds.{measure}"] for row in self.averaged or self.rows]
        return fmean(known) if (known := [each for each in bounds if each is not None]) else None

    def counts(self) -> Row:
        statuses = self.statuses
        return {**self.labels, "runs": len(self.rows), **{s: statuses[s] for s in STATUSES}}

    def row(self, metrics: Iterable[SweepMetric]) -> Row:
        row = self.counts()
        for measure in MEASURES:
            row |= mean_columns(measure, self.mean(measure))
            row[f"bounds.{measure}"] = self.bound(measure)
        row |= {
            "over": self.over,
            "averaged": len(self.averaged),
            "passed": sum(each["passed"] for each in self.rows),
            "missed": sum(bool(each["missed_expectations"]) for each in self.rows),
            "violated": sum(map(is_violated, self.rows)),
        }
        for title in (metric.title for metric in metrics):
            columns = mean_columns(title, self.mean(title))
            if title in row and title not in MEASURES:  # such as the count `complete`
                columns = {f"{title}_mean": columns.pop(title), **columns}
            row |= columns | {f"{title}_runs": len(self.values(title))}
        return row
