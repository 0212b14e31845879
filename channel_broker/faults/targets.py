"""What a verb is given and what it yields. Its targets are chosen in the slot of the fault."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from air_interface.frames import Claims
from air_interface.rules import Fault, Rules
from channel_broker.events import FaultEvent
from channel_broker.faults.conditions import Conditions
from channel_broker.keyed_random import draw


@dataclass(frozen=True)
class Later:
    """The rest of a verb, to be called in a later slot."""

    slot: int
    step: Callable[[], "Effects"]
    is_void: Callable[[], bool] = lambda: False
    """Whether a later fault has called it off. It then keeps no run going."""


Effects = Iterator[FaultEvent | Later]


class Roles:
    """A dead node keeps its roles, so that a restart can name it by one."""

    def __init__(self, rules: Rules) -> None:
        self._first = {
            role: set(nodes) for role, nodes in {**rules.roles, "source": rules.sources}.items()
        }
        self._claims: Claims = {}

    def note(self, claims: Claims) -> None:
        for node, claimed in claims.items():
            self._claims.setdefault(node, {}).update(claimed)

    def forget(self, node: str) -> None:
        self._claims.pop(node, None)

    def holders(self, role: str, nodes: list[str]) -> list[str]:
        first = self._first.get(role, ())
        return [node for node in nodes if self._claims.get(node, {}).get(role, node in first)]


@dataclass(frozen=True)
class FaultContext:
    """One fault, with what it needs to choose its targets."""

    fault: Fault
    conditions: Conditions
    roles: Roles
    key: tuple[str | int, ...]
    """The key of its random numbers."""
    roamers: dict[str, object] = field(default_factory=dict)
    """All faults share it: for each node that a `roam` still steers, what does so."""

    def targets(self, can_hit: Callable[[str], bool] = lambda _: True) -> list[str]:
        """Each key of the fault narrows the choice. They come in natural order."""
        fault, links = self.fault, self.conditions.links
        nodes = links.nodes if fault.nodes is None else links.ranked(set(fault.nodes))
        if fault.circle and fault.nodes is None:
            nodes = links.inside(fault.circle)
        elif fault.circle:
            nodes = [node for node in nodes if links.is_inside(node, fault.circle)]
        nodes = list(filter(can_hit, nodes))
        if fault.role == "root" and not self.roles.holders("root", links.nodes):
            nodes = self.roles.holders("backbone", nodes)[:1]
        elif fault.role:
            nodes = self.roles.holders(fault.role, nodes)
        count = fault.count if fault.share is None else share_of(fault.share, len(nodes))
        return nodes if count is None else links.ranked(drawn(nodes, count, self.key))


def share_of(share: float, nodes: int) -> int:
    """To the nearest node, and a half up."""
    return int(round(share * nodes, 9) + 0.5)


def drawn(nodes: list[str], count: int | None, key: tuple[str | int, ...]) -> list[str]:
    """With one key, a larger count keeps the nodes of a smaller one."""
    return sorted(nodes, key=lambda node: draw(*key, node))[:count]
