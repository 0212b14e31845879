"""`rumorcast run`."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from coordinator.errors import BadInputError
from rumorcast._cli import flags
from rumorcast._cli.exits import Exit, complain, guarded

_Where = Literal["local", "external"]


def run(
    file: flags.File,
    range_: flags.Range = None,
    format_: flags.Format = None,
    columns: flags.Columns = None,
    skip_unplaced: flags.SkipUnplaced = False,
    obstacles: flags.Obstacles = None,
    sources: flags.Sources = None,
    k: flags.K = None,
    c: flags.C = None,
    protocol: flags.Protocol = None,
    seed: flags.Seed = None,
    faults: flags.Faults = None,
    settings: flags.Settings = None,
    engine: Annotated[
        Literal["mqtt", "memory"], Option(help="Real processes and a broker, or one process.")
    ] = "mqtt",
    broker: Annotated[
        str | None,
        Option(metavar="URL", help="Use this mqtt:// or mqtts:// broker, and start none."),
    ] = None,
    password_file: flags.PasswordFile = None,
    ca_file: flags.CaFile = None,
    agents: Annotated[
        _Where, Option(help="Start the agents here, or on the hosts that run `rumorcast agent`.")
    ] = "local",
    medium: Annotated[
        _Where, Option(help="Start the medium here, or use a `rumorcast medium`.")
    ] = "local",
    pins: Annotated[
        list[str] | None,
        Option("--pin", metavar="NODE[,NODE]=HOST", help="Run these nodes on that external host."),
    ] = None,
    min_hosts: Annotated[
        int, Option(metavar="N", min=1, help="Wait for this many external hosts.")
    ] = 1,
    agents_per_process: flags.AgentsPerProcess = 1,
    start_method: flags.StartMethod = None,
    slot_ms: Annotated[
        float | None, Option(metavar="MS", help="Make each slot last this long, in real time.")
    ] = None,
    timeout: Annotated[
        float,
        Option(metavar="SECONDS", help="Fail when a host, process or node is silent this long."),
    ] = 60,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder; by default a new one in runs/.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.html.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the summary alone, as JSON.")] = False,
) -> None:
    """Run a scenario or a bare topology, and write a run folder."""
    with guarded():
        from coordinator import running
        from coordinator.engines.login import login
        from coordinator.engines.testbed import MqttOptions
        from coordinator.scenario.overrides import Overrides, Reading
        from rumorcast._text.progress import watching
        from rumorcast._text.result import describe

        flags.require_seconds("--timeout", timeout)
        flags.require_seconds("--slot-ms", slot_ms, "milliseconds")
        with watching() as watcher:
            options = None
            if engine == "mqtt":
                external = {
                    "--agents external": agents == "external",
                    "--medium external": medium == "external",
                }
                logins = {"--password-file": password_file, "--ca-file": ca_file}
                _require("--broker URL", broker is not None, external | logins)
                hosts = {"--pin": pins, "--min-hosts": min_hosts > 1}
                _require("--agents external", agents == "external", hosts)
                options = MqttOptions(
                    broker=None
                    if broker is None
                    else login(broker, password_file, ca_file, watcher),
                    agents_per_process=agents_per_process,
                    start_method=start_method,
                    external_agents=agents == "external",
                    external_medium=medium == "external",
                    pins=pins or (),
                    min_hosts=min_hosts,
                )
                if start_method and options.external_agents:
                    watcher.notice("each external host follows its own --start-method")
            elif broker is not None or "external" in (agents, medium):
                watcher.notice("the memory engine uses no broker and no other host")
            draft = Reading(format_, columns or (), skip_unplaced, obstacles).draft(file, watcher)
            changes = Overrides(range_, sources, k, c, protocol, seed, settings or (), faults or ())
            changes.apply(draft)
            finished = running.run(
                draft, options, out, file.stem, watcher, timeout, slot_ms, report=not no_report
            )
        summary = finished.summary
        if summary.error:
            complain(summary.error)
        if as_json:
            print(summary.to_json())
            print(f"folder: {finished.folder}", file=sys.stderr)
        else:
            print(describe(summary, finished.folder))
        endings = {"failed": Exit.FAILED, "interrupted": Exit.INTERRUPTED}
        sys.exit(endings.get(summary.ended, Exit.COMPLETE if summary.complete else Exit.INCOMPLETE))


def _require(needed: str, given: bool, dependents: Mapping[str, object]) -> None:
    for flag, value in dependents.items():
        if value and not given:
            raise BadInputError(f"{flag}: needs {needed}")
