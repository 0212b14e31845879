"""What `rumorcast topology` says about a network: its size, ranges, degrees, parts and diameter."""

from collections import Counter
from statistics import fmean

from air_interface.ids import clipped, in_order, listed, named
from channel_broker.radio.arithmetic import rounded
from channel_broker.radio.modulation import LEAST_CHANCE
from coordinator.scenario.radio import uniform_loss
from coordinator.topology.connectivity import part_sizes, range_advice
from coordinator.topology.listed_links import lossy_ways
from coordinator.topology.network import Network
from coordinator.topology.physical import antenna_heights, usable_range
from coordinator.topology.selection import column_of, roles_of
from coordinator.topology.wiring import Site


def describe(site: Site) -> dict[str, str]:
    """Labelled lines for a person to read."""
    understood = {label: text for label, text in site.layout.understood.items() if text}
    first = at_first(site)
    size = _size(first.network) | {"nodes": f"{len(site.network.nodes):,}"}
    if first is not site:
        size["nodes"] += (
            f"; links and parts are those of the first {len(first.network.nodes):,} on the air"
        )
    return understood | size | _radio(site) | _mesh(site) | _setting(site) | _shape(first)


def at_first(site: Site) -> Site:
    """Without the nodes that come later. Their first positions are not held at the same time."""
    early = set(site.network.nodes) - site.layout.late
    return site.within(early) if site.layout.late and early else site


def deliveries(site: Site) -> list[tuple[str, str, float]]:
    """Each link on which a lone frame, of the largest size, has a chance of 1% or more."""
    chances = rounded(site.quality.delivery() * (1 - uniform_loss(site.radio)))
    links = zip(site.quality.reach.links(), chances.tolist(), strict=True)
    return [(start, end, chance) for (start, end), chance in links if chance >= LEAST_CHANCE]


def _radio(site: Site) -> dict[str, str]:
    if not (spec := site.radio.physical):
        return {}
    radio = f"{spec.preset}, with noise at {spec.noise_dbm:g} dBm"
    if site.topology.links is None:
        radio += f"; at {spec.tx_dbm:g} dBm a usable link spans {usable_range(site.radio):g} m"
    weaker = site.quality.working.link_count - site.network.link_count
    usable = f"those links deliver {100 * spec.usable:g}% of frames of {spec.max_bytes:,} bytes"
    return {"radio": radio, "usable": f"{usable}; {weaker:,} more carry some frames"}


def _mesh(site: Site) -> dict[str, str]:
    """What a mesh builder's file says about the nodes."""
    nodes, facts = site.topology.nodes or [], {}
    radio = site.quality.physical
    if radio and radio.lora and site.topology.links is None:
        heights = antenna_heights(radio, nodes)
        gains = [node.gain_dbi or 0 for node in nodes]
        facts["antennas"] = f"{_span(heights)} m above the ground, with {_span(gains)} dBi"
    if roles := Counter(roles_of(site).values()):
        facts["roles"] = listed([f"{n:,} {clipped(it, 20)}" for it, n in roles.most_common()], 8)
    if hops := set((column_of(site, "hopLimit") or {}).values()) - {""}:
        facts["hop limit"] = (
            f"{listed([clipped(it, 10) for it in in_order(hops)], 8)} in the file; "
            "a run has one for all nodes, protocol.hop_limit"
        )
    return facts


def _span(values: list[float]) -> str:
    low, high = min(values), max(values)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _size(network: Network) -> dict[str, str]:
    links, two_way = network.link_count, network.two_way.link_count
    return {
        "nodes": f"{len(network.nodes):,}",
        "links": f"{links:,} ({two_way // 2:,} pairs both ways, {links - two_way:,} one-way)",
    }


def _setting(site: Site) -> dict[str, str]:
    topology, facts = site.topology, {}
    nodes = topology.nodes or []
    if topology.origin:
        facts["origin"] = (
            f"metres from latitude {topology.origin.lat}, longitude {topology.origin.lon}"
        )
    ranges = sorted({node.range for node in nodes if node.range})
    if ranges and (topology.links is None or site.layout.loss_at):
        facts["range"] = _span(ranges)
    elif topology.links is not None and (placed := sum(node.x is not None for node in nodes)):
        facts["positions"] = f"of {placed:,} nodes; the links are listed, and do not depend on them"
    if topology.interference_range:
        facts["interference"] = f"up to {topology.interference_range:g}"
    if topology.walls:
        facts["walls"] = f"{sum(len(polyline) - 1 for polyline in topology.walls):,}"
    if losses := lossy_ways(topology):
        unused = "; they apply with radio.loss=measured" if site.quality.measured is None else ""
        facts["losses"] = (
            f"on {len(losses):,} links, mean {fmean(losses):.1%}, most {max(losses):.1%}{unused}"
        )
    if moves := [move for move in site.layout.moves if move.do == "move"]:
        facts["moves"] = f"{len(moves):,}, in slots {moves[0].slot:,} to {moves[-1].slot:,}"
    return facts


def _shape(site: Site) -> dict[str, str]:
    network = site.quality.usable
    degrees = network.degrees
    facts = {
        "degree": f"{min(degrees)} to {max(degrees)} incoming links, mean {fmean(degrees):.1f}"
    }
    least, most = diameter_bounds(network.within(network.parts[0]))
    diameter = f"{least:,}" if least == most else f"{least:,} to {most:,} (bounds)"
    if len(network.parts) == 1:
        return facts | {"connected": "yes: 1 part", "diameter": diameter}
    facts["connected"] = f"no: {part_sizes(network.parts)}"
    facts["diameter"] = f"{diameter}, of the largest part"
    facts["cut off"] = named("node", network.cut_off)
    if advice := range_advice(site):
        facts["remedy"] = advice
    return facts


_MOST_NODES_TO_BE_EXACT = 5_000
_SEARCHES_OTHERWISE = 10
_MOST_LINKS_SEARCHED = 500_000_000


def diameter_bounds(network: Network) -> tuple[int, int]:
    """Of a strongly connected network, in a time that a command can wait."""
    n, searches = len(network.nodes), _SEARCHES_OTHERWISE
    if 1 < n <= _MOST_NODES_TO_BE_EXACT:
        searches = max(searches, min(n, _MOST_LINKS_SEARCHED // network.link_count))
    return network.diameter_within(searches)
