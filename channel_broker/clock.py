"""The slot clock: who is due when. Idle slots and idle nodes cost nothing."""

from collections.abc import Sequence
from heapq import heappop, heappush


class Clock:
    def __init__(self) -> None:
        self._slot_of: dict[str, int] = {}
        self._due: dict[int, set[str]] = {}
        self._slots: list[int] = []

    def set(self, node: str, slot: int) -> None:
        """Make the node due in this slot, in place of any other."""
        if (before := self._slot_of.get(node)) == slot:
            return
        if before is not None:
            self._due[before].remove(node)
        self._slot_of[node] = slot
        if (due := self._due.get(slot)) is None:
            due = self._due[slot] = set()
            heappush(self._slots, slot)
        due.add(node)

    def set_all(self, nodes: Sequence[str], slot: int) -> None:
        """As `set` for each of one node or more, none of which is due."""
        self.set(nodes[0], slot)
        self._slot_of.update(dict.fromkeys(nodes, slot))
        self._due[slot].update(nodes)

    def cancel(self, node: str) -> int | None:
        """Gives the slot in which the node was due."""
        if (slot := self._slot_of.pop(node, None)) is not None:
            self._due[slot].remove(node)
        return slot

    def next_slot(self) -> int | None:
        """The first slot in which a node is due."""
        while self._slots and not self._due[self._slots[0]]:
            del self._due[heappop(self._slots)]
        return self._slots[0] if self._slots else None

    def take(self, slot: int) -> frozenset[str]:
        """The nodes that are due in this slot, which from now on are not."""
        due = self._due.get(slot, set())
        nodes = frozenset(due)
        due.clear()
        for node in nodes:
            del self._slot_of[node]
        return nodes
