"""Whether a network is a unit-disk graph: equal ranges in a plane, and nothing in the way."""

from coordinator.topology.reach import links_in_range
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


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
    positions = [node.position for node in nodes if node.position]
    ranges = [node.range for node in nodes if node.range]
    if len(set(ranges)) > 1:
        return "its nodes differ in range"
    if len({z for _, _, z in positions}) > 1:
        return "its nodes differ in height"
    if site.topology.walls and len(links_in_range(nodes, [])) > site.network.link_count:
        return "obstacles block some of its links"
    return None
