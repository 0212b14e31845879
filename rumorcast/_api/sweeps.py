"""`sweep`. docs/python.md describes its arguments."""

import os
from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from coordinator.errors import BadInputError
from coordinator.experiments.figures import sweep_presenter
from coordinator.experiments.sweeps import sweeping
from coordinator.experiments.sweeps.job import Execution
from coordinator.experiments.sweeps.plan import plan
from coordinator.experiments.sweeps.scoring import Over, Scoring, SweepMetric, is_free
from coordinator.results.run import Run
from node_agent.node import Protocol
from rumorcast._api.axes import axis_of
from rumorcast._api.calls import engine_choice, scratch_and_watcher, whole_number
from rumorcast._api.drafts import Changes, Checks, drafted
from rumorcast._api.functions import as_file, name_of
from rumorcast._api.results import Sweep
from rumorcast._text.sweep import describe

if TYPE_CHECKING:
    from rumorcast._api.drafts import Given

_Path = str | os.PathLike[str]
_Metric = str | Callable[[Run], object]


def sweep(
    scenario: "Given",
    protocol: str | Protocol | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seeds: int | Iterable[int] | None = None,
    metrics: Iterable[_Metric | Iterable[_Metric]] = (),
    over: Literal["complete", "all"] = "complete",
    range: float | None = None,
    sources: str | Iterable[object] | None = None,
    k: int | None = None,
    c: int | None = None,
    seed: int | None = None,
    faults: Iterable[str | Mapping[str, Any]] = (),
    settings: Mapping[str, Any] | None = None,
    expect: Checks = (),
    invariants: Checks = (),
    engine: Literal["mqtt", "memory"] = "memory",
    broker: str | None = None,
    ca_file: _Path | None = None,
    agents: Literal["local", "external"] = "local",
    agents_per_process: int = 1,
    timeout: float = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    keep_traces: bool = False,
    trace_bodies: bool = False,
    out: _Path | None = None,
) -> Sweep:
    """Run every mix of the values in `vary` with each seed, into one table and one figure.

    `vary` maps dotted scenario keys to their values; those of `protocol.name` may be `async def`s.
    `metrics` are names, or functions of a `Run`; those in an inner list share a panel.
    A failed run is a row that says so. With the `out` of an earlier call, it resumes.
    """
    changes = Changes(protocol, range, sources, k, c, seed, faults, settings, expect, invariants)
    choice = engine_choice(engine, broker, ca_file, agents, agents_per_process, timeout)
    with scratch_and_watcher() as (scratch, watcher):
        draft, name = drafted(scenario, changes, scratch, watcher)
        axes = [
            axis_of(key, values, f"vary[{key!r}]", scratch) for key, values in (vary or {}).items()
        ]
        if isinstance(seeds, Iterable):
            axes, seeds = [*axes, axis_of("seed", seeds, "seeds", scratch)], None
        how_many = None if seeds is None else whole_number("seeds", seeds)
        planned = plan(draft, axes, how_many, watcher, _scoring(metrics, over, scratch))
        folder = None if out is None else Path(out)
        at_once = None if jobs is None else whole_number("jobs", jobs)
        where = sweeping.SweepOptions(folder, f"{name}-sweep", at_once, scheduler)
        how = Execution(choice.options(watcher), timeout, keep_traces, trace_bodies)
        swept = sweeping.sweep(planned, how, where, sweep_presenter, watcher)
    if swept.interrupted:
        raise KeyboardInterrupt(f"the same call with out={str(swept.folder)!r} resumes the sweep")
    return Sweep(swept, describe(swept))


def _scoring(given: object, over: Over, scratch: Path) -> Scoring:
    if over not in ("complete", "all"):
        raise BadInputError(f"over: should be 'complete' or 'all', not {over!r:.60}")
    functions: list[tuple[object, SweepMetric]] = []

    def metric(value: object, place: str) -> SweepMetric:
        if isinstance(value, str):
            return SweepMetric.named(value, place)
        if not callable(value):
            raise BadInputError(f"{place}: should be a name or a function, not {value!r:.60}")
        if all(value is not function for function, _ in functions):
            title = _title(name_of(value), [it.title for _, it in functions])
            functions.append((value, SweepMetric.named(as_file(value, scratch), place, title)))
        return next(it for function, it in functions if function is value)

    panels = enumerate(_listed(() if given is None else given))
    return Scoring.of(
        [[metric(it, f"metrics[{at}]") for it in _listed(p)] for at, p in panels], over
    )


def _listed(given: object) -> list[object]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if isinstance(given, Iterable) and is_several else [given]


def _title(name: str, taken: list[str]) -> str:
    """A function goes by its name, unless that is another column's."""
    name = name if is_free(name, []) else f"{name} (own)"
    numbered = (f"{name} {number}" for number in count(2))
    return next(title for title in chain([name], numbered) if is_free(title, taken))
