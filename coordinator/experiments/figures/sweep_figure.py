"""A sweep's figure: its metrics, and messages and slots beside their lower bounds."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from coordinator.experiments.figures import captions, drawing
from coordinator.experiments.figures.drawing import GREY, DataPoint, short
from coordinator.experiments.figures.layout import Layout, costs_shown, in_words, setting
from coordinator.experiments.sweeps.means import MEASURES, Group
from coordinator.experiments.sweeps.rows import table_files
from coordinator.experiments.sweeps.scoring import Scoring
from coordinator.experiments.sweeps.sweeping import SweepResult
from coordinator.watcher import Watcher

_MOST_ROWS = 12
_MOST_IN_HALF_THE_WIDTH = 24
"""Categories, times their series."""
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))


@dataclass(frozen=True)
class _Panel:
    columns: Sequence[str]
    names: Sequence[str]
    """What the figure calls the columns."""
    exact: Sequence[bool]
    """Which are drawn as a curve beside the first: no seed changes them, as with a formula."""

    @property
    def cost(self) -> str | None:
        """The column whose lower bound it shows. Among several, dashes would be ambiguous."""
        first, *others = self.columns
        return first if first in MEASURES and not others else None


def present(swept: SweepResult, watcher: Watcher) -> dict[str, bytes]:
    groups, layout = swept.groups, Layout.of(swept.plan.axes)
    panels = _panels(swept.plan.scoring, groups, layout)
    blocks: defaultdict[tuple[str, ...], list[Group]] = defaultdict(list)
    for group in groups:
        blocks[tuple(setting(it, group.labels[it.name]) for it in layout.others)].append(group)
    rows, count = _rows(len(panels), len(blocks), layout)
    shown = list(blocks.items())[:count]
    drawn = [group for _, some in shown for group in some]
    has_bounds = any(it.cost and g.bound(it.cost) is not None for it in panels for g in drawn)
    note = captions.on_runs(drawn, [column for panel in panels for column in panel.columns])
    note += captions.on_bounds(drawn) * has_bounds
    if len(blocks) > count:
        note += f" These are {count} combinations of {len(blocks)}; means.csv has all."
    with drawing.figure_rows(rows) as (figure, grid):
        cells = ((settings, some, panel) for settings, some in shown for panel in panels)
        for axes, (settings, some, panel) in zip(grid, cells, strict=False):
            # Side by side, panels of one metric need one scale.
            _draw(axes, panel, some, drawn if len(panels) == 1 else some, layout)
            axes.set_title(short(", ".join(map(short, settings)), 56), fontsize=8)
        for spare in grid[len(shown) * len(panels) :]:
            spare.remove()
        files = drawing.files(figure, _legend(layout, has_bounds), note, watcher)
    return {**table_files("means", swept.means), **files}


def _panels(scoring: Scoring, groups: Sequence[Group], layout: Layout) -> list[_Panel]:
    """A function goes by its name, unless another metric has that too."""
    names = {it.title: it.code.function if it.code else it.title for it in scoring.metrics}
    times = Counter([*names.values(), *MEASURES])
    names = {title: name for title, name in names.items() if times[name] == 1}

    def is_exact(column: str) -> bool:
        return all(
            len(v := it.values(column)) == len(it.rows) and len(set(v)) == 1 for it in groups
        )

    is_line = layout.is_numeric and layout.along is not None and len(layout.along.values) > 1
    may_be_exact = is_line and len(groups[0].rows) > 1
    listed = [[metric.title for metric in panel] for panel in scoring.panels]
    return [
        _Panel(
            columns,
            [names.get(column, column) for column in columns],
            [may_be_exact and at > 0 and is_exact(it) for at, it in enumerate(columns)],
        )
        for columns in (*listed, *([cost] for cost in costs_shown(scoring, groups)))
    ]


def _rows(panels: int, blocks: int, layout: Layout) -> tuple[list[int], int]:
    """The panels in each row, and how many blocks they are. An odd one out is the first, wide."""
    if layout.categories * layout.series_count > _MOST_IN_HALF_THE_WIDTH and layout.categories > 8:
        block = [1] * panels
    elif panels == 1 and blocks > 1:
        count = min(blocks, 2 * _MOST_ROWS)
        return ([3] if count == 3 else [2] * ((count + 1) // 2)), count
    else:
        block = [1] * (panels % 2) + [2] * (panels // 2)
    count = min(blocks, max(1, _MOST_ROWS // len(block)))
    return block * count, count


def _legend(layout: Layout, has_bounds: bool) -> list[Line2D]:
    axis = layout.series
    names = [short(setting(axis, label), 60) for label in axis.labels] if axis else []
    lines = [
        Line2D([], [], label=name, **drawing.series_style(at))
        for at, name in enumerate(names or ["measured"] * has_bounds)
    ]
    bound = Line2D([], [], label="lower bound", color=GREY, linestyle="--", linewidth=1)
    return lines + [bound] * has_bounds


def _style(panel: _Panel, place: int, series: int, layout: Layout) -> dict[str, Any]:
    """A colour is a series, or without series a metric. Metrics differ in dashes and marker."""
    how = drawing.series_style(series if layout.series else place)
    if len(panel.columns) > 1:
        how["marker"] = "" if panel.exact[place] else drawing.series_style(place)["marker"]
        how["linestyle"] = _DASHES[place % len(_DASHES)]
    return how


def _spots(groups: Sequence[Group], panel: _Panel, place: int, layout: Layout) -> list[DataPoint]:
    column, spots = panel.columns[place], []
    for group in groups:
        x, counted = layout.x_of(group, place, len(panel.columns)), len(group.values(column))
        spots.append(DataPoint(x, group.mean(column), counted, len(group.rows)))
    return sorted(spots, key=lambda spot: spot.x)


def _draw(
    axes: Axes, panel: _Panel, groups: list[Group], scaled_to: list[Group], layout: Layout
) -> None:
    places = range(len(panel.columns))
    for series in range(layout.series_count):
        own = [group for group in groups if layout.series_of(group) == series]
        for place in places:
            how = _style(panel, place, series, layout)
            spots = _spots(own, panel, place, layout)
            if place:  # one cross is enough where there is no run to take any mean of
                empty = {layout.x_of(it, place, len(places)) for it in own if not it.averaged}
                spots = [replace(spot, is_marked=spot.x not in empty) for spot in spots]
            drawing.plot_means(axes, spots, how, joined=layout.is_numeric)
    if panel.cost:
        _bounds(axes, panel.cost, groups, layout)
    spots = [spot for place in places for spot in _spots(scaled_to, panel, place, layout)]
    bounds = [group.bound(panel.cost) for group in scaled_to if panel.cost]
    title = textwrap.fill(", ".join(map(short, panel.names)), 34, max_lines=3, placeholder=" …")
    drawing.set_y_axis(axes, title, *drawing.extent(spots, bounds), is_count=bool(panel.cost))
    _x_axis(axes, layout, groups)
    if len(places) > 1:
        shared: dict[str, Any] = {"color": GREY} if layout.series else {}
        shared |= {} if layout.is_numeric else {"linestyle": ""}
        key = [Line2D([], [], **_style(panel, place, 0, layout) | shared) for place in places]
        names = [f" {short(name)}" for name in panel.names]
        axes.legend(key, names, fontsize=7, edgecolor="none", handlelength=2.8, handletextpad=0.3)


def _bounds(axes: Axes, cost: str, groups: list[Group], layout: Layout) -> None:
    """They get their series' colour only where they differ by series."""
    known = sorted(
        (layout.x_of(group), bound, layout.series_of(group))
        for group in groups
        if (bound := group.bound(cost)) is not None
    )
    points = sorted({(x, bound) for x, bound, _ in known})
    if len(points) == len(dict(points)):
        _dashes(axes, points, GREY, layout)
        return
    for series in range(layout.series_count):
        own = [(x, bound) for x, bound, of in known if of == series]
        _dashes(axes, own, drawing.series_style(series)["color"], layout)


def _dashes(axes: Axes, points: list[tuple[float, float]], colour: str, layout: Layout) -> None:
    xs, ys = [x for x, _ in points], [y for _, y in points]
    if layout.is_numeric:
        axes.plot(xs, ys, "_", linestyle="--", color=colour, linewidth=1, zorder=1)
    else:
        half = 0.35 / layout.series_count
        lefts, rights = [x - half for x in xs], [x + half for x in xs]
        axes.hlines(ys, lefts, rights, colors=colour, linestyles="--", linewidth=1, zorder=1)


def _x_axis(axes: Axes, layout: Layout, groups: list[Group]) -> None:
    if not (along := layout.along):
        drawing.set_category_x_axis(axes, "", [groups[0].rows[0]["protocol"] or ""])
    elif along.is_numeric:
        drawing.set_numeric_x_axis(axes, short(along.name), [float(it) for it in along.labels])
    else:
        labels = [in_words(along, label) for label in along.labels]
        drawing.set_category_x_axis(axes, short(along.name), labels)
