"""Plotting code that the figures of sweeps and calibrations share. A figure is 7 inches wide."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from air_interface.ids import printable
from coordinator.experiments.means import SHORT_OF_COMPLETE, Group, Mean, status_words, statuses_of

GREY = "#555555"
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vP<>ph*"
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6e6e6",
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "text.parse_math": False,  # a value with dollar signs stays text
}
LETTERS_ACROSS = 44
"""About as many as fit side by side under a panel."""
_MOST_TICKS = 16
_CROSS_ROW, _MOST_CROSS_ROWS = 0.055, 6
"""Each series' crosses have a row, which is this share of a panel's height."""


@dataclass(frozen=True)
class DataPoint:
    """One combination of values in a panel."""

    x: float
    group: Group
    mean: Mean | None


@contextmanager
def figure_grid(rows: int, columns: int) -> Iterator[tuple[Figure, Any]]:
    """A figure and its grid of panels, whatever style the user's matplotlib is set to."""
    # A warning would be about a letter that the font lacks.
    with style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(7, 0.9 + 2.2 * rows), layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False)


def files(figure: Figure, key: Sequence[Line2D], note: str) -> dict[str, bytes]:
    """With the legend above the panels, and the note below."""
    labels = [str(line.get_label()) for line in key]
    columns = max(1, min(len(key), 105 // (max(map(len, labels), default=0) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.17 * ((len(key) - 1) // columns))
    if key:
        # A space, as matplotlib would hide a label that begins with an underscore.
        spaced = [f" {label}" for label in labels]
        figure.legend(key, spaced, loc="outside upper center", ncols=columns, frameon=False)
    figure.supxlabel(textwrap.fill(note, 135), fontsize=6.5, color=GREY)
    drawn = {}
    for kind, undated in ("png", {}), ("pdf", {"CreationDate": None}):
        figure.savefig(file := io.BytesIO(), format=kind, dpi=300, metadata=undated)
        drawn[f"figure.{kind}"] = file.getvalue()
    return drawn


def short(text: str, most: int = 40) -> str:
    """Paths differ at their end."""
    text = printable(text, len(text))
    return text if len(text) <= most else f"{text[: most // 4]}…{text[-(most * 3 // 4 - 1) :]}"


def series_style(series: int, **changes: Any) -> dict[str, Any]:
    """Each has its own marker too, for print in grey."""
    colour, marker = _COLOURS[series % len(_COLOURS)], _MARKERS[series % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.1, **changes}


def plot_means(axes: Axes, spots: Sequence[DataPoint], series: int, *, joined: bool) -> None:
    """A mean that leaves runs out is hollow, and a point without one is a cross at the bottom."""
    how, row = series_style(series), _cross_rows(axes) % _MOST_CROSS_ROWS
    if joined:
        ys = [spot.mean.value if spot.mean else float("nan") for spot in spots]
        axes.plot([spot.x for spot in spots], ys, **series_style(series, marker=""))
    for spot in spots:
        share = f"{len(spot.group.complete)}/{len(spot.group.rows)}"
        words = {"textcoords": "offset points", "fontsize": 6, "color": how["color"]}
        if spot.mean is None:
            at, along_x = (spot.x, _CROSS_ROW * (row + 0.7)), axes.get_xaxis_transform()
            cross = series_style(series, marker="x", gid=f"cross {series}", zorder=3)
            axes.plot(*at, **cross, transform=along_x, scaley=False)
            axes.annotate(share, at, (4, -2), xycoords=along_x, **words)
            continue
        fill = how["color"] if spot.group.is_complete else "white"
        axes.errorbar(spot.x, spot.mean.value, spot.mean.margin, capsize=2, mfc=fill, **how)
        if not spot.group.is_complete:
            axes.annotate(share, (spot.x, spot.mean.value), (4, 3), **words)


def note_on(groups: Sequence[Group]) -> str:
    seeds = max(len(group.rows) for group in groups)
    note = f"Means of {seeds:,} seeds, with 95% intervals." if seeds > 1 else "One run each."
    statuses = statuses_of(row for group in groups for row in group.rows)
    if left_out := " and ".join(status_words(statuses, SHORT_OF_COMPLETE)):
        note += f" Left out: {left_out}."
    if any(group.complete and not group.is_complete for group in groups):
        note += " A hollow point is the mean of the complete runs alone, with their share."
    if not all(group.complete for group in groups):
        note += " A × in the grey band has no complete run, and so no value."
    return note


def set_numeric_x_axis(axes: Axes, title: str, xs: Sequence[float]) -> None:
    """Logarithmic, if that spreads the values more evenly."""
    xs = places = sorted(xs)
    if xs[0] > 0 and len(xs) > 2 and xs[-1] >= 8 * xs[0]:
        gaps, ratios = [b - a for a, b in pairwise(xs)], [b / a - 1 for a, b in pairwise(xs)]
        if max(ratios) / min(ratios) < max(gaps) / min(gaps):
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
            places = [math.log(x) for x in xs]  # noqa: TID251 (only drawn)
            title += " (log scale)"
    axes.set_xlabel(title)
    axes.margins(x=0.08)
    if len(xs) > _MOST_TICKS:
        return
    # Each value has a tick, and a label if there is room.
    labels, letter, free = [], (places[-1] - places[0]) / LETTERS_ACROSS, -math.inf
    for x, place in zip(xs, places, strict=True):
        half = letter * (len(label := f"{x:,.6g}") + 1) / 2
        labels.append(label if place - half >= free else "")
        free = place + half if labels[-1] else free
    axes.set_xticks(xs, labels)


def set_y_axis(axes: Axes, title: str, low: float, high: float) -> None:
    """From 0, or logarithmic where the small values would vanish."""
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    if low > 0 and high > 25 * low:
        axes.set_yscale("log")
        axes.set_ylim(low / 1.8, high * 1.4)
        if high < 300 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        title += " (log scale)"
    else:
        axes.set_ylim(0, 1.1 * high or 1)
    axes.yaxis.set_major_formatter(plain)
    axes.set_ylabel(title)
    if rows := min(_cross_rows(axes), _MOST_CROSS_ROWS):
        _add_grey_band(axes, _CROSS_ROW * (rows + 0.4))


def _cross_rows(axes: Axes) -> int:
    return len({line.get_gid() for line in axes.lines} - {None})


def _add_grey_band(axes: Axes, share: float) -> None:
    """Add a grey band below the scale, so that what stands there cannot be read as a value."""
    (low, high), scale = axes.get_ylim(), axes.yaxis.get_transform()
    for minor in (False, True):
        ticks = [tick for tick in axes.get_yticks(minor=minor) if low <= tick <= high]
        axes.set_yticks(ticks, minor=minor)
    bottom, top = scale.transform([low, high])
    foot = scale.inverted().transform([bottom - (top - bottom) * share / (1 - share)])[0]
    axes.axhspan(foot, low, color="#f0f0f0", linewidth=0, zorder=2.4)
    axes.set_ylim(foot, high)


def extent(spots: Sequence[DataPoint], others: Sequence[float | None] = ()) -> tuple[float, float]:
    means = [spot.mean for spot in spots if spot.mean]
    known = [value for value in others if value is not None]
    lows = [mean.value for mean in means] + known
    highs = [mean.value + (mean.margin or 0) for mean in means] + known
    return min(lows, default=0), max(highs, default=0)
