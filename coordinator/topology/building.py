"""From a scenario's `topology` to a network, with each file, default and random choice resolved."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from air_interface.ids import named, natural_key, shown
from channel_broker import propagation
from coordinator import chance
from coordinator.errors import BadInputError, SettingError
from coordinator.scenario import document
from coordinator.scenario.complaints import checking
from coordinator.scenario.draft import Draft
from coordinator.scenario.model import LinkSpec, NodeSpec, Polyline, Topology
from coordinator.scenario.shapes import RandomField, Shape
from coordinator.text_files import read_text
from coordinator.topology.files import read_topology
from coordinator.topology.generators import DEFAULT_RANGE, GENERATORS, Layout
from coordinator.topology.network import Network
from coordinator.watcher import Watcher

_MOST_DRAWS = 200


@dataclass(frozen=True)
class Site:
    """A resolved topology, which stands on its own, and the network that it gives."""

    topology: Topology
    network: Network
    sources: Sequence[str]
    """Those of its layout, which most lack."""


def build(topology: Topology, seed: int, watcher: Watcher) -> Site:
    obstacles = _obstacles(topology.obstacles, watcher)
    topology = topology.model_copy(update={"obstacles": obstacles})
    if topology.generate is not None:
        site = _generate(topology, topology.generate, seed, watcher)
    elif topology.file is not None:
        site = _wire(topology, read_topology(Path(topology.file), watcher), watcher)
    else:
        site = _wire(topology, Layout(topology.nodes or [], topology.links), watcher)
    return _largest_part(site, watcher) if topology.disconnected == "largest" else site


def _obstacles(obstacles: list[Polyline] | str, watcher: Watcher) -> list[Polyline]:
    if not isinstance(obstacles, str):
        return obstacles
    text = read_text(Path(obstacles), watcher)
    polylines = document.parse(text, obstacles)
    if not isinstance(polylines, list):
        raise BadInputError(f"{obstacles}: should be a list of polylines: [[[4, 1], [4, 9]], …]")
    with Draft({}, obstacles, text).explaining(), checking():
        return TypeAdapter(list[Polyline]).validate_python(polylines)


def _generate(topology: Topology, shape: Shape, seed: int, watcher: Watcher) -> Site:
    reach = topology.range or DEFAULT_RANGE
    topology = topology.model_copy(update={"range": reach})
    must_connect = False
    if isinstance(shape, RandomField):
        must_connect = shape.connected
        seed = seed if shape.seed is None else shape.seed
    random = chance.stream("topology", seed)
    for _ in range(_MOST_DRAWS):
        with checking("topology", "generate"):
            layout = GENERATORS[shape.kind](shape, reach, random)
        site = _wire(topology, layout, Watcher())
        if not must_connect or len(site.network.parts) == 1:
            return site
        watcher.status("drawing another field, as that one is not connected")
    raise SettingError(
        ("topology", "generate"),
        f"none of {_MOST_DRAWS} such fields is connected. Make it denser, or set connected: false",
    )


def _wire(topology: Topology, layout: Layout, watcher: Watcher) -> Site:
    nodes = _distinct(layout.nodes)
    obstacles = [*topology.walls, *layout.obstacles]
    links = layout.links
    if links is None:
        nodes = [_with_range(node, place, topology) for place, node in enumerate(nodes)]
    else:
        nodes, links = _completed(nodes, links, watcher)
    if not nodes:
        raise SettingError(("topology",), "has no nodes")
    _notice_unused(topology, layout, watcher)
    nodes.sort(key=lambda node: natural_key(node.id))
    resolved = topology.model_copy(
        update={
            "file": None,
            "generate": None,
            "range": None,
            "nodes": nodes,
            "links": links,
            "directed": topology.directed or layout.directed,
            "obstacles": obstacles,
        }
    )
    return _site(resolved, layout.sources)


def _site(topology: Topology, sources: Sequence[str]) -> Site:
    nodes = topology.nodes or []
    if topology.links is None:
        pairs = propagation.links(
            [node.position for node in nodes if node.position],
            [node.range for node in nodes if node.range],
            topology.walls,
        )
        links = [(nodes[u].id, nodes[v].id) for u, v in pairs]
    else:
        links = [(link.start, link.end) for link in topology.links]
        if not topology.directed:
            links += [(end, start) for start, end in links]
    return Site(topology, Network([node.id for node in nodes], links), sources)


def _distinct(nodes: list[NodeSpec]) -> list[NodeSpec]:
    seen: set[str] = set()
    for place, node in enumerate(nodes):
        if node.id in seen:
            raise SettingError(("topology", "nodes", place), f"node {shown(node.id)} is repeated")
        seen.add(node.id)
    return list(nodes)


def _with_range(node: NodeSpec, place: int, topology: Topology) -> NodeSpec:
    if node.position is None:
        raise SettingError(
            ("topology", "nodes", place),
            f"node {shown(node.id)} has no position. Give it x and y, or list topology.links",
        )
    if node.power is not None:
        reach: float | None = propagation.range_of(node.power, topology.alpha)
    else:
        reach = node.range or topology.range
    if reach is None:
        raise SettingError(
            (), f"node {shown(node.id)} has no range. Pass --range R, or set topology.range"
        )
    return node.model_copy(update={"power": None, "range": reach})


def _completed(
    nodes: list[NodeSpec], links: list[LinkSpec], watcher: Watcher
) -> tuple[list[NodeSpec], list[LinkSpec]]:
    """A node for every end of a link, and no link from a node to itself."""
    undeclared = {end for link in links for end in (link.start, link.end)}
    undeclared -= {node.id for node in nodes}
    if undeclared and nodes:
        watcher.notice(f"added {named('node', undeclared)}, which only topology.links names")
    if loops := {link.start for link in links if link.start == link.end}:
        watcher.notice(f"left out the link to itself of {named('node', loops)}")
    added = [NodeSpec(id=node) for node in undeclared]
    return nodes + added, [link for link in links if link.start != link.end]


def _notice_unused(topology: Topology, layout: Layout, watcher: Watcher) -> None:
    if layout.links is not None:
        if topology.range or topology.obstacles:
            watcher.notice("the links are listed, so range and obstacles change nothing")
    elif topology.range and all(node.range or node.power for node in layout.nodes):
        watcher.notice("topology.range (--range) changes nothing: every node has its own")


def _largest_part(site: Site, watcher: Watcher) -> Site:
    if not (dropped := site.network.cut_off):
        return site
    kept = set(site.network.parts[0])
    watcher.notice(f"kept the largest part, and left out {named('node', dropped)}")
    topology = site.topology
    nodes = [node for node in topology.nodes or [] if node.id in kept]
    links = topology.links and [link for link in topology.links if {link.start, link.end} <= kept]
    return _site(topology.model_copy(update={"nodes": nodes, "links": links}), site.sources)
