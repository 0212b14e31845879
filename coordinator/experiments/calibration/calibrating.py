"""`rumorcast calibrate`: a sweep over μ, the best μ for messages and for slots, and the figure.

μ sets how many slots a mac spreads its attempts over. The figure shows the measured costs beside
the paper's formulas, which are in `formulas.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from coordinator.errors import BadInputError, SettingError, dotted
from coordinator.experiments.calibration.formulas import FORMULAS
from coordinator.experiments.figures import captions, drawing
from coordinator.experiments.figures.drawing import GREY, DataPoint
from coordinator.experiments.sweeps.axes import Axis
from coordinator.experiments.sweeps.means import MEASURES, Group, Mean, mean_columns
from coordinator.experiments.sweeps.plan import protocol_of
from coordinator.experiments.sweeps.rows import table_files
from coordinator.experiments.sweeps.sweeping import SweepResult
from coordinator.prepare.building import build
from coordinator.prepare.draft import Draft
from coordinator.prepare.overrides import Overrides
from coordinator.protocols.mac import MacOptions
from coordinator.results.row import Row
from coordinator.watcher import Watcher
from node_agent.macs import MACS
from node_agent.macs.contention import LEAST_WINDOW, Contention, window

_KEY = ("protocol", "mu")
NEARLY = 1.05
"""Messages fall with μ for ever, so the one to choose is the least that is this near the fewest."""

_MUS = (0.25, 0.35, 0.5, 0.7, 1.0, 2.0, 4.0, 8.0, 16.0)
"""Closer together where the fewest slots tend to be."""


@dataclass(frozen=True)
class Target:
    """What is calibrated. The degrees are those of the first seed's network."""

    mac: str
    mean_degree: float
    max_degree: int
    axis: Axis


@dataclass(frozen=True)
class Advice:
    mu: float
    at_edge: bool
    """Whether a better one may lie outside the values that were tried."""


def target_of(
    draft: Draft, changes: Overrides, mac: str | None, mus: str | None, watcher: Watcher
) -> Target:
    """It changes the draft to a protocol that has a μ, on a radio that suits its mac."""
    name = draft.get("protocol", "name")
    if (
        changes.protocol is None
        and name != "distributed"
        and ("protocol", "name") not in draft.own_code
    ):
        changes = replace(changes, protocol="distributed")
        if name is not None:
            watcher.notice(f"the scenario's {name} has no μ, so distributed is calibrated")
    changes.apply(draft)
    if _mac_of(draft) and mac is not None:
        draft.set(("protocol", "mac"), mac, "--mac")
    if not (mac := _mac_of(draft)):
        raise BadInputError(
            f"{draft.get('protocol', 'name')}: has no μ. Calibrate distributed, "
            "or a protocol of your own that declares the grant mac"
        )
    if mac == "collision-detection" and draft.get("radio", "collision_detection") is None:
        watcher.notice("radio.collision_detection is set, as this mac needs it")
        draft.set(("radio", "collision_detection"), True, "calibrate")
    scenario, kind = draft.scenario(), MACS[mac]
    with draft.explaining():
        if not issubclass(kind, Contention):
            raise SettingError(("protocol", "mac"), f"{mac} has no μ; choose {', '.join(FORMULAS)}")
        network = build(scenario, Watcher(), draft.opened).quality.usable
        if not (most := network.max_degree):
            raise BadInputError("the network has no links, so μ would change nothing")
    if scenario.radio.interference == "none":
        watcher.notice("with interference: none no frames collide, so the least μ is the best")
    if mus is None:
        axis = Axis.of(_KEY, _grid(kind.default_mu(most), most), "calibrate")
    else:
        axis = Axis.of(_KEY, _listed(mus), f"--mu {mus}")
    return Target(mac, fmean(network.degrees), most, axis)


def _mac_of(draft: Draft) -> str | None:
    options = protocol_of(draft, draft.scenario()).own
    return options.mac if isinstance(options, MacOptions) else None


def _listed(mus: str) -> list[float]:
    try:
        return sorted(float(mu) for mu in mus.split(","))
    except ValueError:
        raise BadInputError(f"--mu {mus}: write it as numbers, such as 0.5,1,2") from None


def _grid(default: float, max_degree: int) -> list[float]:
    """One value for each window, as only ⌈μΔ⌉ matters."""
    mus = list(_MUS)
    while mus[-1] < 2 * default:
        mus.append(2 * mus[-1])
    by_window = {window(mu, max_degree): mu for mu in mus}
    return [mu for slots, mu in by_window.items() if slots >= LEAST_WINDOW]


def mu_of(group: Group) -> float:
    return float(group.labels[dotted(_KEY)])


def after_setup(group: Group, measure: str) -> Mean | None:
    """The set-up does not depend on μ, and would bury what does."""
    return Mean.of([max(0, row[measure] - row[f"setup_{measure}"]) for row in group.complete])


def advise(groups: Sequence[Group]) -> dict[str, Advice | None]:
    """By objective. Only a μ at which every run completed can be chosen."""
    tried = [mu_of(group) for group in groups]
    advice: dict[str, Advice | None] = dict.fromkeys(MEASURES)
    for measure, slack in ("messages", NEARLY), ("slots", 1):
        means = {mu_of(g): after_setup(g, measure) for g in groups if g.is_complete}
        if costs := {mu: mean.value for mu, mean in means.items() if mean}:
            mu = min(mu for mu, cost in costs.items() if cost <= slack * min(costs.values()))
            advice[measure] = Advice(mu, mu in (min(tried), max(tried)))
    return advice


def table(target: Target, groups: Sequence[Group]) -> list[Row]:
    rows = []
    for group in groups:
        row = group.counts()
        for measure in MEASURES:
            row |= mean_columns(f"{measure}_after_setup", after_setup(group, measure))
        for formula in FORMULAS[target.mac]:
            costs = formula.cost(mu_of(group), target.mean_degree, target.max_degree)
            row |= {f"{formula.name}.{m}": cost for m, cost in zip(MEASURES, costs, strict=True)}
        rows.append(row)
    return rows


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
