"""From the options to a backbone, on the two-way links of any network, part by part."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from coordinator import random_streams
from coordinator.planning.backbones.bounded import bound_diameter
from coordinator.planning.backbones.checks import KEY, require_backbone
from coordinator.planning.backbones.exact import Effort, prove
from coordinator.planning.backbones.guha_khuller import guha_khuller
from coordinator.planning.backbones.options import BackboneOptions
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.backbones.search import default_steps, search
from coordinator.planning.backbones.wu import wu
from coordinator.topology.network import Network
from coordinator.topology.unit_disks import check_guarantee
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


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
    network: Network, options: BackboneOptions, seed: int, effort: Effort, watcher: Watcher
) -> list[PartBackbone]:
    """A backbone for each part that the two-way links fall into."""
    two_way, choice = network.two_way, options.backbone
    if isinstance(choice, list):
        network.require_nodes(choice, KEY)
    found = []
    for part in map(two_way.within, two_way.parts):
        proven = 1
        if isinstance(choice, list):
            nodes = part.ranked(part.rank.keys() & choice)
            require_backbone(part, nodes)
        elif choice in _PUBLISHED:
            nodes = _PUBLISHED[choice].find(part)
        else:
            watcher.status("searching for a small backbone")
            steps = search_steps(network, options) * len(part.nodes) // len(network.nodes)
            nodes = search(part, ruan(part), random_streams.stream("backbone", seed), steps)
            if choice == "exact" and len(nodes) > 1:
                proof = prove(part, len(nodes), effort, watcher)
                nodes, proven = proof.smaller or nodes, proof.lower_bound
        if options.bounded_diameter:
            nodes = bound_diameter(part, nodes)
        found.append(PartBackbone(part, nodes, proven))
    return found


def find(network: Network, options: BackboneOptions, seed: int, watcher: Watcher) -> list[str]:
    """The backbone of a run, where no clock may have a say."""
    parts = find_parts(network, options, seed, Effort(options.solver_nodes), watcher)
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
    ratio = _PUBLISHED[options.backbone].ratio(max(1, *map(len, site.network.two_way.ahead)))
    return 3 * ratio if options.bounded_diameter else ratio


def settle(site: Site, options: BackboneOptions, seed: int, watcher: Watcher) -> dict[str, object]:
    """The options to change, so that the stored scenario repeats the run on any installation."""
    guarantee(site, options, watcher)
    if options.backbone == "search":
        return {"search_steps": search_steps(site.network, options)}
    if options.backbone != "exact":
        return {}
    # Another release of the solver may choose another set.
    plain = options.model_copy(update={"bounded_diameter": False})
    parts = find_parts(site.network, plain, seed, Effort(options.solver_nodes), watcher)
    chosen = joined(site.network, parts)
    if (proven := sum(each.proven for each in parts)) < len(chosen):
        watcher.notice(
            f"exact stopped at protocol.solver_nodes with a backbone of {len(chosen):,} nodes; "
            f"it proved only that none is under {proven:,}"
        )
    return {"backbone": chosen}
