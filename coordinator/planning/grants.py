"""What a protocol may declare that its nodes know in advance, and how each thing is worked out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from coordinator.backbones import choice
from coordinator.errors import SettingError, suggestion
from coordinator.planning import cds, first_backbone
from coordinator.planning.frames import Plan
from coordinator.planning.instance import Instance
from coordinator.planning.planned import portfolio, starts
from coordinator.scenario.plan_options import BackboneOptions, HealingPlanOptions, PlannedOptions
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

Grant = Callable[[Instance], Mapping[str, Any]]
"""Gives each node's value."""


def _common(value: Callable[[Instance], object]) -> Grant:
    return lambda instance: dict.fromkeys(instance.network.nodes, value(instance))


GRANTS: dict[str, Grant] = {
    "n": _common(lambda it: len(it.network.nodes)),
    "k": _common(lambda it: len(it.sources)),
    "sources": _common(lambda it: list(it.sources)),
    "turn": lambda it: it.network.rank,
    "neighbours": lambda it: it.network.two_way.reach,
    "max_degree": _common(lambda it: it.network.max_degree),
    "diameter": _common(lambda it: it.network.two_way.diameter()),
}


@dataclass(frozen=True)
class Planner:
    options: type[BackboneOptions]
    settle: Callable[[Site, Any, int, Watcher], dict[str, object]]
    """Gives the options that depend on the network or on the solver."""
    plan: Callable[[Instance, Any, Watcher], Plan | first_backbone.Slots]


PLANS = {
    "cds_plan": Planner(BackboneOptions, choice.settle, cds.plan),
    "planned_plan": Planner(PlannedOptions, starts.settle, portfolio.plan),
    "healing_plan": Planner(HealingPlanOptions, choice.settle, first_backbone.plan),
}
"""The grants that are a share of a plan. They follow options of the protocol that declares them."""


def hand_out(
    names: Iterable[str],
    instance: Instance,
    options: Mapping[str, BackboneOptions],
    watcher: Watcher,
) -> dict[str, dict[str, Any]]:
    """For each node, the declared grants and no others."""
    nodes = instance.network.nodes
    values: dict[str, Mapping[str, Any]] = {}
    for name in names:
        if name in PLANS:
            values[name] = PLANS[name].plan(instance, options[name], watcher).shares(nodes)
        elif name in GRANTS:
            values[name] = GRANTS[name](instance)
        else:
            advice = suggestion(name, [*GRANTS, "mac", *PLANS])
            cause = f"its @grants has the unknown name {name!r}; {advice}"
            raise SettingError(("protocol", "name"), cause)
    return {node: {name: values[name][node] for name in values} for node in nodes}
