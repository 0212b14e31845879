"""What an engine hands back, beside the trace that it wrote."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from air_interface.messages import Ending, NodeReport


@dataclass
class Outcome:
    engine: str
    processes: int
    ending: Ending = "failed"
    error: str | None = None
    broker: str | None = None
    lives: dict[str, list[NodeReport]] = field(default_factory=dict)
    """Each node's reports: one for each time that it was started."""
    idle_faults: list[int] = field(default_factory=list)

    @property
    def is_result(self) -> bool:
        """Whether the run came to its own end, so that its figures say something."""
        return self.ending not in ("failed", "interrupted")

    def add(self, reports: Iterable[NodeReport]) -> None:
        for report in reports:
            self.lives.setdefault(report.node, []).append(report)

    def fail(self, error: str) -> None:
        """The first trouble is the one that is told."""
        if self.error is None and self.ending != "interrupted":
            self.ending, self.error = "failed", error
