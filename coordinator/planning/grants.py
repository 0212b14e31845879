"""What a protocol may declare that its nodes know in advance, and how each thing is worked out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from coordinator.errors import SettingError, suggestion
from coordinator.planning import cds
from coordinator.topology.network import Network


@dataclass(frozen=True)
class Instance:
    """The problem that a run has to solve."""

    network: Network
    sources: Sequence[str]
    c: int
    interference: bool


Grant = Callable[[Instance], Mapping[str, Any]]
"""Gives each node's value."""


def _common(value: Callable[[Instance], object]) -> Grant:
    return lambda instance: dict.fromkeys(instance.network.nodes, value(instance))


GRANTS: dict[str, Grant] = {
    "n": _common(lambda it: len(it.network.nodes)),
    "k": _common(lambda it: len(it.sources)),
    "turn": lambda it: it.network.rank,
    "neighbours": lambda it: it.network.two_way.reach,
    "max_degree": _common(lambda it: max(degree for _, degree in it.network.graph.in_degree)),
    "diameter": _common(lambda it: it.network.two_way.diameter()),
    "cds_plan": lambda it: cds.plan(it.network, it.sources, it.c, interference=it.interference),
}


def hand_out(names: Iterable[str], instance: Instance) -> dict[str, dict[str, Any]]:
    """For each node, the declared grants and no others."""
    values = {}
    for name in names:
        if name not in GRANTS:
            cause = f"its @grants has the unknown name {name!r}; {suggestion(name, GRANTS)}"
            raise SettingError(("protocol", "name"), cause)
        values[name] = GRANTS[name](instance)
    return {node: {name: values[name][node] for name in values} for node in instance.network.nodes}
