"""Choosing a backbone: running the algorithm that the options name, or checking a user's list.

A backbone uses only two-way links. If those split the network into parts, each part gets its own.
This module also says which approximation ratio holds. Some ratios need a unit-disk graph: nodes
with equal ranges in a plane, and no obstacle between them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from air_interface.ids import named
from coordinator import random_streams
from coordinator.errors import SettingError
from coordinator.planning.backbones.demands import NO_NEEDS, Demands, Needs
from coordinator.planning.backbones.exact import Effort, prove, prove_demands
from coordinator.planning.backbones.flaws import require_backbone, require_possible, unserved
from coordinator.planning.backbones.guha_khuller import guha_khuller
from coordinator.planning.backbones.options import BackboneOptions
from coordinator.planning.backbones.relay_set import RelaySet
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.backbones.search import default_steps, search, search_from, thorough_steps
from coordinator.planning.backbones.wu import wu
from coordinator.sharing import shared
from coordinator.topology.connectivity import part_sizes
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site, links_in_range
from coordinator.watcher import Watcher

KEY = ("protocol", "backbone")
_SEARCHING = "searching for a small backbone"


def require_two_way(network: Network, sources: Sequence[str], who: str) -> None:
    two_way = network.two_way
    if len(two_way.parts) > 1 and network.connects(sources):
        raise SettingError(
            (),
            f"{who} needs two-way links, and those alone fall into {part_sizes(two_way.parts)}: "
            f"only one-way links join {named('node', two_way.cut_off)}.\n"
            "Run with --protocol planned, which uses one-way links too, "
            "or raise the weaker nodes' range or power.",
        )


def is_backbone(two_way: Network, nodes: Sequence[str]) -> bool:
    return not unserved(two_way, nodes)


def check_guarantee(site: Site, guarantee: str, watcher: Watcher) -> bool:
    """Whether one that needs such a graph holds here. If it does not, the user is told."""
    if doubt := _why_not_unit_disk(site):
        watcher.notice(
            f"{guarantee} holds on a unit-disk graph, and this network is not given as one: "
            f"{doubt}. The backbone is valid all the same"
        )
    return doubt is None


def _why_not_unit_disk(site: Site) -> str | None:
    """Why it is not given as one, or None if it is. To tell from links alone is NP-hard."""
    nodes = site.topology.nodes or []
    if site.topology.links is not None:
        return "its links are listed, and do not follow from positions"
    if site.radio.physical:
        return "its radio is a physical one"
    positions = [node.position for node in nodes if node.position]
    ranges = [node.range for node in nodes if node.range]
    if len(set(ranges)) > 1:
        return "its nodes differ in range"
    if len({z for _, _, z in positions}) > 1:
        return "its nodes differ in height"
    if site.topology.walls and len(links_in_range(nodes, [])) > site.quality.usable.link_count:
        return "obstacles block some of its links"
    return None


@dataclass(frozen=True)
class _Published:
    find: Callable[[Network], list[str]]
    ratio: Callable[[int], float]
    """Its guarantee, from the largest degree."""


_PUBLISHED = {
    "guha-khuller": _Published(
        guha_khuller, lambda degree: 2 * (math.fsum(1 / i for i in range(1, degree + 1)) + 1)
    ),
    "ruan": _Published(ruan, lambda degree: math.log(degree) + 2),  # noqa: TID251 (only printed)
    "wu": _Published(wu, lambda degree: 7.8),
}


@dataclass(frozen=True)
class PartBackbone:
    part: Network
    nodes: list[str]
    proven: int = 1
    """The lower bound that the algorithm proved on its way."""


def find_parts(
    network: Network,
    options: BackboneOptions,
    seed: int,
    effort: Effort,
    watcher: Watcher,
    needs: Needs = NO_NEEDS,
) -> list[PartBackbone]:
    """A backbone for each part that the two-way links fall into.

    Without a budget, `search` is thorough. A run has more to do, so `find` gives it a smaller one.
    """
    two_way, choice = network.two_way, options.backbone
    is_thorough = choice == "search" and options.search_steps is None
    thorough = thorough_steps(network, has_needs=bool(needs))
    budget = thorough if is_thorough else search_steps(network, options)
    if isinstance(choice, list):
        network.require_nodes(choice, KEY)
    found = []
    for part in map(two_way.within, two_way.parts):
        watcher.status("choosing a backbone")
        proven, steps = 1, budget * len(part.nodes) // len(network.nodes)
        if needs:
            require_possible(part, needs)
        if isinstance(choice, list):
            nodes = part.ranked(part.rank.keys() & choice)
            require_backbone(part, nodes, needs, KEY)
        elif needs:
            nodes, proven = shared(
                _meet, Demands.of(part, needs), choice, seed, steps, effort, watcher
            )
        elif choice in _PUBLISHED:
            nodes = shared(_PUBLISHED[choice].find, part)
        else:
            nodes, proven = shared(_searched, part, choice, seed, steps, effort, watcher)
        if options.bounded_diameter:
            from coordinator.planning.backbones.bounded import bound_diameter  # slow to import

            nodes = bound_diameter(part.within(needs.candidates(part)), nodes)
        found.append(PartBackbone(part, nodes, proven))
    return found


def _searched(
    part: Network, algorithm: str, seed: int, steps: int, effort: Effort, watcher: Watcher
) -> tuple[list[str], int]:
    """A backbone by `search` or `exact`, and the lower bound that was proved on the way."""
    advance = watcher.counting(_SEARCHING, steps)
    random = random_streams.stream("backbone", seed)
    nodes = search(part, ruan(part), random, steps, advance=advance)
    if algorithm == "exact" and len(nodes) > 1:
        proof = prove(part, len(nodes), effort, watcher)
        return proof.smaller or nodes, proof.lower_bound
    return nodes, 1


def _meet(
    demands: Demands, algorithm: str, seed: int, steps: int, effort: Effort, watcher: Watcher
) -> tuple[list[str], int]:
    """A backbone that meets the demands, and the lower bound that was proved on the way.

    A published algorithm knows of no demands. It runs on the candidates' own network, and its
    result then gains what it lacks and loses what it can spare.
    """
    if tiny := demands.tiny_backbone():
        return demands.ids(tiny), len(tiny)
    first = _PUBLISHED.get(algorithm, _PUBLISHED["ruan"]).find(demands.network)
    relays = RelaySet(demands, demands.ranks(first))
    relays.prune(reversed(relays.members))
    if algorithm in _PUBLISHED:
        return demands.ids(relays.members), 1
    advance = watcher.counting(_SEARCHING, steps)
    nodes = demands.ids(
        search_from(relays, random_streams.stream("backbone", seed), steps, advance)
    )
    if algorithm != "exact":
        return nodes, 1
    proof = prove_demands(demands, len(nodes), effort, watcher)
    return proof.smaller or nodes, proof.lower_bound


def find(network: Network, options: BackboneOptions, seed: int, watcher: Watcher) -> list[str]:
    """The backbone of a run, where no clock may have a say."""
    budgeted = options.model_copy(update={"search_steps": search_steps(network, options)})
    parts = find_parts(network, budgeted, seed, Effort(options.solver_nodes), watcher)
    watcher.status("planning")
    return joined(network, parts)


def joined(network: Network, parts: list[PartBackbone]) -> list[str]:
    return network.ranked(node for each in parts for node in each.nodes)


def search_steps(network: Network, options: BackboneOptions) -> int:
    return default_steps(network) if options.search_steps is None else options.search_steps


def guarantee(site: Site, options: BackboneOptions, watcher: Watcher) -> float | None:
    """The published ratio to the smallest backbone, where there is one for this network."""
    if isinstance(options.backbone, list) or options.backbone not in _PUBLISHED:
        return None
    if options.backbone == "wu" and not check_guarantee(site, "wu's ratio of 7.8", watcher):
        return None
    ratio = _PUBLISHED[options.backbone].ratio(max(1, *map(len, site.quality.usable.two_way.ahead)))
    return 3 * ratio if options.bounded_diameter else ratio


def settle(site: Site, options: BackboneOptions, seed: int, watcher: Watcher) -> dict[str, object]:
    """The options to change, so that the stored scenario repeats the run on any installation."""
    guarantee(site, options, watcher)
    if options.backbone == "search":
        return {"search_steps": search_steps(site.quality.usable, options)}
    if options.backbone != "exact":
        return {}
    # Another release of the solver may choose another set.
    plain = options.model_copy(update={"bounded_diameter": False})
    parts = find_parts(site.quality.usable, plain, seed, Effort(options.solver_nodes), watcher)
    notice_gap(parts, "protocol.solver_nodes", watcher)
    return {"backbone": joined(site.quality.usable, parts)}


def notice_gap(parts: list[PartBackbone], limit: str, watcher: Watcher) -> None:
    """For the result of `exact`."""
    size = sum(len(each.nodes) for each in parts)
    if (proven := sum(each.proven for each in parts)) < size:
        watcher.notice(
            f"exact stopped at {limit} with a backbone of {size:,} nodes; "
            f"it proved only that none is under {proven:,}"
        )
