"""`rumorcast backbone`, which chooses the nodes that relay and runs no protocol."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from coordinator.errors import BadInputError
from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show
from rumorcast._cli.loading import loading


@flags.network_flags
@exit_on_error()
def backbone(
    file: flags.File,
    algorithm: Annotated[
        str | None,
        Option(
            metavar="A",
            help="guha-khuller, ruan, wu, search or exact. Default: the scenario's, or search.",
        ),
    ] = None,
    nodes: Annotated[
        str | None,
        Option(metavar="ID,ID", help="Check and measure this list, or COLUMN=VALUE, instead."),
    ] = None,
    candidates: Annotated[
        list[str] | None,
        Option(metavar="NODES", help="Only these may relay: ID,ID or COLUMN=VALUE. Default: all."),
    ] = None,
    require: Annotated[
        list[str] | None, Option(metavar="NODES", help="These must relay: ID,ID or COLUMN=VALUE.")
    ] = None,
    survive: Annotated[
        int | None,
        Option(
            metavar="0|1",
            help="With 1, it is still a backbone after any one node dies. Default: 0.",
        ),
    ] = None,
    margin: Annotated[
        float | None,
        Option(
            metavar="DB",
            help="On a physical radio, count only on links that would still be usable if they "
            "were this much weaker. Default: 0.",
        ),
    ] = None,
    bounded_diameter: Annotated[
        bool, Option("--bounded-diameter", help="Add nodes until the diameter is at most 4d.")
    ] = False,
    search_steps: Annotated[
        int | None,
        Option(
            metavar="N", help="The budget of search, which exact starts from. Default: by size."
        ),
    ] = None,
    solver_nodes: Annotated[
        int | None,
        Option(
            metavar="N", help="Stop exact after this many nodes of its search. Default: no limit."
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Stop exact, but not its opening search, after this long. "
            "Default: 60, or none with --solver-nodes.",
        ),
    ] = None,
    *,
    given: flags.ScenarioFlags,
    out: Annotated[
        list[Path] | None,
        Option("--out", metavar="FILE", help="Write it as a map: .geojson or .kml."),
    ] = None,
    force: Annotated[bool, Option("--force", help="Let --out replace a file.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Choose few nodes to relay for all, and prove a bound on the fewest.

    They are a connected dominating set. On a physical radio it also says how the set changes with
    the fade margin.
    """
    with loading():
        from coordinator.experiments.backbones.survey import survey
        from coordinator.formats.writers.maps import MAP_WRITERS
        from coordinator.formats.writing import require_writable
        from coordinator.prepare.overrides import listed_ids
        from rumorcast._text.backbone import described
        from rumorcast._text.progress import watching

    flags.require_seconds("--time-limit", time_limit)
    if algorithm is not None and nodes is not None:
        raise BadInputError("--nodes: give either a list or an --algorithm, not both")
    for path in out or ():
        require_writable(path, force, MAP_WRITERS)
    changes = [
        ("backbone", algorithm, "--algorithm"),
        ("backbone", None if nodes is None else listed_ids(nodes), "--nodes"),
        ("candidates", candidates or None, "--candidates"),
        ("require", require or None, "--require"),
        ("survive", survive, "--survive"),
        ("margin_db", margin, "--margin"),
        ("bounded_diameter", bounded_diameter or None, "--bounded-diameter"),
        ("search_steps", search_steps, "--search-steps"),
        ("solver_nodes", solver_nodes, "--solver-nodes"),
    ]
    with watching() as watcher:
        draft = given.read(file, watcher)
        for option, value, flag in changes:
            if value is not None:
                draft.set(("protocol", option), value, flag)
        given.overrides().apply(draft)
        found = survey(draft, time_limit, watcher, out or (), file.name)
    show(json.dumps(found.model_dump()) if as_json else f"{file}\n{described(found, out or ())}")
