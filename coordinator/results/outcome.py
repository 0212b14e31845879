"""What an engine hands back, beside the trace that it wrote."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from air_interface.messages import Dropped, NodeReport, Pacing
from air_interface.rules import Ending
from air_interface.topics import Address
from coordinator.measures.summary import NO_RESULT, HostShare, Recovery, Violation


@dataclass
class Outcome:
    engine: str
    processes: int
    ending: Ending = "failed"
    error: str | None = None
    cause: BaseException | None = None
    """On the `memory` engine, what the protocol raised."""
    broker: str | None = None
    lives: dict[str, list[NodeReport]] = field(default_factory=dict)
    """Each node's reports: one for each time that it was started."""
    idle_faults: list[int] = field(default_factory=list)
    hosts: list[HostShare] = field(default_factory=list)
    recovered: list[Recovery] = field(default_factory=list)
    drops: dict[Address, Dropped] = field(default_factory=dict)
    """What each process last said that it had dropped."""
    pacing: Pacing | None = None
    run_slots: int = 0
    invariants_asked: bool = False
    violation: Violation | None = None
    bodies_digest: str | None = None

    @property
    def dropped(self) -> Dropped:
        return Dropped(
            **{
                kind: sum(getattr(each, kind) for each in self.drops.values())
                for kind in Dropped.model_fields
            }
        )

    @property
    def is_result(self) -> bool:
        """Whether the run came to its own end, so that its figures say something."""
        return self.ending not in NO_RESULT

    def add(self, reports: Iterable[NodeReport]) -> None:
        for report in reports:
            self.lives.setdefault(report.node, []).append(report)

    def fail(self, error: str) -> None:
        """The first trouble is the one that is told."""
        if self.error is None and self.ending != "interrupted":
            self.ending, self.error = "failed", error
