"""Grants: what a protocol's nodes may know in advance, and how each grant is worked out."""

from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from air_interface.ids import named
from coordinator.errors import SettingError, suggestion
from coordinator.planning.instance import Instance
from coordinator.protocols.options import GrantOptions
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN

Grant = Callable[[Instance], Mapping[str, Any]]
"""Gives each node's value."""


def _common(value: Callable[[Instance], object]) -> Grant:
    return lambda instance: dict.fromkeys(instance.network.nodes, value(instance))


def _positions(instance: Instance) -> dict[str, list[float]]:
    if nowhere := [node.id for node in instance.nodes if node.position is None]:
        cause = f"its @grants has position, and there is none for {named('node', nowhere)}"
        raise SettingError(("protocol", "name"), f"{cause}; pass --positions FILE")
    return {node.id: list(node.position or ()) for node in instance.nodes}


GRANTS: dict[str, Grant] = {
    "n": _common(lambda it: len(it.network.nodes)),
    "k": _common(lambda it: it.k),
    "sources": _common(lambda it: list(it.sources)),
    "traffic": _common(lambda it: it.traffic is not None),
    "turn": lambda it: it.network.rank,
    "neighbours": lambda it: it.network.two_way.reach,
    "max_degree": _common(lambda it: it.network.max_degree),
    "diameter": _common(lambda it: it.network.two_way.diameter()),
    "position": _positions,
}


def class_of(protocol: str, name: str) -> Any:
    """A class from the file of a built-in protocol in this folder, or None."""
    module = f"{__package__}.{protocol}"
    return getattr(import_module(module), name, None) if find_spec(module) else None


def plan_of(grant: str) -> type[GrantOptions] | None:
    """If the grant is a share of a plan. It follows options of the protocol that declares it."""
    protocol, _, suffix = grant.rpartition("_")
    return class_of(protocol, "PlanGrant") if suffix == "plan" and protocol in BUILT_IN else None


def grant_names() -> list[str]:
    """It imports every planner."""
    return [*GRANTS, "mac", *filter(plan_of, (f"{name}_plan" for name in BUILT_IN))]


def hand_out(
    names: Iterable[str],
    instance: Instance,
    plans: Mapping[str, GrantOptions],
    watcher: Watcher,
) -> dict[str, dict[str, Any]]:
    """For each node, the declared grants and no others."""
    nodes = instance.network.nodes
    values: dict[str, Mapping[str, Any]] = {}
    for name in names:
        if name in plans:
            values[name] = plans[name].shares(instance, watcher)
        elif name in GRANTS:
            values[name] = GRANTS[name](instance)
        else:
            advice = suggestion(name, grant_names())
            cause = f"its @grants has the unknown name {name!r}; {advice}"
            raise SettingError(("protocol", "name"), cause)
    return {node: {name: values[name][node] for name in values} for node in nodes}
