"""The slot clock: who is due when. Idle slots and idle nodes cost nothing."""

from collections.abc import Iterable
from heapq import heappop, heappush


class Clock:
    def __init__(self) -> None:
        self._due: dict[int, dict[str, int]] = {}
        """By slot, its nodes, each with that slot. Unlike a set, it is mostly sorted already."""
        self._slots: list[int] = []
        self._entered_in: dict[str, dict[str, int]] = {}
        """By node, the value of `_due` that it was last put in. It may have left that since."""

    def set(self, node: str, slot: int) -> None:
        """Make the node due in this slot, in place of any other."""
        if before := self._entered_in.get(node):
            before.pop(node, None)
        due = self._entered_in[node] = self._due.get(slot) or self._nodes_of(slot)
        due[node] = slot

    def set_all(self, nodes: Iterable[str], slot: int) -> None:
        """As `set` for each of the nodes, none of which is due."""
        due, entered_in = self._nodes_of(slot), self._entered_in
        for node in nodes:
            due[node], entered_in[node] = slot, due

    def cancel(self, node: str) -> int | None:
        """Gives the slot in which the node was due."""
        due = self._entered_in.get(node)
        return due.pop(node, None) if due else None

    def next_slot(self) -> int | None:
        """The first slot in which a node is due."""
        while self._slots and not self._due[self._slots[0]]:
            del self._due[heappop(self._slots)]
        return self._slots[0] if self._slots else None

    def take(self, slot: int) -> list[str]:
        """The nodes that are due in this slot, which from now on are not."""
        if not (due := self._due.get(slot)):
            return []
        nodes = list(due)
        due.clear()
        return nodes

    def _nodes_of(self, slot: int) -> dict[str, int]:
        if slot not in self._due:
            self._due[slot] = {}
            heappush(self._slots, slot)
        return self._due[slot]
