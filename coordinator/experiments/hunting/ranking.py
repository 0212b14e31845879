"""Schedules in the order of the harm that they do, by one metric."""

from bisect import insort
from typing import Literal

from air_interface.ids import natural_key
from coordinator.experiments.hunting.results import Result
from coordinator.experiments.hunting.schedules import Fault, Schedule
from coordinator.experiments.sweeps.scoring import SweepMetric

Direction = Literal["higher", "lower"]

_LOWER_IS_WORSE = (
    *("complete", "coverage", "delivery", "passed"),
    *("lifetime_seconds", "projected_lifetime_seconds"),
)
_FEW = 20


class Ranking:
    def __init__(self, metric: SweepMetric, worse: Direction | None) -> None:
        self.metric = metric
        self.worse = worse or ("lower" if metric.title in _LOWER_IS_WORSE else "higher")
        self.calm: float | None = None
        self.rows: list[tuple[Schedule, float]] = []
        """The worst first. Of equals, the one with fewer and then with earlier faults."""
        self.without_value: list[Schedule] = []
        self.absence: str | None = None
        """Why the first of those has none."""

    def add(self, schedule: Schedule, result: Result) -> None:
        if not schedule:
            self.calm = result.value
        elif result.value is None:
            self.without_value.append(schedule)
            self.absence = self.absence or result.absence
        else:
            sign = -1 if self.worse == "higher" else 1
            row = schedule, result.value
            insort(self.rows, row, key=lambda it: (sign * it[1], len(it[0]), _order(it[0])))

    def worst_few(self) -> list[Schedule]:
        return [schedule for schedule, _ in self.rows[:_FEW]]

    def by_node(self) -> dict[str, tuple[Schedule, float]]:
        """The worst single kill of each node. Without kills, its worst fault of another verb."""
        alone = [it for it in self.rows if len(it[0]) == 1 and len(it[0][0].nodes) == 1]
        kills = [it for it in alone if it[0][0].verb == "kill"]
        worst: dict[str, tuple[Schedule, float]] = {}
        for schedule, value in kills or alone:
            worst.setdefault(schedule[0].nodes[0], (schedule, value))
        return worst


def _order(schedule: Schedule) -> list[tuple[int, list[str], Fault]]:
    return [(fault.slot, list(map(natural_key, fault.nodes)), fault) for fault in schedule]
