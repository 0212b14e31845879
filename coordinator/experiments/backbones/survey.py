"""The result of `rumorcast backbone`: a backbone, its measures, and its maps."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from pydantic import BaseModel, TypeAdapter

from coordinator.experiments.backbones.margins import MarginRow, MarginStudy
from coordinator.files.text import write_output
from coordinator.formats.writers.conversion import Conversion
from coordinator.formats.writers.maps import RelayPlan, as_map, require_degrees
from coordinator.planning.backbones.choice import KEY, PartBackbone, guarantee, joined
from coordinator.planning.backbones.demands import Demands, Needs
from coordinator.planning.backbones.exact import Effort
from coordinator.planning.backbones.lower_bounds import backbone_bound, demands_bound
from coordinator.planning.backbones.options import (
    ALGORITHMS,
    BackboneOptions,
    NodeChoice,
    RelayOptions,
)
from coordinator.planning.backbones.relays import RelayProblem
from coordinator.prepare.building import build
from coordinator.prepare.draft import Draft
from coordinator.protocols.choice import choose
from coordinator.protocols.distributed import OnTheAir
from coordinator.scenario.model import ProtocolChoice, Scenario, as_typed
from coordinator.scenario.values import checking
from coordinator.topology.connectivity import require_connected
from coordinator.topology.selection import selected
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN

_DEFAULT_SECONDS = 60


class Survey(BaseModel):
    """docs/backbones.md defines each field."""

    backbone: list[str]
    size: int
    diameter: int
    lower_bound: int
    optimal: bool
    algorithm: str
    bounded_diameter: bool
    guarantee: float | None
    candidates: list[str] | None
    required: list[str]
    survive: int
    margin_db: float | None = None
    holds_to_db: float | None = None
    possible_to_db: float | None = None
    margins: list[MarginRow] = []


class _Options(BackboneOptions, RelayOptions):
    pass


def survey(
    draft: Draft,
    seconds: float | None,
    watcher: Watcher,
    maps: Sequence[Path] = (),
    title: str = "",
) -> Survey:
    """Without `seconds` or a limit on its nodes, the exact solver gets a minute."""
    scenario = draft.scenario()
    with draft.explaining():
        options = _options(scenario)
        site = build(scenario, watcher, draft.opened)
        for path in maps:
            require_degrees(site, path)
        require_connected(site, site.network.nodes)
        problem = RelayProblem.of(site, options, watcher, _muted(scenario.protocol, site))
        options.backbone = _spelled_out(options.backbone, site)
        is_unaltered = not problem.needs and not options.margin_db
        ratio = guarantee(site, options, watcher) if is_unaltered else None
        effort = Effort(deadline=time.monotonic() + (seconds or _DEFAULT_SECONDS))
        if "solver_nodes" in options.model_fields_set:
            effort = Effort(options.solver_nodes, effort.deadline if seconds else math.inf)
        parts = problem.solve(options, scenario.seed, effort, watcher)
    watcher.status("working out a lower bound")
    network, needs = problem.network.two_way, problem.needs
    backbone, bound = joined(network, parts), sum(_lower_bound(each, needs) for each in parts)
    found = Survey(
        backbone=backbone,
        size=len(backbone),
        diameter=network.within(backbone).diameter(),
        lower_bound=bound,
        optimal=bound == len(backbone),
        algorithm="listed" if isinstance(options.backbone, list) else options.backbone,
        bounded_diameter=options.bounded_diameter,
        guarantee=ratio and math.ceil(round(ratio * 100, 6)) / 100,
        candidates=needs.candidates(network) if needs.barred else None,
        required=network.ranked(needs.required),
        survive=needs.survive,
    )
    if margins := problem.margins:
        study = MarginStudy(margins, parts, needs, options, scenario.seed)
        found.margin_db, found.margins = options.margin_db, study.rows(options.margin_db, watcher)
        found.holds_to_db, found.possible_to_db = study.holds_to_db(), study.possible_to_db()
    for path in maps:
        watcher.status(f"writing {path}")
        known = margins.of_links(network) if margins else {}
        plan = RelayPlan(network, set(backbone), needs.required, needs.barred, known)
        write_output("--out", path, as_map(Conversion(scenario, site, title, path, watcher), plan))
    return found


def _lower_bound(found: PartBackbone, needs: Needs) -> int:
    if needs:
        return demands_bound(Demands.of(found.part, needs), found.proven, len(found.nodes))
    return backbone_bound(found.part, found.proven, len(found.nodes))


def _options(scenario: Scenario) -> _Options:
    """Those of the protocol's options that are about the backbone."""
    protocol, keys = scenario.protocol, _Options.model_fields
    if protocol.name in BUILT_IN:
        others = {key: value for key, value in protocol.options.items() if key not in keys}
        choose(ProtocolChoice(name=protocol.name, **others))  # to refuse a misspelt option
    given = as_typed(protocol, keys)
    if protocol.name == "distributed":
        # The colouring form stores these options as null.
        given = {key: value for key, value in given.items() if value is not None}
        if given.get("backbone") in get_args(OnTheAir):
            del given["backbone"]  # only a run builds it
    with checking("protocol"):
        algorithm = _algorithm_for_routers(protocol) or "search"
        return _Options.model_validate({"backbone": algorithm, **given})


def _algorithm_for_routers(protocol: ProtocolChoice) -> str | None:
    routers = protocol.options.get("routers") if protocol.name == "meshtastic" else None
    return routers if routers in ALGORITHMS else None


def _muted(protocol: ProtocolChoice, site: Site) -> list[str]:
    """Those that a run of `meshtastic` would keep out of the backbone that it chooses."""
    muted = as_typed(protocol, ["muted"]).get("muted") if _algorithm_for_routers(protocol) else None
    if muted in (None, "none", "others", []):
        return []
    with checking("protocol", "muted"):
        choice = TypeAdapter[str | list[str]](NodeChoice).validate_python(muted)
    return selected(site, choice, ("protocol", "muted"))


def _spelled_out(backbone: str | list[str], site: Site) -> str | list[str]:
    """A list may be `COLUMN=VALUE`, or `COLUMN=ONE,OTHER` that was split at its commas."""
    if isinstance(backbone, list) and "=" in backbone[0] and backbone[0] not in site.network.rank:
        return selected(site, ",".join(backbone), KEY)
    return backbone
