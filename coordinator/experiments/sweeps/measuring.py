"""A metric's value in one run: a number, no value, or an error.

None and NaN are no value. Whatever else is not a number that a mean can take in is an error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from air_interface.ids import printable
from coordinator.errors import BadInputError, suggestion
from coordinator.experiments.sweeps.scoring import SweepMetric
from coordinator.measures.metrics import Metric, MetricError
from coordinator.measures.summary import Summary
from coordinator.prepare.own_functions import FunctionError, OwnFunction
from coordinator.prepare.own_modules import reimporting_beside
from coordinator.results.agents_table import read_agents
from coordinator.results.row import Row, one_line
from coordinator.results.run import Run
from coordinator.results.stored import StoredRun

_LARGEST = 1e150
"""An interval needs the squares."""


@dataclass(frozen=True)
class Measured:
    metric: str
    value: int | float | None = None
    absence: str | None = None
    """Why there is no value, where that is no error."""
    error: str | None = None


def measure(metric: SweepMetric, run: Path, home: Path | None) -> Measured:
    """`home` has the files of a function. Each gets its own `Run` and its own modules."""
    title = metric.title
    try:
        if not (metric.code and home):
            return _of_facts(title, run)
        file = home / metric.code.path.name
        with reimporting_beside([file]):
            function = OwnFunction.load(str(file), metric.code.function, "run")
            return _checked(title, function(Run(StoredRun(run))))
    except FunctionError as error:
        text = str(error).replace(function.code.title, title, 1)
    except (MetricError, BadInputError, OverflowError) as error:
        text = f"{title}: {error}"
    # The folder differs from run to run, and is gone by the time that anyone reads this.
    return Measured(title, error=text.replace(f"{run}/", "").encode(errors="replace").decode())


def _of_facts(title: str, run: Path) -> Measured:
    metric = Metric.named(title)
    facts = {row["node"]: row["facts"] for row in read_agents(run / "agents.csv")}
    if (value := metric.of(StoredRun(run).summary, lambda: facts)) is not None:
        return _checked(title, value)
    known = sorted({key for own in facts.values() for key in own})
    if metric.fact in known:
        return Measured(title, absence="the nodes reported only null")
    advice = f"; {suggestion(str(metric.fact), known)}" if known else ", nor any other fact"
    return Measured(title, absence=printable(f"no node reported {metric.fact}{advice}", 200))


def _checked(title: str, value: Any) -> Measured:
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if value is not None and not isinstance(value, Real | Decimal):
        raise MetricError(f"gave {value!r:.60}, which is not a number")
    if value is None or value != value:
        return Measured(title, absence="it gave None or NaN")
    number = int(value) if isinstance(value, Integral) else float(value)
    if abs(number) > _LARGEST:
        raise MetricError(f"gave {float(number):g}, which no mean can take in; None is no value")
    return Measured(title, number)


def cells(
    metrics: Sequence[SweepMetric],
    row: Row,
    summary: Summary | None,
    measured: Mapping[str, Measured],
) -> Row:
    """The columns that the metrics add to a run's row. They are empty if the run failed."""
    new = [metric for metric in metrics if metric.title not in (*row, "seed")]
    added: Row = dict.fromkeys(metric.title for metric in new)
    errors = []
    for metric in new if summary and summary.is_result else ():
        if metric.key:
            added[metric.title] = measured[metric.key].value
            errors.append(measured[metric.key].error)
        elif summary:
            added[metric.title] = Metric.named(metric.title).of(summary, dict)
    if any(metric.key for metric in metrics):
        added["metric_error"] = "; ".join(one_line(error) for error in errors if error) or None
    return added
