"""What a map shows, whatever its format: points and lines in WGS 84, with fields and a style.

A node's fields have the titles that our readers take, so a map is also a file of positions.
"""

import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from pathlib import Path

from air_interface.ids import named, printable
from channel_broker.radio.distance import distance
from coordinator.errors import BadInputError
from coordinator.formats.writers.conversion import Conversion
from coordinator.scenario.topology import TRANSCEIVER_COLUMNS, NodeSpec
from coordinator.topology.network import Network
from coordinator.topology.projection import to_degrees
from coordinator.topology.selection import column_of
from coordinator.topology.wiring import Site

Place = tuple[float, float]
"""Longitude and latitude."""
Fields = dict[str, str | float | bool]

_NO_MARKUP = str.maketrans("<>", "\u2039\u203a")


@dataclass(frozen=True)
class Style:
    name: str
    title: str
    colour: str
    size: int
    """From 1 to 3."""


_NODE = Style("node", "Nodes", "#0072b2", 2)
_REQUIRED = Style("required", "Required relays", "#8b1a00", 3)
_RELAY = Style("relay", "Relays", "#d55e00", 3)
_CANDIDATE = Style("candidate", "Nodes that need not relay", "#0072b2", 2)
_OTHER = Style("other", "Nodes that may not relay", "#777777", 1)
_LINK = Style("link", "Links", "#0072b2", 1)
_ONE_WAY = Style("one-way", "One-way links", "#e69f00", 1)
_BACKBONE = Style("backbone", "Links between relays", "#d55e00", 3)
_ACCESS = Style("access", "Links to relays", "#56b4e9", 1)
STYLES = (_NODE, _REQUIRED, _RELAY, _CANDIDATE, _OTHER, _LINK, _ONE_WAY, _BACKBONE, _ACCESS)


@dataclass(frozen=True)
class RelayPlan:
    network: Network
    """The nodes that it is for, and the two-way links that it may use."""
    relays: Set[str]
    required: Set[str]
    barred: Set[str]
    margins_db: Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Feature:
    label: str
    """Some programs take a label for HTML, so it has no angle brackets."""
    places: list[Place]
    """A node's one, or a link's two."""
    style: Style
    fields: Fields
    altitude: float | None = None


@dataclass(frozen=True)
class Map:
    title: str
    path: Path
    nodes: list[Feature]
    links: list[Feature]


def require_degrees(site: Site, path: Path) -> None:
    nodes = site.topology.nodes or []
    if all(node.position is None for node in nodes):
        raise BadInputError(
            f"--out {path}: a map needs each node's latitude and longitude, and these nodes have "
            "no positions. Pass a file of them with --positions"
        )
    if not site.topology.origin:
        has_heights = site.radio.physical and any(it.z and not it.height_m for it in nodes)
        heights = ", and with --column height_m=z if z is the antenna's height" * bool(has_heights)
        raise BadInputError(
            f"--out {path}: a map needs latitudes and longitudes, and these positions are not in "
            "degrees.\nIf x and y are metres east and north of some place, run with "
            f"--set 'topology.origin={{lat: 52.52, lon: 13.405}}'{heights}.\n"
            "If they are longitude and latitude, pass --set topology.coordinates=degrees."
        )


def map_of(conversion: Conversion, plan: RelayPlan | None) -> Map:
    topology, path = conversion.site.topology, conversion.path
    require_degrees(conversion.site, path)
    assert topology.origin
    if plan is None:
        links = topology.links is not None
        conversion.cannot_hold(but_node_keys=True, walls=topology.walls, list_of_links=links)
    if unplaced := [node.id for node in topology.nodes or [] if not node.position]:
        conversion.watcher.left_out(f"{named('node', unplaced)}, without a position", path)
    points = {node.id: node.position for node in topology.nodes or [] if node.position}
    degrees = to_degrees([(x, y) for x, y, _ in points.values()], topology.origin)
    to_a_millimetre = ((round(lon, 8), round(lat, 8)) for lon, lat in degrees)
    places, tags = dict(zip(points, to_a_millimetre, strict=True)), conversion.tags()
    names = column_of(conversion.site, "name") or {}
    nodes = [
        _node(node, names.get(node.id) or node.id, places[node.id], tags.get(node.id, {}), plan)
        for node in topology.nodes or []
        if node.position
    ]
    lines = []
    for start, end, style in _planned_links(plan) if plan else _all_links(conversion.site.network):
        if start in places and end in places:
            fields: Fields = {"from": start, "to": end, "kind": style.name}
            fields["length_m"] = round(distance(points[start], points[end]))
            if plan and (start, end) in plan.margins_db:
                fields["margin_db"] = math.floor(round(10 * plan.margins_db[start, end], 6)) / 10
            label = _label(f"{start} {'to' if style is _ONE_WAY else 'and'} {end}")
            lines.append(Feature(label, [places[start], places[end]], style, fields))
    return Map(_label(conversion.title), path, nodes, lines)


def _label(text: str) -> str:
    return printable(text).translate(_NO_MARKUP)


def _node(
    node: NodeSpec, name: str, place: Place, tags: dict[str, str], plan: RelayPlan | None
) -> Feature:
    fields: Fields = {"id": node.id}
    style = _NODE
    if plan:
        style = _OTHER if node.id in plan.barred or node.id not in plan.network.rank else _CANDIDATE
        if node.id in plan.relays:
            style = _REQUIRED if node.id in plan.required else _RELAY
        fields |= {"backbone": node.id in plan.relays, "backbone_role": style.name}
    own = {key: getattr(node, key) for key in ("range", *TRANSCEIVER_COLUMNS)}
    fields |= {key: value for key, value in own.items() if value is not None}
    fields |= {title: value for title, value in tags.items() if title not in (*fields, "name")}
    return Feature(_label(name), [place], style, fields, node.z)


def _all_links(network: Network) -> Iterator[tuple[str, str, Style]]:
    for pairs, style in zip(network.pairs(), (_LINK, _ONE_WAY), strict=True):
        yield from ((network.nodes[a], network.nodes[b], style) for a, b in pairs.tolist())


def _planned_links(plan: RelayPlan) -> Iterator[tuple[str, str, Style]]:
    """The backbone's own links come last, and so lie on top."""
    pairs = [(start, end) for start, end, _ in _all_links(plan.network)]
    for relays, style in (1, _ACCESS), (2, _BACKBONE):
        yield from ((a, b, style) for a, b in pairs if len({a, b} & plan.relays) == relays)
