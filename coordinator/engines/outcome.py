"""What an engine hands back, beside the trace that it wrote."""

from dataclasses import dataclass, field

from air_interface.messages import Ending, NodeReport


@dataclass
class Outcome:
    engine: str
    processes: int
    ending: Ending = "failed"
    error: str | None = None
    broker: str | None = None
    reports: dict[str, NodeReport] = field(default_factory=dict)

    @property
    def is_result(self) -> bool:
        """Whether the run came to its own end, so that its figures say something."""
        return self.ending not in ("failed", "interrupted")
