"""What a hunt chooses from: faults, the schedules that they form, and the limits on those."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

VERBS = ("restart", "pause", "kill", "cut", "partition", "skew", "drop")
"""In the order in which those of one slot apply, after any undoing. A drop comes last, since the
others decide which frames there are to drop."""
UNDOING = {"kill": "restart", "pause": "resume", "cut": "mend", "partition": "heal"}
NEVER = 10**12
"""A slot that no run reaches."""

Groups = tuple[tuple[str, ...], ...]
Entry = dict[str, Any]
"""An item of a scenario's `faults`."""
Order = tuple[int, int, tuple[str, ...], Groups]


class Fault(NamedTuple):
    """Together with its undoing, it counts as one."""

    slot: int
    verb: str
    nodes: tuple[str, ...] = ()
    """One node, or the two ends of a link."""
    groups: Groups = ()
    lasts: int = 0
    """The slots until it is undone. With 0 it never is."""
    offset: int = 0

    @property
    def victims(self) -> tuple[str, ...]:
        return self.nodes or self.groups[0]

    @property
    def order(self) -> Order:
        return self.slot, VERBS.index(self.verb), self.nodes, self.groups

    @property
    def order_of_undoing(self) -> Order:
        return self.slot + self.lasts, VERBS.index(self.verb) - len(VERBS), self.nodes, self.groups

    def entry(self, *, is_undoing: bool = False) -> Entry:
        entry: Entry = {"slot": self.slot, "do": self.verb}
        if is_undoing:
            entry = {"slot": self.slot + self.lasts, "do": UNDOING[self.verb]}
        if self.groups:
            return entry | {"groups": [list(group) for group in self.groups]}
        entry |= {"node": self.nodes[0]} if len(self.nodes) == 1 else {"link": list(self.nodes)}
        return entry | {"offset": self.offset} if self.offset else entry


Schedule = tuple[Fault, ...]
"""Sorted. The empty one gives the calm run."""


def steps_of(schedule: Schedule) -> list[tuple[Order, Fault, bool]]:
    """The faults and their undoings, for which the flag is true, as they follow each other."""
    undoings = ((fault.order_of_undoing, fault, True) for fault in schedule if fault.lasts)
    return sorted([*((fault.order, fault, False) for fault in schedule), *undoings])


def entries_of(schedule: Schedule) -> list[Entry]:
    return [fault.entry(is_undoing=is_undoing) for _, fault, is_undoing in steps_of(schedule)]


def replaced(schedule: Schedule, old: Fault, *new: Fault) -> Schedule:
    return tuple(sorted({*(fault for fault in schedule if fault != old), *new}))


@dataclass(frozen=True)
class Space:
    """All schedules that one hunt may run."""

    verbs: Sequence[str]
    max_faults: int
    before: int
    """The first slot without a fault or an undoing."""
    reach: Mapping[str, Sequence[str]]
    """For each node in natural order, those that its frames reach at the start."""

    @cached_property
    def nodes(self) -> list[str]:
        return list(self.reach)

    @cached_property
    def links(self) -> list[tuple[str, str]]:
        return [(sender, node) for sender, nodes in self.reach.items() for node in nodes]

    @cached_property
    def _rank(self) -> dict[str, int]:
        return {node: rank for rank, node in enumerate(self.reach)}

    def fewest_links(self, nodes: Iterable[str]) -> int:
        """Of any of these nodes. A fault does most harm where there is no other way."""
        return min((len(self.reach[node]) for node in nodes), default=0)

    def can_undo(self, verb: str) -> bool:
        return verb in UNDOING and (verb != "kill" or "restart" in self.verbs)

    def open_faults(self, schedule: Schedule) -> list[Fault]:
        """Those that could be undone, and are not."""
        return [fault for fault in schedule if not fault.lasts and self.can_undo(fault.verb)]

    def cut(self, slot: int, a: str, b: str) -> Fault:
        return Fault(slot, "cut", tuple(sorted((a, b), key=self._rank.__getitem__)))

    def partition(self, slot: int, *sides: Iterable[str]) -> Fault:
        """The nodes on no side form one more. The fault lists all sides but the largest."""
        rank = self._rank.__getitem__
        groups = [tuple(sorted(set(side), key=rank)) for side in sides]
        listed = {node for group in groups for node in group}
        groups.append(tuple(node for node in self.nodes if node not in listed))
        groups = sorted(filter(None, groups), key=lambda group: rank(group[0]))
        groups.remove(max(groups, key=len))
        return Fault(slot, "partition", groups=tuple(groups))

    def schedule(self, faults: Iterable[Fault]) -> Schedule | None:
        """An undoing that comes too late is brought forward. None if the rest is out of bounds."""
        fitted = set()
        for fault in faults:
            if not (0 <= fault.slot < self.before and (fault.nodes or fault.groups)):
                return None
            most = self.before - 1 - fault.slot if self.can_undo(fault.verb) else 0
            fitted.add(fault._replace(lasts=most) if fault.lasts > most else fault)
        deaths = [fault.nodes for fault in fitted if fault.verb == "kill" and not fault.lasts]
        is_distinct = len({it.order for it in fitted}) == len(fitted) and len({*deaths}) == len(
            deaths
        )
        return tuple(sorted(fitted)) if is_distinct and len(fitted) <= self.max_faults else None
