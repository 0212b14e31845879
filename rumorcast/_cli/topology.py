"""`rumorcast topology`, which examines a network and runs no protocol."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show
from rumorcast._cli.loading import loading


@flags.network_flags
@exit_on_error()
def topology(
    file: flags.File,
    *,
    given: flags.ScenarioFlags,
    out: Annotated[
        list[Path] | None,
        Option(
            "--out",
            metavar="FILE",
            help="Write it as .svg, .png, a scenario (.yaml, .json), .csv, .graphml, or a map "
            "(.geojson, .kml).",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Let --out replace a file.")] = False,
    as_json: Annotated[
        bool, Option("--json", help="Print the nodes, the links and their delivery as JSON.")
    ] = False,
) -> None:
    """Describe, draw or convert the network in a file, connected or not.

    It says what it understood: the format, the columns taken and what it left out. Then it gives
    nodes, links, losses, degrees, parts, and the range that would connect them. The diameter is
    that of the largest part. Above 5,000 nodes, or with millions of links, it may come as bounds.
    """
    with loading():
        from coordinator.prepare.building import build
        from coordinator.results.text_tables import table
        from coordinator.topology.description import at_first, deliveries, describe
        from rumorcast._text.progress import watching

        if out:
            from coordinator.formats import writing
            from coordinator.formats.writers.conversion import Conversion

    left_out: list[str] = []
    with watching(None if as_json else left_out) as watcher:
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        scenario = draft.scenario()
        for path in out or ():
            writing.require_writable(path, force)
        with draft.explaining():
            site = build(scenario, watcher, draft.opened)
        for path in out or ():
            watcher.status(f"writing {path}")
            writing.write(Conversion(scenario, site, file.name, path, watcher))
        watcher.status("measuring the network")
        if as_json:
            first = at_first(site)
            network = {"nodes": site.network.nodes, "links": [*first.network.links()]}
            text = json.dumps(network | {"delivery": deliveries(first)})
        else:
            lists = {"left out": "\n".join(left_out), "wrote": "\n".join(map(str, out or ()))}
            facts = describe(site) | {label: each for label, each in lists.items() if each}
            text = f"{file}\n{table(facts)}"
    show(text)
