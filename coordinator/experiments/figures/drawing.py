"""Plotting code that the figures of sweeps and calibrations share. A figure is 7 inches wide."""

import io
import math
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends import backend_agg, backend_pdf  # noqa: F401 (loaded while a sweep runs)
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from air_interface.ids import printable
from coordinator.experiments.figures.fonts import all_letters
from coordinator.experiments.sweeps.means import Mean
from coordinator.watcher import Watcher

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
_DPI = 300
_LETTERS_ACROSS = 92
"""About as many as fit side by side under a panel of the figure's whole width."""
_MOST_TICKS = 16
_CROSS_ROW, _MOST_CROSS_ROWS = 0.055, 6
"""Each series' crosses have a row, which is this share of a panel's height."""


@dataclass(frozen=True)
class DataPoint:
    """One combination of values in a panel."""

    x: float
    mean: Mean | None
    counted: int
    """The runs that are in the mean."""
    runs: int
    is_marked: bool = True


@contextmanager
def _figure(height: float) -> Iterator[Figure]:
    """Whatever style the user's matplotlib is set to."""
    # A warning would be about a letter that no font has, of which `files` gives one notice.
    with style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        yield Figure(figsize=(7, 0.9 + height), layout="constrained")


@contextmanager
def figure_grid(rows: int, columns: int) -> Iterator[tuple[Figure, Any]]:
    with _figure(2.2 * rows) as figure:
        yield figure, figure.subplots(rows, columns, squeeze=False)


@contextmanager
def figure_rows(rows: Sequence[int]) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure with that many panels in each row, and the panels in reading order."""
    heights = [3.2] if list(rows) == [1] else [2.6 if count == 1 else 2.2 for count in rows]
    columns = math.lcm(*rows)
    with _figure(sum(heights)) as figure:
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
        yield (
            figure,
            [
                figure.add_subplot(grid[row, first : first + columns // count])
                for row, count in enumerate(rows)
                for first in range(0, columns, columns // count)
            ],
        )


def files(figure: Figure, key: Sequence[Line2D], note: str, watcher: Watcher) -> dict[str, bytes]:
    """With the legend above the panels, and the note below."""
    labels = [str(line.get_label()) for line in key]
    columns = max(1, min(len(key), 105 // (max(map(_width, labels), default=0) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.17 * ((len(key) - 1) // columns))
    if key:
        # A space, as matplotlib would hide a label that begins with an underscore.
        spaced = [f" {label}" for label in labels]
        figure.legend(key, spaced, loc="outside upper center", ncols=columns, frameon=False)
    figure.supxlabel(textwrap.fill(note, 135), fontsize=6.5, color=GREY)
    drawn = {}
    with all_letters(figure, watcher):
        # Once for both files. Each would lay the figure out anew, and draw it twice.
        figure.set_dpi(_DPI)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for kind, undated in ("png", {}), ("pdf", {"CreationDate": None}):
            figure.savefig(file := io.BytesIO(), format=kind, dpi=_DPI, metadata=undated)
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


def plot_means(
    axes: Axes, spots: Sequence[DataPoint], how: dict[str, Any], *, joined: bool
) -> None:
    """A mean that leaves runs out is hollow, and a point without one is a cross at the bottom."""
    rows = _cross_rows(axes)
    if joined:
        ys = [spot.mean.value if spot.mean else float("nan") for spot in spots]
        axes.plot([spot.x for spot in spots], ys, **how)[0].set_marker("")
    how = how | {"linestyle": ""}
    words = {"textcoords": "offset points", "fontsize": 6, "color": how["color"]}
    for spot in (spot for spot in spots if spot.is_marked and how["marker"]):
        share = f"{spot.counted}/{spot.runs}"
        if spot.mean is None:
            at = spot.x, _CROSS_ROW * (rows % _MOST_CROSS_ROWS + 0.7)
            cross: dict[str, Any] = how | {"marker": "x", "gid": f"cross {rows}", "zorder": 3}
            axes.plot(*at, **cross, transform=axes.get_xaxis_transform(), scaley=False)
            if 5 * len(spots) <= _letters_across(axes):
                axes.annotate(share, at, (4, -2), xycoords=axes.get_xaxis_transform(), **words)
            continue
        fill = how["color"] if spot.counted == spot.runs else "white"
        drawn = axes.errorbar(
            spot.x, spot.mean.value, spot.mean.margin or None, capsize=2, mfc=fill, **how
        )
        drawn.lines[0].set(clip_on=False, zorder=3)  # a mean of 0 lies on the axis
        if spot.counted < spot.runs:
            axes.annotate(share, (spot.x, spot.mean.value), (4, 3), **words)


def set_category_x_axis(axes: Axes, title: str, labels: Sequence[str]) -> None:
    """Words that do not fit side by side slant, then stand upright, and then are thinned out."""
    words, room = [short(label, 28) for label in labels], _letters_across(axes)
    widest, how = max(map(_width, words)), dict[str, Any]()
    every = math.ceil(len(words) * 1.4 / room)
    if len(words) * 3.5 > room < len(words) * (widest + 0.5):
        how = {"rotation": 90, "fontsize": 7}
    elif len(words) * (widest + 0.5) > room:
        how = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(0, len(words), every), words[::every], **how)
    axes.set_xlim(-0.5, len(words) - 0.5)
    axes.set_xlabel(title + f" (1 in {every} is named)" * (every > 1))


def _letters_across(axes: Axes) -> float:
    cell = axes.get_subplotspec()
    assert cell
    return (_LETTERS_ACROSS + 4) * len(cell.colspan) / cell.get_gridspec().ncols - 4


def _width(text: str) -> int:
    """In Latin letters."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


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
    is_linear = axes.get_xscale() == "linear"
    if is_linear and all(x.is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=(1, 2, 5, 10)))
    if len(xs) > _MOST_TICKS:
        return
    # Each value has a tick if all labels fit. A logarithmic axis labels those that do.
    labels, letter, free = [], (places[-1] - places[0]) / _letters_across(axes), -math.inf
    for x, place in zip(xs, places, strict=True):
        half = letter * (len(label := f"{x:,.6g}") + 1) / 2
        labels.append(label if place - half >= free else "")
        free = place + half if labels[-1] else free
    if all(labels) or not is_linear:
        axes.set_xticks(xs, labels)


def set_y_axis(axes: Axes, title: str, low: float, high: float, *, is_count: bool = True) -> None:
    """From 0, or logarithmic where the small values would vanish. A share stays linear."""
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    if low > 0 and high > (25 * low if is_count else max(1.5, 100 * low)):
        axes.set_yscale("log")
        axes.set_ylim(low / 1.8, high * 1.4)
        if high < 300 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        title += " (log scale)"
    elif low < 0:
        spare = 0.1 * (high - low) or -0.1 * low
        axes.set_ylim(low - spare, high + spare)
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
    if min(lows, default=0) < 0:
        lows += [mean.value - (mean.margin or 0) for mean in means]
    highs = [mean.value + (mean.margin or 0) for mean in means] + known
    return min(lows, default=0), max(highs, default=0)
