"""What a user asks of a hunt. Bad input is refused before anything starts."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from coordinator.errors import BadInputError, suggestion
from coordinator.experiments.hunting.ranking import Direction
from coordinator.experiments.hunting.schedules import UNDOING, VERBS
from coordinator.experiments.sweeps.scoring import SweepMetric


@dataclass(frozen=True)
class HuntOptions:
    verbs: tuple[str, ...] | None
    max_faults: int
    runs: int
    before: int | None
    worst: SweepMetric | None
    worse: Direction | None
    timeout: float
    jobs: int | None
    scheduler: str | None
    out: Path | None
    name: str
    """For a new folder in runs/."""


def verbs_in(given: str | Iterable[object] | None, flag: str) -> tuple[str, ...] | None:
    """In one order, however they were given."""
    if given is None:
        return None
    items = given.split(",") if isinstance(given, str) else given
    words = [str(word).strip() for word in items]
    for word in words or [""]:
        if word not in VERBS:
            undone = [verb for verb, undoing in UNDOING.items() if undoing == word]
            advice = f"it comes with {undone[0]}" if undone else suggestion(word, sorted(VERBS))
            raise BadInputError(f"{flag}: a hunt has no verb {word!r:.60}; {advice}")
    return tuple(verb for verb in VERBS if verb in words)
