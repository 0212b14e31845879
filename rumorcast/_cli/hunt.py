"""`rumorcast hunt`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import Exit, exit_on_error, show
from rumorcast._cli.loading import loading


@flags.scenario_flags
@exit_on_error()
def hunt(
    file: flags.File,
    verbs: Annotated[
        str | None,
        Option(
            metavar="VERB,VERB",
            help="Some of kill, restart, pause, drop, cut, partition and skew. "
            "Default: all, and with --worst only kill.",
        ),
    ] = None,
    max_faults: Annotated[
        int,
        Option(metavar="N", min=1, help="The most faults in a run. One and its undoing are one."),
    ] = 3,
    runs: Annotated[
        int, Option(metavar="N", min=1, help="The most runs, those of shrinking too.")
    ] = 2000,
    before: Annotated[
        int | None,
        Option(
            metavar="SLOT",
            min=1,
            help="The first slot without a fault. Default: no limit, or half of frugal's give_up.",
        ),
    ] = None,
    worst: Annotated[
        str | None,
        Option(
            metavar="M",
            help="Rank the schedules by a sweep's metric, such as coverage or latency.p95, in "
            "place of seeking a failure.",
        ),
    ] = None,
    worse: Annotated[
        Literal["higher", "lower"] | None,
        Option(
            help="Which values of --worst rank first. Default: higher, but lower for complete, "
            "coverage, delivery, passed and lifetimes."
        ),
    ] = None,
    *,
    given: flags.ScenarioFlags,
    timeout: Annotated[
        float,
        Option(metavar="SECONDS", help="A protocol fails if it does not await for this long."),
    ] = 5,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Runs at a time. Default: one a core.")
    ] = None,
    scheduler: flags.Scheduler = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The finding's run folder, empty or missing. Default: a new one in runs/.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the finding as JSON.")] = False,
) -> None:
    """Search for the fewest and mildest faults that make a run fail."""
    with loading():
        from coordinator.experiments.hunting import hunt as hunting
        from coordinator.experiments.hunting.options import HuntOptions, verbs_in
        from coordinator.experiments.sweeps.scoring import SweepMetric
        from rumorcast._text.hunt import describe
        from rumorcast._text.progress import watching

    flags.require_seconds("--timeout", timeout)
    options = HuntOptions(
        verbs_in(verbs, "--verbs"),
        max_faults,
        runs,
        before,
        None if worst is None else SweepMetric.named(worst, f"--worst {worst}"),
        worse,
        timeout,
        jobs,
        scheduler,
        out,
        f"{file.stem}-hunt",
    )
    with watching() as watcher:
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        findings = hunting.hunt(draft, options, watcher)
    show(json.dumps(findings.as_json()) if as_json else describe(findings))
    status = Exit.INCOMPLETE if findings.found else Exit.COMPLETE
    sys.exit(Exit.INTERRUPTED if findings.interrupted else status)
