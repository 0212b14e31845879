"""`rumorcast topology`."""

import json
from typing import Annotated

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import guarded


def topology(
    file: flags.File,
    range_: flags.Range = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    as_json: Annotated[bool, Option("--json", help="Print the nodes and links as JSON.")] = False,
) -> None:
    """Describe the network in a file, connected or not."""
    with guarded():
        from coordinator.scenario.draft import Draft
        from coordinator.scenario.overrides import Overrides
        from coordinator.topology.building import build
        from coordinator.topology.description import describe
        from rumorcast._cli.progress import watching
        from rumorcast._cli.result import table

        with watching() as watcher:
            draft = Draft.read(file, watcher)
            Overrides(range=range_, seed=seed, settings=settings or ()).apply(draft)
            scenario = draft.scenario()
            with draft.explaining():
                site = build(scenario.topology, scenario.seed, watcher)
            if as_json:
                text = json.dumps({"nodes": site.network.nodes, "links": [*site.network.links()]})
            else:
                text = f"{file}\n{table(describe(site))}"
        print(text)
