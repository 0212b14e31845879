"""`rumorcast sweep` and `rumorcast calibrate`."""

import json
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import Exit, exit_on_error, show
from rumorcast._cli.loading import loading

if TYPE_CHECKING:
    from coordinator.experiments.calibration.calibrating import Target
    from coordinator.experiments.sweeps.pool import Worker
    from coordinator.experiments.sweeps.sweeping import Presenter, SweepResult

_SEEDS = "How many seeds, counting up from --seed."
_Jobs = Annotated[
    int | None,
    Option(metavar="N", min=1, help="Runs at a time. Default: one a core, and on mqtt 1."),
]
_KeepTraces = Annotated[
    bool, Option("--keep-traces", help="Keep each run's whole folder, for report and diff.")
]
_Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="A new or an empty folder, or one to resume. Default: a new one in runs/.",
    ),
]


@flags.scenario_flags
@exit_on_error()
def sweep(
    file: flags.File,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B",
            help="A scenario key and its values, such as rumors.c=1,2,4. "
            "0..20 is a range with both ends, and 0.5..0.8:0.05 has a step.",
        ),
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", min=1, help=f"{_SEEDS} Default: 1.")] = None,
    metric: Annotated[
        list[str] | None,
        Option(
            metavar="M",
            help="Add columns and a panel: a summary field such as latency.p95, report.KEY with "
            "an optional :sum, :min or :max, or FILE.py:FUNCTION. M,M share a panel.",
        ),
    ] = None,
    over: Annotated[
        Literal["complete", "all"],
        Option(help="Take means over the complete runs, or over all that did not fail."),
    ] = "complete",
    *,
    given: flags.ScenarioFlags,
    engine: flags.Engine = "memory",
    broker: flags.Broker = None,
    password_file: flags.PasswordFile = None,
    ca_file: flags.CaFile = None,
    agents: flags.Agents = "local",
    agents_per_process: flags.AgentsPerProcess = 1,
    timeout: flags.Timeout = 60,
    jobs: _Jobs = None,
    scheduler: flags.Scheduler = None,
    keep_traces: _KeepTraces = False,
    trace_bodies: flags.TraceBodies = False,
    out: _Out = None,
    as_json: Annotated[
        bool, Option("--json", help="Print only folder and means, as JSON.")
    ] = False,
) -> None:
    """Run every mix of some values with many seeds, into one table and one figure."""
    with loading():
        from coordinator.experiments.figures import sweep_presenter
        from coordinator.experiments.sweeps import sweeping
        from coordinator.experiments.sweeps.axes import Axis
        from coordinator.experiments.sweeps.job import Execution
        from coordinator.experiments.sweeps.plan import plan
        from coordinator.experiments.sweeps.scoring import Scoring
        from coordinator.testbed.options import EngineChoice
        from rumorcast._text.progress import watching
        from rumorcast._text.sweep import describe

    flags.require_seconds("--timeout", timeout)
    with _workers(engine, jobs, scheduler) as workers, watching() as watcher:
        on = EngineChoice(engine, broker, password_file, ca_file, agents_per_process, agents)
        execution = Execution(on.options(watcher), timeout, keep_traces, trace_bodies)
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        axes = [Axis.parse(text) for text in vary or ()]
        planned = plan(draft, axes, seeds, watcher, Scoring.parse(metric or (), over))
        where = sweeping.SweepOptions(out, f"{file.stem}-sweep", jobs, scheduler, workers)
        swept = sweeping.sweep(planned, execution, where, sweep_presenter, watcher)
    _conclude(swept, describe(swept), {"means": swept.means} if as_json else None)


@flags.scenario_flags
@exit_on_error()
def calibrate(
    file: flags.File,
    mac: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="ack-list, ack or collision-detection. Default: the scenario's, or ack-list.",
        ),
    ] = None,
    mu: Annotated[
        str | None, Option(metavar="A,B", help="The values of μ. Default: from 0.25 to 16 or more.")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", min=1, help=_SEEDS)] = 10,
    *,
    given: flags.ScenarioFlags,
    engine: flags.Engine = "memory",
    agents_per_process: flags.AgentsPerProcess = 1,
    timeout: flags.Timeout = 60,
    jobs: _Jobs = None,
    scheduler: flags.Scheduler = None,
    keep_traces: _KeepTraces = False,
    out: _Out = None,
    as_json: Annotated[
        bool, Option("--json", help="Print only folder, mac, mu and means, as JSON.")
    ] = False,
) -> None:
    """Measure messages and slots over μ, and recommend a μ for each."""
    with loading():
        from coordinator.experiments.calibration import calibrating
        from coordinator.experiments.sweeps import sweeping
        from coordinator.experiments.sweeps.job import Execution
        from coordinator.experiments.sweeps.plan import plan
        from coordinator.testbed.options import EngineChoice
        from rumorcast._text.progress import watching
        from rumorcast._text.sweep import describe_calibration

    flags.require_seconds("--timeout", timeout)
    with _workers(engine, jobs, scheduler) as workers, watching() as watcher:
        on = EngineChoice(engine, agents_per_process=agents_per_process)
        draft = given.read(file, watcher)
        target = calibrating.target_of(draft, given.overrides(), mac, mu, watcher)
        swept = sweeping.sweep(
            plan(draft, [target.axis], seeds, watcher),
            Execution(on.options(watcher), timeout, keep_traces),
            sweeping.SweepOptions(out, f"{file.stem}-calibration", jobs, scheduler, workers),
            partial(_calibration_presenter, target),
            watcher,
        )
    advice = {measure: a and a.mu for measure, a in calibrating.advise(swept.groups).items()}
    found = {"mac": target.mac, "mu": advice, "means": calibrating.table(target, swept.groups)}
    _conclude(swept, describe_calibration(swept, target), found if as_json else None)


def _workers(
    engine: str, jobs: int | None, scheduler: str | None
) -> AbstractContextManager["list[Worker]"]:
    """They are forked first, while this process has one thread and none of the user's code.

    On `mqtt` none is, as it would keep a broker's password in its environment.
    """
    from coordinator.experiments.sweeps import pool

    return pool.forked(0 if scheduler or engine == "mqtt" else jobs or pool.cores())


def _calibration_presenter(target: "Target") -> "Presenter":
    from coordinator.experiments.calibration.figure import present  # slow to import

    return partial(present, target)


def _conclude(swept: "SweepResult", text: str, found: Mapping[str, object] | None) -> None:
    if swept.interrupted:
        print(text, file=sys.stderr)
        sys.exit(Exit.INTERRUPTED)
    show(text if found is None else json.dumps({"folder": str(swept.folder), **found}, indent=1))
    rows = swept.rows
    if any(row["status"] == "failed" or row.get("metric_error") for row in rows):
        sys.exit(Exit.FAILED)
    sys.exit(Exit.COMPLETE if all(row["passed"] for row in rows) else Exit.INCOMPLETE)
