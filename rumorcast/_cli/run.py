"""`rumorcast run`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import Exit, complain, guarded


def run(
    file: flags.File,
    range_: flags.Range = None,
    sources: Annotated[
        str | None, Option(metavar="all|ID,ID", help="The nodes that start with a rumor.")
    ] = None,
    k: Annotated[int | None, Option("-k", metavar="N", help="That many random sources.")] = None,
    c: Annotated[int | None, Option("-c", metavar="N", help="The most rumors a frame.")] = None,
    protocol: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE.py:FUNCTION",
            help="cds, planned, distributed, healing, flood, decay, trickle, mpr, or your own.",
        ),
    ] = None,
    seed: flags.Seed = None,
    faults: Annotated[
        list[str] | None,
        Option(
            "--fault",
            metavar="FAULT",
            help="Add a fault: 20:kill:b, 50:cut:a,b or '{slot: 20, do: kill, role: root}'.",
        ),
    ] = None,
    settings: flags.Settings = None,
    engine: Annotated[
        Literal["mqtt", "memory"], Option(help="Real processes and a broker, or one process.")
    ] = "mqtt",
    broker: Annotated[
        str | None, Option(metavar="URL", help="Use this broker, and start none.")
    ] = None,
    agents_per_process: Annotated[
        int, Option(metavar="N", min=1, help="Pack this many nodes into a process.")
    ] = 1,
    start_method: Annotated[
        Literal["fork", "spawn"] | None,
        Option(help="How agent processes start: by default fork on Linux, else spawn."),
    ] = None,
    timeout: Annotated[
        float,
        Option(metavar="SECONDS", help="Fail when a process or node is silent for this long."),
    ] = 60,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder; by default a new one in runs/.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary alone, as JSON.")] = False,
) -> None:
    """Run a scenario or a bare topology, and write a run folder."""
    with guarded():
        from coordinator import running
        from coordinator.engines.brokers import parse_url
        from coordinator.engines.mqtt import MqttOptions
        from coordinator.scenario.draft import Draft
        from coordinator.scenario.overrides import Overrides
        from rumorcast._cli.progress import watching
        from rumorcast._cli.result import describe

        flags.require_seconds("--timeout", timeout)
        with watching() as watcher:
            options = None
            if engine == "mqtt":
                own = None if broker is None else parse_url(broker)
                options = MqttOptions(own, agents_per_process, start_method)
            elif broker is not None:
                watcher.notice("the memory engine uses no broker")
            draft = Draft.read(file, watcher)
            changes = Overrides(range_, sources, k, c, protocol, seed, settings or (), faults or ())
            changes.apply(draft)
            finished = running.run(draft, options, out, file.stem, watcher, timeout)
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
