"""`rumorcast calibrate`: a sweep over μ, and the best μ for messages and for slots.

μ sets how many slots a mac spreads its attempts over.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from coordinator.errors import BadInputError, SettingError, dotted
from coordinator.experiments.calibration.formulas import FORMULAS
from coordinator.experiments.sweeps.axes import Axis
from coordinator.experiments.sweeps.means import MEASURES, Group, Mean, mean_columns
from coordinator.experiments.sweeps.plan import protocol_of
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
