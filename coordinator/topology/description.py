"""What the `topology` command says about a network."""

from air_interface.ids import named
from coordinator.topology.building import Site
from coordinator.topology.connectivity import part_sizes, range_advice

_MOST_NODES_FOR_A_DIAMETER = 5_000


def describe(site: Site) -> dict[str, str]:
    """Labelled lines for a person to read."""
    network, topology = site.network, site.topology
    n, links = len(network.nodes), network.link_count
    two_way = network.two_way.link_count
    degrees = [degree for _, degree in network.graph.in_degree]
    facts = {
        "nodes": f"{n:,}",
        "links": f"{links:,} ({two_way // 2:,} pairs both ways, {links - two_way:,} one-way)",
    }
    if topology.links is None:
        ranges = sorted({node.range for node in topology.nodes or []}, key=lambda r: r or 0)
        facts["range"] = f"{ranges[0]:g}" + (f" to {ranges[-1]:g}" if len(ranges) > 1 else "")
    if topology.walls:
        facts["walls"] = f"{sum(len(polyline) - 1 for polyline in topology.walls):,}"
    facts["degree"] = f"{min(degrees)} to {max(degrees)} incoming links, mean {links / n:.1f}"
    if len(network.parts) == 1:
        facts["connected"] = "yes"
        if n <= _MOST_NODES_FOR_A_DIAMETER:
            facts["diameter"] = f"{network.diameter():,}"
    else:
        facts["connected"] = f"no: {part_sizes(network.parts)}"
        facts["cut off"] = named("node", network.cut_off)
        if advice := range_advice(topology):
            facts["remedy"] = advice
    return facts
