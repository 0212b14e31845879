"""Whether a network is a unit-disk graph: equal ranges in a plane, and nothing in the way."""

from channel_broker import propagation
from coordinator.topology.wiring import Site


def unit_disk_doubt(site: Site) -> str | None:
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
    if (
        site.topology.walls
        and len(propagation.links(positions, ranges, [])) > site.network.link_count
    ):
        return "obstacles block some of its links"
    return None
