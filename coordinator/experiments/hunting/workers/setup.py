"""What a worker is given once for a whole hunt, and what for each run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, NoReturn

from coordinator.experiments.hunting.schedules import Schedule
from coordinator.experiments.hunting.workers.observing import Stop
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.prepare.checks import Checks
from coordinator.prepare.own_functions import OwnFunction
from coordinator.prepare.prepared import Prepared
from node_agent.loading import Code


class Request(NamedTuple):
    schedule: Schedule
    keeps_folder: bool = False
    stop: Stop | None = None


@dataclass(frozen=True)
class Setup:
    prepared: Prepared
    """Its code is not loaded, so that it can be pickled."""
    metric: SweepMetric | None
    timeout: float
    is_remote: bool
    """Whether the worker may be on a machine that lacks the user's files."""

    @classmethod
    def of(
        cls, prepared: Prepared, metric: SweepMetric | None, timeout: float, *, is_remote: bool
    ) -> "Setup":
        # The medium passes on the facts only where it thinks that invariants want them.
        rules = prepared.rules.model_copy(update={"has_invariants": True})
        prepared = replace(prepared, rules=rules, bounds=partial(_same, prepared.bounds()))
        return cls(unloaded(prepared, _same), metric, timeout, is_remote)


def unloaded(prepared: Prepared, moved: Callable[[Code], Code]) -> Prepared:
    """`Prepared.reloaded` then loads its code, from where that has `moved` to."""

    def check(own: OwnFunction) -> OwnFunction:
        return OwnFunction(moved(own.code), _not_loaded)

    assignments = [
        replace(it, protocol=replace(it.protocol, code=moved(it.protocol.code), run=_not_loaded))
        for it in prepared.assignments
    ]
    expect = [check(it) if isinstance(it, OwnFunction) else it for it in prepared.checks.expect]
    checks = Checks(expect, list(map(check, prepared.checks.invariants)))
    return replace(prepared, assignments=assignments, checks=checks)


def _same(value: Any) -> Any:
    return value


def _not_loaded(_argument: object) -> NoReturn:
    raise AssertionError("each run loads the code anew")
