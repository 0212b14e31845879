"""Where a sweep's keys and numbers go in its figure.

The first key with numbers runs along x, or else the first key. The protocol, or else the next key,
tells the series apart. Each combination of the other keys gets panels of its own.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from coordinator.experiments.sweeps.axes import Axis, Label, label_of
from coordinator.experiments.sweeps.means import MEASURES, Group
from coordinator.experiments.sweeps.scoring import Scoring
from coordinator.files.scalars import spelling

_MOST_SERIES_OF_NAMES = 8


@dataclass(frozen=True)
class Layout:
    along: Axis | None
    series: Axis | None
    others: list[Axis]

    @classmethod
    def of(cls, axes: Sequence[Axis]) -> "Layout":
        left = [axis for axis in axes if len(axis.values) > 1] or list(axes[:1])
        along = min(left, key=lambda axis: not axis.is_numeric, default=None)
        longest = max(left, key=lambda axis: len(axis.values), default=None)
        # As series, so many names could not be told apart.
        if along and longest and not longest.is_numeric and not _names_protocols(longest):
            is_long = len(longest.values) > max(_MOST_SERIES_OF_NAMES, len(along.values))
            along = longest if is_long else along
        left = [axis for axis in left if axis is not along]
        series = min(left, key=lambda axis: not _names_protocols(axis), default=None)
        return cls(along, series, [axis for axis in left if axis is not series])

    @property
    def is_numeric(self) -> bool:
        return bool(self.along and self.along.is_numeric)

    @property
    def categories(self) -> int:
        return len(self.along.labels) if self.along and not self.is_numeric else 0

    @property
    def series_count(self) -> int:
        return len(self.series.labels) if self.series else 1

    def series_of(self, group: Group) -> int:
        return self.series.labels.index(group.labels[self.series.name]) if self.series else 0

    def x_of(self, group: Group, place: int = 0, places: int = 1) -> float:
        """Among words, the series stand side by side, and in each the metrics of a panel."""
        label = group.labels[self.along.name] if self.along else 0
        if self.is_numeric:
            return float(label)
        share = (self.series_of(group) + (place + 0.5) / places) / self.series_count
        return (self.along.labels.index(label) if self.along else 0) + 0.7 * (share - 0.5)


def costs_shown(scoring: Scoring, groups: Sequence[Group]) -> list[str]:
    """Beside metrics, messages and slots say something only where a lower bound holds for them."""
    if not scoring.metrics:
        return list(MEASURES)
    averaged = [group for group in groups if group.averaged]
    if any(len(group.averaged) > len(group.complete) for group in averaged):
        return []
    titles = [metric.title for metric in scoring.metrics]
    return [it for it in MEASURES if it not in titles and any(g.bound(it) for g in averaged)]


def in_words(axis: Axis, label: Label) -> str:
    """A protocol with options reads `distributed, mac = ack`, where the tables have JSON."""
    if not (_names_protocols(axis) and isinstance(axis.values[axis.labels.index(label)], dict)):
        return spelling(label)
    options = json.loads(str(label))
    name = [str(options.pop("name"))] if "name" in options else []
    return ", ".join(name + [f"{key} = {spelling(label_of(options[key]))}" for key in options])


def setting(axis: Axis, label: Label) -> str:
    return in_words(axis, label) if _names_protocols(axis) else f"{axis.name} = {spelling(label)}"


def _names_protocols(axis: Axis) -> bool:
    return axis.name in ("protocol", "protocol.name")
