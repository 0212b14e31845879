"""The backbones that the planner starts from."""

from collections.abc import Iterator, Sequence

from air_interface.ids import named, shown
from coordinator import random_streams
from coordinator.errors import SettingError
from coordinator.planning.backbones import choice
from coordinator.planning.backbones.choice import KEY
from coordinator.planning.backbones.search import search
from coordinator.planning.instance import Instance
from coordinator.protocols.planned.options import PlannedOptions
from coordinator.protocols.planned.strategies import Relays
from coordinator.sharing import shared
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_MOST_ROOTS = 3


def settle(site: Site, options: PlannedOptions, seed: int, watcher: Watcher) -> dict[str, object]:
    """Only `search` can build a backbone over one-way links, so it stands in where they matter."""
    network, algorithm = site.quality.usable, options.backbone
    part = {node: at for at, nodes in enumerate(network.two_way.parts) for node in nodes}
    changes: dict[str, object] = {}
    is_other = isinstance(algorithm, str) and algorithm != "search"
    if is_other and any(part[start] != part[end] for start, end in network.links()):
        watcher.notice(
            f"{algorithm} needs two-way links, and those alone fall apart, so planned uses search"
        )
        changes["backbone"] = "search"
    return changes | choice.settle(site, options.model_copy(update=changes), seed, watcher)


def chosen(instance: Instance, options: PlannedOptions, watcher: Watcher) -> list[str]:
    """The backbone of the options. A user's list may also rely on one-way links."""
    network, listed = instance.network, options.backbone
    try:
        return choice.find(network, options, instance.seed, watcher)
    except SettingError:
        if isinstance(listed, str) or options.bounded_diameter or network.two_way is network:
            raise
    network.require_nodes(listed, KEY)
    for source in instance.sources:
        if missed := _missed(network, source, listed):
            cause = f"does not carry the rumor of {shown(source)} to {named('node', missed)}"
            raise SettingError(KEY, f"{cause}, even over one-way links")
    return network.ranked(set(listed))


def candidates(
    instance: Instance, backbone: list[str], hub: Sequence[str], options: PlannedOptions
) -> Iterator[Relays]:
    """Besides the two-way backbone: one around a lone source, and some over one-way links."""
    network, sources = instance.network, instance.sources
    if not options.is_free:
        yield Relays(backbone)
        return
    steps, seed = choice.search_steps(network, options), instance.seed
    for nodes, root, is_two_way in shared(_starts, network, sources, backbone, hub, steps, seed):
        yield Relays(nodes, root, network.two_way if is_two_way else network)


def _starts(
    network: Network,
    sources: Sequence[str],
    backbone: list[str],
    hub: Sequence[str],
    steps: int,
    seed: int,
) -> list[tuple[list[str], str | None, bool]]:
    """Each with the root that it has to keep, and whether it keeps to two-way links."""
    two_way, random = network.two_way, random_streams.stream("rooted backbones", seed)
    start, found = network.nodes, []
    if len(two_way.parts) == 1:
        start, root = backbone, sources[0] if len(sources) == 1 else None
        if root and root not in backbone:
            start = search(two_way, [root, *backbone], random, steps // 2, root)
        found.append((start, root, True))
    if two_way is not network:
        by_reach = sorted(hub, key=lambda node: -len(network.reach[node]))
        roots = sources if len(sources) == 1 else by_reach[:_MOST_ROOTS]
        for root in roots:
            nodes = search(network, [root, *start], random, steps // (2 * len(roots)), root)
            found.append((nodes, root, False))
    return found


def _missed(network: Network, source: str, relays: Sequence[str]) -> set[str]:
    """The nodes that the source's rumor could reach, but not through these relays."""
    import networkx as nx  # slow to import, and mostly not needed

    senders = nx.descendants(network.graph.subgraph([source, *relays]), source) | {source}
    told = {node for sender in senders for node in network.reach[sender]}
    return nx.descendants(network.graph, source) - told
