"""`rumorcast topology` and `rumorcast backbone`, which examine a network and run no protocol."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from air_interface.ids import shown
from coordinator.errors import BadInputError
from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show

if TYPE_CHECKING:
    from coordinator.experiments.backbone_survey import Survey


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
            help="Write it as .svg, .png, a scenario (.yaml, .json), .csv or .graphml.",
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
    from rumorcast._text.progress import watching

    left_out: list[str] = []
    with watching(None if as_json else left_out) as watcher:
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        scenario = draft.scenario()

        from coordinator.formats import writing
        from coordinator.formats.writers.conversion import Conversion
        from coordinator.prepare.building import build

        for path in out or ():
            writing.require_writable(path, force)
        with draft.explaining():
            site = build(scenario, watcher, draft.opened)
        for path in out or ():
            watcher.status(f"writing {path}")
            writing.write(Conversion(scenario, site, file.name, path, watcher))
        if as_json:
            from coordinator.topology.description import at_first, deliveries

            first = at_first(site)
            network = {"nodes": site.network.nodes, "links": [*first.network.links()]}
            text = json.dumps(network | {"delivery": deliveries(first)})
        else:
            from coordinator.results.text_tables import table
            from coordinator.topology.description import describe

            lists = {"left out": "\n".join(left_out), "wrote": "\n".join(map(str, out or ()))}
            facts = describe(site) | {label: each for label, each in lists.items() if each}
            text = f"{file}\n{table(facts)}"
    show(text)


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
    *,
    given: flags.ScenarioFlags,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Find a small connected dominating set, and a proven bound on the smallest."""
    from coordinator.experiments.backbone_survey import survey
    from coordinator.prepare.overrides import listed_ids
    from coordinator.results.text_tables import table
    from rumorcast._text.progress import watching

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
        draft = given.read(file, watcher)
        for option, value, flag in changes:
            if value is not None:
                draft.set(("protocol", option), value, flag)
        given.overrides().apply(draft)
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
