"""The table of speed targets: each a ratio of two measurements that were taken in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from figures import ratio, rounded, table


@dataclass(frozen=True)
class Target:
    work: str
    unit: str
    ours: Sequence[float]
    other: str
    theirs: Sequence[float]
    """A value for each round, as `ours` has."""
    least: float | None = None
    most: float | None = None
    """The bounds are those of the median of `ours` over `theirs`."""

    def cells(self) -> list[str]:
        ours, theirs = (f"{rounded(median(it))} {self.unit}" for it in (self.ours, self.theirs))
        measured = [ours, f"{self.other}: {theirs}", ratio(self.ours, self.theirs)]
        return [self.work, *measured, self._verdict()]

    def _verdict(self) -> str:
        reached = median(a / b for a, b in zip(self.ours, self.theirs, strict=True))
        if self.least is not None:
            return f"≥ {self.least:.3g}, {'met' if reached >= self.least else 'missed'}"
        if self.most is not None:
            return f"≤ {self.most:.3g}, {'met' if reached <= self.most else 'missed'}"
        return ""


def print_targets(targets: Sequence[Target]) -> None:
    head = ["work", "rumorcast", "beside", "ratio", "target"]
    table("Targets", [head, *(target.cells() for target in targets)])
