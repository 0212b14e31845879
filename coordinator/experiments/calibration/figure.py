"""A calibration's figure: the measured costs beside the paper's formulas, from `formulas.py`."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from coordinator.experiments.calibration.calibrating import (
    Target,
    advise,
    after_setup,
    mu_of,
    table,
)
from coordinator.experiments.calibration.formulas import FORMULAS
from coordinator.experiments.figures import captions, drawing
from coordinator.experiments.figures.drawing import GREY, DataPoint
from coordinator.experiments.sweeps.means import MEASURES
from coordinator.experiments.sweeps.rows import table_files
from coordinator.experiments.sweeps.sweeping import SweepResult
from coordinator.watcher import Watcher

_DASHES: tuple[Literal["--", ":"], ...] = ("--", ":")
_HEADROOM = 3
"""A formula is followed up to this many times the highest measurement."""


def present(target: Target, swept: SweepResult, watcher: Watcher) -> dict[str, bytes]:
    groups = sorted(swept.groups, key=mu_of)
    advice, chosen = advise(groups), drawing.series_style(1)["color"]
    note = (
        f"{captions.on_runs(groups)} Here δ = {target.mean_degree:.3g} and "
        f"Δ = {target.max_degree}. The formulas are worst cases that hold up to a constant, so "
        "each is scaled to meet the last point."
    )
    with drawing.figure_grid(1, len(MEASURES)) as (figure, [panels]):
        for axes, measure in zip(panels, MEASURES, strict=True):
            spots = [
                DataPoint(
                    mu_of(group), after_setup(group, measure), len(group.complete), len(group.rows)
                )
                for group in groups
            ]
            drawing.plot_means(axes, spots, drawing.series_style(0), joined=True)
            curves = _formulas(axes, target, measure, spots)
            if best := advice[measure]:
                axes.axvline(best.mu, color=chosen, linewidth=0.8, zorder=0)
            low, high = drawing.extent(spots)
            high = max(high, min(max(curves, default=0), _HEADROOM * high))
            drawing.set_y_axis(axes, f"{measure} after the set-up", low, high)
            drawing.set_numeric_x_axis(axes, "μ", [spot.x for spot in spots])
        key = [
            Line2D([], [], label=f"measured, {target.mac}", **drawing.series_style(0)),
            *(
                Line2D([], [], label=formula.title, color=GREY, linestyle=dashes, linewidth=1)
                for formula, dashes in zip(FORMULAS[target.mac], _DASHES, strict=False)
            ),
            Line2D([], [], label="recommended μ", color=chosen, marker="|", ms=9, linestyle=""),
        ]
        drawn = drawing.files(figure, key, note, watcher)
    return {**table_files("means", table(target, groups)), **drawn}


def _formulas(axes: Axes, target: Target, measure: str, spots: list[DataPoint]) -> list[float]:
    """Draws them, and gives all their values."""
    measured = [(spot.x, spot.mean.value) for spot in spots if spot.mean]
    if not measured:
        return []
    last, value = measured[-1]
    mus = np.geomspace(spots[0].x, spots[-1].x, 120)  # noqa: TID251 (only drawn)
    place, values = MEASURES.index(measure), []
    for formula, dashes in zip(FORMULAS[target.mac], _DASHES, strict=False):
        costs = [
            formula.cost(mu, target.mean_degree, target.max_degree)[place] for mu in (last, *mus)
        ]
        curve = [value * min(cost / costs[0], 1e6) for cost in costs[1:]]
        axes.plot(mus, curve, dashes, color=GREY, linewidth=1, zorder=1)
        values += curve
    return values
