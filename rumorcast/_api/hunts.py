"""`hunt`. docs/hunting.md describes its arguments."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from coordinator.errors import BadInputError
from coordinator.experiments.hunting import hunt as hunting
from coordinator.experiments.hunting.findings import Findings
from coordinator.experiments.hunting.options import HuntOptions, verbs_in
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.results.run import Run
from node_agent.node import Protocol
from rumorcast._api.calls import load, require_seconds, scratch_and_watcher, whole_number
from rumorcast._api.drafts import Changes, Checks, drafted
from rumorcast._api.functions import as_file, name_of
from rumorcast._text.hunt import describe

if TYPE_CHECKING:
    from rumorcast._api.drafts import Given


class Hunt:
    """A finished hunt. Its text is the story that the command prints."""

    def __init__(self, findings: Findings) -> None:
        self._text, values = describe(findings), findings.as_json()
        self.found: bool = findings.found
        self.faults: list[dict[str, Any]] = values["faults"]
        """As a scenario writes them, and as `run` and `Simulation` take them."""
        self.reason: str | None = findings.reason
        self.kind: Literal["protocol", "disconnected", "max_slots"] | None = findings.kind
        self.first_difference: int | None = findings.first_difference
        self.runs: int = findings.runs
        self.exhausted: int = findings.exhausted
        self.ranking: list[dict[str, Any]] = values.get("ranking", [])
        """With `worst`, each schedule's `faults` and `value`, the worst first."""
        self.run: Run | None = load(findings.folder) if findings.folder else None
        """The run that fails, or with `worst` the worst."""

    def __repr__(self) -> str:
        return self._text


def hunt(
    scenario: "Given",
    protocol: str | Protocol | None = None,
    *,
    verbs: str | Iterable[str] | None = None,
    max_faults: int = 3,
    runs: int = 2000,
    before: int | None = None,
    worst: str | Callable[[Run], object] | None = None,
    worse: Literal["higher", "lower"] | None = None,
    range: float | None = None,
    sources: str | Iterable[object] | None = None,
    k: int | None = None,
    c: int | None = None,
    seed: int | None = None,
    faults: Iterable[str | Mapping[str, Any]] = (),
    settings: Mapping[str, Any] | None = None,
    expect: Checks = (),
    invariants: Checks = (),
    timeout: float = 5,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Hunt:
    """Search for the fewest and mildest faults that make a run fail.

    With `worst`, a metric's name or a function of a `Run`, it ranks the schedules instead. It
    writes a run folder only of what it has found.
    """
    changes = Changes(protocol, range, sources, k, c, seed, faults, settings, expect, invariants)
    require_seconds("timeout", timeout)
    if worse not in (None, "higher", "lower"):
        raise BadInputError(f"worse: should be 'higher' or 'lower', not {worse!r:.60}")
    with scratch_and_watcher() as (scratch, watcher):
        draft, name = drafted(scenario, changes, scratch, watcher)
        options = HuntOptions(
            verbs_in(verbs if isinstance(verbs, Iterable | None) else [verbs], "verbs"),
            whole_number("max_faults", max_faults),
            whole_number("runs", runs),
            None if before is None else whole_number("before", before),
            None if worst is None else _metric(worst, scratch),
            worse,
            timeout,
            None if jobs is None else whole_number("jobs", jobs),
            scheduler,
            None if out is None else Path(out),
            f"{name}-hunt",
        )
        findings = hunting.hunt(draft, options, watcher)
    if findings.interrupted:
        raise KeyboardInterrupt(describe(findings))
    return Hunt(findings)


def _metric(worst: object, scratch: Path) -> SweepMetric:
    if isinstance(worst, str):
        return SweepMetric.named(worst, "worst")
    if not callable(worst):
        raise BadInputError(f"worst: should be a name or a function, not {worst!r:.60}")
    return SweepMetric.named(as_file(worst, scratch), "worst", name_of(worst))
