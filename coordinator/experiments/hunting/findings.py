"""What a hunt has found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coordinator.experiments.hunting.failure import Kind
from coordinator.experiments.hunting.ranking import Ranking
from coordinator.experiments.hunting.schedules import NEVER, Schedule, Space, entries_of
from coordinator.experiments.hunting.wording import in_a_line
from coordinator.measures.summary import Summary


@dataclass
class Findings:
    protocol: str
    space: Space
    ranking: Ranking | None
    runs: int = 0
    exhausted: int = 0
    obstacle: str | None = None
    """Why more runs would not exhaust a number of faults."""
    schedule: Schedule | None = None
    """The one that fails, or else the worst."""
    summary: Summary | None = None
    """Of its run."""
    kind: Kind | None = None
    reason: str | None = None
    first_difference: int | None = None
    is_shrunk: bool = False
    interrupted: bool = False
    folder: Path | None = None
    seconds: float = 0

    @property
    def found(self) -> bool:
        return self.kind is not None

    def as_json(self) -> dict[str, Any]:
        """docs/hunting.md defines each field."""
        values = {
            "found": self.found,
            "faults": entries_of(self.schedule or ()),
            "story": [in_a_line((fault,)) for fault in self.schedule or ()],
            "reason": self.reason,
            "kind": self.kind,
            "first_difference": self.first_difference,
            "runs": self.runs,
            "exhausted": self.exhausted,
            "verbs": sorted(self.space.verbs),
            "max_faults": self.space.max_faults,
            "before": None if self.space.before == NEVER else self.space.before,
            "interrupted": self.interrupted,
            "digest": self.summary and self.summary.digest,
            "folder": self.folder and str(self.folder),
        }
        if not (ranking := self.ranking):
            return values
        rows = [
            {"faults": entries_of(schedule), "value": value} for schedule, value in ranking.rows
        ]
        return values | {"calm_value": ranking.calm, "ranking": rows}
