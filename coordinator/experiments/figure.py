"""A sweep's figure: messages and slots beside their lower bounds.

The first key with numbers runs along x, or else the first key. The protocol, or else the next key,
tells the series apart. Each combination of the other keys gets a row of panels.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from coordinator.experiments import drawing
from coordinator.experiments.drawing import GREY, DataPoint, short
from coordinator.experiments.means import MEASURES, Group
from coordinator.experiments.plan import Axis, Label, label_of
from coordinator.experiments.rows import as_csv
from coordinator.experiments.sweeping import SweepResult
from coordinator.files.scalars import spelling

_MOST_ROWS = 12


@dataclass(frozen=True)
class _Layout:
    along: Axis | None
    series: Axis | None
    others: list[Axis]

    @classmethod
    def of(cls, axes: Sequence[Axis]) -> "_Layout":
        left = [axis for axis in axes if len(axis.values) > 1] or list(axes[:1])
        along = min(left, key=lambda axis: not axis.is_numeric, default=None)
        left = [axis for axis in left if axis is not along]
        series = min(left, key=lambda axis: not _names_protocols(axis), default=None)
        return cls(along, series, [axis for axis in left if axis is not series])

    @property
    def is_numeric(self) -> bool:
        return bool(self.along and self.along.is_numeric)

    @property
    def series_count(self) -> int:
        return len(self.series.labels) if self.series else 1

    def series_of(self, group: Group) -> int:
        return self.series.labels.index(group.labels[self.series.name]) if self.series else 0

    def x_of(self, group: Group) -> float:
        """Among words, the series stand side by side."""
        if not self.along:
            return 0
        label = group.labels[self.along.name]
        if self.is_numeric:
            return float(label)
        aside = 0.7 * ((self.series_of(group) + 0.5) / self.series_count - 0.5)
        return self.along.labels.index(label) + aside


def present(swept: SweepResult) -> dict[str, bytes]:
    groups, layout = swept.groups, _Layout.of(swept.plan.axes)
    rows: defaultdict[tuple[str, ...], list[Group]] = defaultdict(list)
    for group in groups:
        rows[tuple(_setting(axis, group.labels[axis.name]) for axis in layout.others)].append(group)
    shown = list(rows.items())[:_MOST_ROWS]
    note = drawing.note_on([group for _, some in shown for group in some])
    if any(row["last_fault_slot"] is not None for row in swept.rows):
        note += " The lower bounds are those of the network without its faults."
    if len(rows) > len(shown):
        note += f" These are {len(shown)} rows of {len(rows)}; means.csv has all."
    with drawing.figure_grid(len(shown), len(MEASURES)) as (figure, grid):
        for panels, (settings, some) in zip(grid, shown, strict=True):
            for axes, measure in zip(panels, MEASURES, strict=True):
                _panel(axes, measure, some, layout)
                axes.set_title(short(", ".join(map(short, settings)), 56), fontsize=8)
        drawn = drawing.files(figure, _legend(layout), note)
    return {"means.csv": as_csv(swept.means), **drawn}


def _names_protocols(axis: Axis) -> bool:
    return axis.name in ("protocol", "protocol.name")


def _in_words(axis: Axis, label: Label) -> str:
    """A protocol with options reads `distributed, mac = ack`, where the tables have JSON."""
    if not (_names_protocols(axis) and isinstance(axis.values[axis.labels.index(label)], dict)):
        return spelling(label)
    options = json.loads(str(label))
    name = [str(options.pop("name"))] if "name" in options else []
    return ", ".join(name + [f"{key} = {spelling(label_of(options[key]))}" for key in options])


def _setting(axis: Axis, label: Label) -> str:
    return _in_words(axis, label) if _names_protocols(axis) else f"{axis.name} = {spelling(label)}"


def _legend(layout: _Layout) -> list[Line2D]:
    axis = layout.series
    names = [short(_setting(axis, label), 60) for label in axis.labels] if axis else ["measured"]
    lines = [
        Line2D([], [], label=name, **drawing.series_style(at)) for at, name in enumerate(names)
    ]
    return [*lines, Line2D([], [], label="lower bound", color=GREY, linestyle="--", linewidth=1)]


def _panel(axes: Axes, measure: str, groups: list[Group], layout: _Layout) -> None:
    spots = [DataPoint(layout.x_of(group), group, group.mean(measure)) for group in groups]
    spots.sort(key=lambda spot: spot.x)
    bounds = [spot.group.bound(measure) for spot in spots]
    # Bounds get their series' colour only where they differ by series.
    known = {
        (spot.x, bound) for spot, bound in zip(spots, bounds, strict=True) if bound is not None
    }
    shared = len(known) == len(dict(known))
    for series in range(layout.series_count):
        own = [spot for spot in spots if layout.series_of(spot.group) == series]
        drawing.plot_means(axes, own, series, joined=layout.is_numeric)
        if not shared:
            points = [(s.x, bound) for s in own if (bound := s.group.bound(measure)) is not None]
            _bounds(axes, points, drawing.series_style(series)["color"], layout)
    if shared:
        _bounds(axes, sorted(known), GREY, layout)
    drawing.set_y_axis(axes, measure, *drawing.extent(spots, bounds))
    _x_axis(axes, layout, groups)


def _bounds(axes: Axes, points: list[tuple[float, float]], colour: str, layout: _Layout) -> None:
    xs, ys = [x for x, _ in points], [y for _, y in points]
    if layout.is_numeric:
        axes.plot(xs, ys, "_--", color=colour, linewidth=1, zorder=1)
    else:
        half = 0.35 / layout.series_count
        lefts, rights = [x - half for x in xs], [x + half for x in xs]
        axes.hlines(ys, lefts, rights, colors=colour, linestyles="--", linewidth=1, zorder=1)


def _x_axis(axes: Axes, layout: _Layout, groups: list[Group]) -> None:
    along = layout.along
    if along and along.is_numeric:
        drawing.set_numeric_x_axis(
            axes, short(along.name), [float(label) for label in along.labels]
        )
        return
    axes.set_xlabel(short(along.name) if along else "")
    protocol = groups[0].rows[0]["protocol"] or ""
    labels = [_in_words(along, label) for label in along.labels] if along else [protocol]
    words = [short(label, 28) for label in labels]
    axes.set_xticks(range(len(words)), words)
    axes.set_xlim(-0.5, len(words) - 0.5)
    if len(words) * max(map(len, words)) > drawing.LETTERS_ACROSS:
        axes.set_xticks(range(len(words)), words, rotation=30, ha="right", rotation_mode="anchor")
