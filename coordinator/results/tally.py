"""A run's figures, derived from its stored trace and from nothing else."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


class Tally:
    def __init__(self, nodes: Iterable[str], sources: Sequence[str]) -> None:
        self.sources = sources
        self.holds: dict[str, set[str]] = {node: set() for node in nodes}
        for source in sources:
            self.holds[source].add(source)
        self.gained_slot: dict[str, int] = {}
        self.sent: Counter[str] = Counter()
        self.received: Counter[str] = Counter()
        self.data_messages = self.setup_messages = self.setup_slots = self.collisions = 0
        self._hash = hashlib.sha256()
        self._slot = -1
        self._collided: set[str] = set()

    def read(self, trace: Path) -> None:
        with trace.open("rb") as lines:
            for line in lines:
                self._hash.update(line)
                self._count(json.loads(line))

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    @property
    def slots(self) -> int:
        return 1 + max(self.gained_slot.values(), default=-1)

    @property
    def coverage(self) -> float:
        return sum(map(len, self.holds.values())) / (len(self.holds) * len(self.sources))

    def incomplete(self) -> list[str]:
        return [node for node, held in self.holds.items() if len(held) < len(self.sources)]

    def lacks(self, node: str) -> list[str]:
        return [rumor for rumor in self.sources if rumor not in self.holds[node]]

    def _count(self, frame: dict[str, Any]) -> None:
        slot = frame["slot"]
        self.sent[frame["node"]] += 1
        self.received.update(frame["heard"])
        self.data_messages += frame["kind"] == "data"
        if frame["phase"] == "setup":
            self.setup_messages += 1
            self.setup_slots = slot + 1
        if rumors := set(frame["rumors"]):
            for node in frame["heard"]:
                if not rumors <= self.holds[node]:
                    self.holds[node] |= rumors
                    self.gained_slot[node] = slot
        if slot != self._slot:
            self._slot, self._collided = slot, set()
        for node, cause in frame["missed"].items():
            if cause == "collision" and node not in self._collided:
                self._collided.add(node)
                self.collisions += 1
