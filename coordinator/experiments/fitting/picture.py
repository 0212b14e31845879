"""The picture of a fit: the model and the best disk on held-out nodes, and a map of the survey."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from channel_broker.radio.arithmetic import Floats
from coordinator.experiments.figures.drawing import GREY, figure_grid, series_style
from coordinator.experiments.fitting.fit import FittedSite, Trust
from coordinator.experiments.fitting.held_out import HeldOut

_MOST_BINS, _FEWEST_IN_A_BIN, _MOST_DOTS = 30, 20, 4000
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MODEL, _DISK = series_style(0, markersize=2.5), series_style(1, markersize=2.5)


def picture(site: FittedSite, trust: Trust, kind: str) -> bytes:
    with figure_grid(2, 2) as (figure, panels):
        (by_distance, errors), (by_prediction, floor) = panels
        _delivery(by_distance, trust.held_out)
        _errors(errors, trust.held_out)
        _calibration(by_prediction, trust.held_out)
        _map(floor, site, trust)
        figure.savefig(file := io.BytesIO(), format=kind, dpi=200, metadata=_UNDATED.get(kind))
    return file.getvalue()


def _binned(keys: Floats, values: Floats, most: int = _MOST_BINS) -> tuple[Floats, Floats]:
    """The mean key and the mean value in each of some equally wide bins."""
    count = int(np.clip(len(keys) // _FEWEST_IN_A_BIN, 2, most))
    edges = np.linspace(keys.min(), keys.max(), count + 1)[1:-1]
    _, bins, sizes = np.unique(np.digitize(keys, edges), return_inverse=True, return_counts=True)
    return np.bincount(bins, keys) / sizes, np.bincount(bins, values) / sizes


def _delivery(axes: Axes, held_out: HeldOut) -> None:
    distances, measured = held_out.distances, held_out.measured.ratios
    some = slice(None, None, 1 + len(distances) // _MOST_DOTS)
    axes.plot(distances[some], measured[some], ".", color=GREY, alpha=0.15, markersize=2)
    axes.plot(*_binned(distances, measured), color="black", linewidth=2, label="measured")
    axes.plot(*_binned(distances, held_out.model.ratios), label="model", **_MODEL)
    axes.plot(*_binned(distances, held_out.disk.ratios), label="best disk", **_DISK)
    axes.set(title="Held-out nodes: delivery", xlabel="distance (m)", ylabel="mean delivery ratio")
    axes.legend(frameon=False)


def _errors(axes: Axes, held_out: HeldOut) -> None:
    for name, guess, style in (
        ("model", held_out.model, _MODEL),
        ("best disk", held_out.disk, _DISK),
    ):
        squares = np.square(guess.ratios - held_out.measured.ratios)
        label = f"{name}: {guess.error:.4f} in all"
        axes.plot(*_binned(held_out.distances, squares), label=label, **style)
    axes.set(title="Held-out nodes: error", xlabel="distance (m)", ylabel="mean squared error")
    axes.legend(frameon=False)


def _calibration(axes: Axes, held_out: HeldOut) -> None:
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6, linestyle="--")
    measured = held_out.measured.ratios
    axes.plot(*_binned(held_out.model.ratios, measured, 10), **series_style(0))
    axes.plot(*_binned(held_out.disk.ratios, measured), **series_style(1, linewidth=0))
    axes.set(
        title="Held-out nodes: measured against predicted",
        xlabel="predicted delivery ratio",
        ylabel="mean measured ratio",
    )


def _map(axes: Axes, site: FittedSite, trust: Trust) -> None:
    is_surveyed = np.arange(len(site.ids)) < len(site.survey.surveyed)
    is_far = np.isin(site.ids, trust.far)
    kinds = (
        ("not surveyed", ~is_surveyed & ~is_far, series_style(5, marker="o", fillstyle="none")),
        ("far from the survey", is_far, series_style(3, marker="x")),
        ("surveyed", is_surveyed, series_style(6, marker="o")),
    )
    for label, which, style in kinds:
        if which.any():
            x, y, _ = site.points[which].T
            axes.plot(x, y, label=label, **style)
    for line in axes.lines:
        line.set(markersize=2.5, linewidth=0)
    axes.set(title="Nodes", xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(visible=False)
    axes.legend(
        frameon=False,
        fontsize=6.5,
        ncols=3,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
        columnspacing=0.5,
        handletextpad=0,
    )
