"""`rumorcast topology`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show


def topology(
    file: flags.File,
    range_: flags.Range = None,
    format_: flags.Format = None,
    columns: flags.Columns = None,
    skip_unplaced: flags.SkipUnplaced = False,
    obstacles: flags.Obstacles = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    out: Annotated[
        list[Path] | None,
        Option(
            "--out",
            metavar="FILE",
            help="Write it as .svg, .png, a scenario (.yaml, .json), .csv or .graphml.",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Let --out replace a file.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the nodes and links as JSON.")] = False,
) -> None:
    """Describe, draw or convert the network in a file, connected or not.

    It says what it understood: the format, the columns taken and what it left out. Then it gives
    nodes, links, losses, degrees, parts, and the range that would connect them. The diameter is
    that of the largest part. Above 5,000 nodes, or with millions of links, it may come as bounds.
    """
    with exit_on_error():
        from coordinator.prepare.overrides import Overrides, Reading
        from rumorcast._text.progress import watching

        left_out: list[str] = []
        with watching(None if as_json else left_out) as watcher:
            draft = Reading(format_, columns or (), skip_unplaced, obstacles).draft(file, watcher)
            Overrides(range=range_, seed=seed, settings=settings or ()).apply(draft)
            scenario = draft.scenario()

            from coordinator.formats import writing
            from coordinator.formats.writers.conversion import Conversion
            from coordinator.prepare.building import build

            for path in out or ():
                writing.require_writable(path, force)
            with draft.explaining():
                site = build(scenario.topology, scenario.seed, watcher, draft.opened)
            for path in out or ():
                watcher.status(f"writing {path}")
                writing.write(Conversion(scenario, site, file.name, path, watcher))
            if as_json:
                text = json.dumps({"nodes": site.network.nodes, "links": [*site.network.links()]})
            else:
                from coordinator.topology.description import describe
                from rumorcast._text.tables import table

                lists = {"left out": "\n".join(left_out), "wrote": "\n".join(map(str, out or ()))}
                facts = describe(site) | {label: each for label, each in lists.items() if each}
                text = f"{file}\n{table(facts)}"
        show(text)
