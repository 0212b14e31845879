"""`rumorcast backbone`."""

import json
from typing import TYPE_CHECKING, Annotated

from typer import Option

from air_interface.ids import shown
from coordinator.errors import BadInputError
from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show

if TYPE_CHECKING:
    from coordinator.experiments.backbone_survey import Survey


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
        str | None, Option(metavar="ID,ID", help="Check and measure this list instead.")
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
    range_: flags.Range = None,
    format_: flags.Format = None,
    columns: flags.Columns = None,
    skip_unplaced: flags.SkipUnplaced = False,
    obstacles: flags.Obstacles = None,
    seed: flags.Seed = None,
    settings: flags.Settings = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Find a small connected dominating set, and a proven bound on the smallest."""
    with exit_on_error():
        from coordinator.experiments.backbone_survey import survey
        from coordinator.prepare.overrides import Overrides, Reading, listed_ids
        from rumorcast._text.progress import watching
        from rumorcast._text.tables import table

        flags.require_seconds("--time-limit", time_limit)
        if algorithm is not None and nodes is not None:
            raise BadInputError("--nodes: give either a list or an --algorithm, not both")
        changes = [
            ("backbone", algorithm, "--algorithm"),
            ("backbone", None if nodes is None else listed_ids(nodes), "--nodes"),
            ("bounded_diameter", bounded_diameter or None, "--bounded-diameter"),
            ("search_steps", search_steps, "--search-steps"),
            ("solver_nodes", solver_nodes, "--solver-nodes"),
        ]
        with watching() as watcher:
            draft = Reading(format_, columns or (), skip_unplaced, obstacles).draft(file, watcher)
            for option, value, flag in changes:
                if value is not None:
                    draft.set(("protocol", option), value, flag)
            Overrides(range=range_, seed=seed, settings=settings or ()).apply(draft)
            found = survey(draft, time_limit, watcher)
        show(json.dumps(found.model_dump()) if as_json else f"{file}\n{table(_facts(found))}")


def _facts(found: "Survey") -> dict[str, str]:
    bound = "proven smallest" if found.optimal else f"lower bound {found.lower_bound:,}"
    facts = {
        "algorithm": found.algorithm + (", then Algorithm 3" if found.bounded_diameter else ""),
        "size": f"{found.size:,} ({bound})",
        "diameter": f"{found.diameter:,}",
    }
    if found.guarantee:
        facts["guarantee"] = f"at most {found.guarantee:g} times the smallest"
    return facts | {"backbone": ", ".join(map(shown, found.backbone))}
