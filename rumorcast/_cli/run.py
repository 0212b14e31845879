"""`rumorcast run`, and `report` and `diff`, which read the run folders that it writes."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from coordinator.errors import BadInputError
from rumorcast._cli import flags
from rumorcast._cli.exits import Exit, exit_on_error, print_error, show
from rumorcast._cli.loading import loading


@flags.scenario_flags
@exit_on_error()
def run(
    file: flags.File,
    *,
    given: flags.ScenarioFlags,
    engine: flags.Engine = "mqtt",
    broker: flags.Broker = None,
    password_file: flags.PasswordFile = None,
    ca_file: flags.CaFile = None,
    agents: flags.Agents = "local",
    medium: Annotated[
        flags.Location, Option(help="Start the medium here, or use a `rumorcast medium`.")
    ] = "local",
    pins: Annotated[
        list[str] | None,
        Option(
            "--pin",
            metavar="NODE[,NODE]=HOST",
            help="Run these nodes on the external host of that name or account.",
        ),
    ] = None,
    min_hosts: Annotated[
        int, Option(metavar="N", min=1, help="Wait for this many external hosts.")
    ] = 1,
    on_loss: Annotated[
        Literal["fail", "recover"],
        Option(help="If an agent, a host or the medium is lost: end the run, or rebuild it."),
    ] = "fail",
    agents_per_process: flags.AgentsPerProcess = 1,
    start_method: flags.StartMethod = None,
    slot_ms: Annotated[
        float | None,
        Option(
            metavar="MS",
            help="Make each slot last this long, in real time. Default: as fast as it can.",
        ),
    ] = None,
    live: Annotated[
        bool, Option("--live", help="Serve a page that shows the run as it goes, and steers it.")
    ] = False,
    paused: Annotated[bool, Option("--paused", help="With --live, wait before slot 0.")] = False,
    live_port: Annotated[
        int | None,
        Option(metavar="PORT", min=1, max=65535, help="The page's port. Default: a free one."),
    ] = None,
    live_listen: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="In a container, 0.0.0.0 lets the page's port be published. Default: 127.0.0.1.",
        ),
    ] = None,
    timeout: flags.Timeout = 60,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The run folder, empty or missing. Default: a new one in runs/."
        ),
    ] = None,
    trace_bodies: flags.TraceBodies = False,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.html.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print summary.json and nothing else.")] = False,
) -> None:
    """Run a scenario or a bare topology, and write a run folder."""
    with loading():
        from coordinator import running
        from coordinator.live.options import LiveOptions
        from coordinator.results.wording import describe
        from coordinator.testbed.options import EngineChoice
        from rumorcast._text.progress import watching

    flags.require_seconds("--timeout", timeout)
    flags.require_seconds("--slot-ms", slot_ms, "milliseconds")
    for_live = {"--paused": paused, "--live-port": live_port, "--live-listen": live_listen}
    if not live and (flag := next(filter(for_live.get, for_live), None)):
        raise BadInputError(f"{flag}: needs --live")
    with watching() as watcher:
        options = EngineChoice(
            engine,
            broker,
            password_file,
            ca_file,
            agents_per_process,
            agents,
            medium,
            pins or (),
            min_hosts,
            start_method,
            on_loss,
        ).options(watcher)
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        finished = running.run(
            draft,
            options,
            out,
            file.stem,
            watcher,
            timeout,
            slot_ms,
            report=not no_report,
            trace_bodies=trace_bodies,
            live=LiveOptions(paused, live_port, live_listen) if live else None,
        )
    summary = finished.summary
    if summary.error:
        print_error(summary.error)
    if as_json:
        show(summary.to_json())
        print(f"folder: {finished.folder}", file=sys.stderr)
    else:
        show(describe(summary, finished.folder))
    endings = {"failed": Exit.FAILED, "interrupted": Exit.INTERRUPTED}
    sys.exit(endings.get(summary.ended, Exit.COMPLETE if summary.passed else Exit.INCOMPLETE))


@exit_on_error()
def report(folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A run folder.")]) -> None:
    """Write a run's report.html again."""
    with loading():
        from coordinator.report.writing import write_report
        from coordinator.results.stored import StoredRun
        from rumorcast._text.progress import watching

    with watching() as watcher:
        watcher.status("writing the report")
        page = write_report(StoredRun(folder), watcher=watcher)
    show(page)


@exit_on_error()
def diff(
    a: Annotated[Path, Argument(metavar="RUN_A", help="A run folder.")],
    b: Annotated[Path, Argument(metavar="RUN_B", help="Another run folder.")],
    as_json: Annotated[bool, Option("--json", help="Print the differences as JSON.")] = False,
) -> None:
    """Show where two runs first part, and how their scenarios differ."""
    with loading():
        from coordinator.results import comparison
        from coordinator.results.stored import StoredRun
        from rumorcast._text.difference import describe_difference
        from rumorcast._text.progress import watching

    with watching() as watcher:
        runs = StoredRun(a), StoredRun(b)
        diverged = comparison.divergence(*runs, watcher)
        watcher.status("comparing the bodies and the scenarios")
        bodies, changed = comparison.different_bodies(*runs), comparison.changes(*runs)
    if as_json:
        found = {
            "same_trace": diverged is None,
            "slot": diverged and diverged.slot,
            "only_a": diverged.a if diverged else [],
            "only_b": diverged.b if diverged else [],
            "same_bodies": False if bodies else comparison.same_bodies_digest(*runs),
            "body": asdict(bodies) if bodies and bodies.node else None,
            "scenario": [asdict(change) for change in changed],
        }
        show(json.dumps(found))
    else:
        show(describe_difference(*runs, diverged, bodies, changed))
    sys.exit(1 if diverged or bodies else 0)
