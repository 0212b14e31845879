"""Working out a network's links from a `Layout` and the scenario's `topology` and `radio`.

The result is a `Site`: the network, and a resolved topology that needs no file and no default.
Pairs of nodes within range are counted before they are listed, since a long range makes billions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from air_interface.ids import named, natural_key, shown
from channel_broker.radio.distance import distance, range_of
from channel_broker.radio.space import SLACK, Space, exceeds_pairs, kd_tree
from coordinator.errors import Key, SettingError
from coordinator.files import limits
from coordinator.scenario.physical import with_defaults
from coordinator.scenario.radio import LossSpec, Radio, sinr_of, slot_seconds_of
from coordinator.scenario.topology import FILE_OPTIONS, LinkSpec, NodeSpec, Polyline, Topology
from coordinator.topology import link_quality, listed_links, physical
from coordinator.topology.layout import Layout
from coordinator.topology.link_quality import LinkQuality
from coordinator.topology.network import Network
from coordinator.topology.projection import is_on_the_globe
from coordinator.topology.radio_notices import check_settings
from coordinator.watcher import Watcher

_RESOLVED_AWAY = ("file", "generate", "range", "coordinates", "skip_unplaced", *FILE_OPTIONS)
_after_range = attrgetter(*(field.name for field in fields(NodeSpec)[6:]))
_TRUE_TO_SCALE = 500_000
"""Up to this many metres from the origin, the projection stretches by 0.1% at most."""


@dataclass(frozen=True)
class Site:
    """A resolved topology and radio, which stand on their own, and the links that they give."""

    topology: Topology
    radio: Radio
    quality: LinkQuality
    layout: Layout
    """What it was made from."""

    @property
    def network(self) -> Network:
        """The links that results count and pictures draw: on a physical radio, the usable ones."""
        return self.quality.usable if self.radio.physical else self.quality.reach

    @property
    def is_in_metres(self) -> bool:
        """Whether lengths are known to be: projected from degrees, or deciding a path loss."""
        return bool(self.topology.origin or (self.radio.physical and self.topology.links is None))

    def within(self, kept: set[str]) -> "Site":
        topology = self.topology
        nodes = [node for node in topology.nodes or [] if node.id in kept]
        links = topology.links and [
            link for link in topology.links if link.start in kept and link.end in kept
        ]
        topology = topology.model_copy(update={"nodes": nodes, "links": links})
        layout = replace(self.layout, moves=[it for it in self.layout.moves if it.node in kept])
        return Site(topology, self.radio, self.quality.within(kept), layout)


def wire(topology: Topology, radio: Radio, layout: Layout, seed: int, watcher: Watcher) -> Site:
    """`topology` has its obstacles read, and the layout's settings filled in."""
    _require_distinct(layout.nodes)
    walls = [*topology.walls, *layout.obstacles]
    limits.WALLS.require(sum(len(line) - 1 for line in walls), "topology.obstacles")
    links = layout.links
    check_settings(topology, layout.nodes, radio, links, watcher)
    if links is None:
        nodes = _placed(layout.nodes, topology, watcher)
        nodes = nodes if radio.physical else _with_ranges(nodes, topology)
    else:
        limits.LISTED_LINKS.require(len(links), "topology.links")
        nodes = listed_links.completed(layout.nodes, links, watcher)
        links = listed_links.tidied(links, watcher)
    if not nodes:
        raise SettingError(("topology",), "has no nodes")
    limits.NODES.require(len(nodes), "topology")
    if radio.physical:
        nodes = physical.with_currents(nodes, radio)
    elif topology.interference_range and all(node.x is not None for node in nodes):
        interference = [topology.interference_range] * len(nodes)
        require_few_pairs(nodes, interference, ("topology", "interference_range"))
    nodes.sort(key=lambda node: natural_key(node.id))
    changes = {
        "nodes": nodes,
        "links": links,
        "obstacles": [*topology.obstacles, *layout.obstacles],
    }
    resolved = topology.model_copy(update=dict.fromkeys(_RESOLVED_AWAY) | changes)
    if layout.derived and _follow_from_positions(resolved, radio):
        resolved.links, resolved.directed = None, False
    _notice_likely_mistakes(topology, resolved, layout, watcher)
    if layout.loss_at and not radio.physical:
        resolved.links, resolved.directed = _with_losses(resolved, layout.loss_at), True
        limits.LISTED_LINKS.require(len(resolved.links), "topology, with its losses")
    radio = _resolved_radio(radio, layout)
    return Site(resolved, radio, _quality(resolved, radio, seed), layout)


def _resolved_radio(radio: Radio, layout: Layout) -> Radio:
    changes: dict[str, object] = dict(sinr_of(radio) or {})
    if layout.measured and "loss" not in radio.model_fields_set:
        changes["loss"] = LossSpec(rate="measured")
    if radio.physical:
        changes |= {
            "physical": with_defaults(radio.physical),
            "slot_seconds": slot_seconds_of(radio),
        }
    return radio.model_copy(update=changes)


def _quality(topology: Topology, radio: Radio, seed: int) -> LinkQuality:
    if topology.links is not None:
        return link_quality.of_listed_links(topology, radio)
    if radio.physical:
        return link_quality.of_propagation(topology, radio, seed)
    return LinkQuality(_network(topology))


def _network(topology: Topology) -> Network:
    """The nodes are in order."""
    nodes = topology.nodes or []
    ids = [node.id for node in nodes]
    if topology.links is not None:
        return Network(ids, listed_links.ways(topology))
    return Network.by_rank(ids, *links_in_range(nodes, topology.walls).T)


def _require_distinct(nodes: list[NodeSpec]) -> None:
    seen: set[str] = set()
    for place, node in enumerate(nodes):
        if node.id in seen:
            raise SettingError(("topology", "nodes", place), f"node {shown(node.id)} is repeated")
        seen.add(node.id)


def _placed(nodes: list[NodeSpec], topology: Topology, watcher: Watcher) -> list[NodeSpec]:
    if unplaced := [place for place, node in enumerate(nodes) if node.x is None]:
        if not topology.skip_unplaced:
            raise SettingError(
                ("topology", "nodes", unplaced[0]),
                f"node {shown(nodes[unplaced[0]].id)} has no position. Give it x and y, list "
                "topology.links, or pass --skip-unplaced to leave it out",
            )
        watcher.left_out(f"{named('node', (nodes[at].id for at in unplaced))}, without a position")
    return [node for node in nodes if node.x is not None]


def _with_ranges(nodes: list[NodeSpec], topology: Topology) -> list[NodeSpec]:
    ranges = [_range(node, topology) for node in nodes]
    require_few_pairs(nodes, ranges, ("topology", "range") if topology.range else ())
    return [  # `replace` would take several times as long
        NodeSpec(it.id, it.x, it.y, it.z, None, each, *_after_range(it))
        for it, each in zip(nodes, ranges, strict=True)
    ]


def _range(node: NodeSpec, topology: Topology) -> float:
    if node.power is not None:
        return range_of(node.power, topology.alpha)
    if (each := node.range or topology.range) is None:
        advice = "Pass --range R, or set topology.range"
        if node.tx_dbm is not None:
            advice = (
                "Its tx_dbm is a power in dBm, for which pass --radio cc2420; or pass --range R"
            )
        raise SettingError((), f"node {shown(node.id)} has no range. {advice}")
    return each


def _follow_from_positions(topology: Topology, radio: Radio) -> bool:
    nodes = topology.nodes or []
    if radio.physical:
        return all(node.position for node in nodes) and not listed_links.measured_losses(topology)
    if listed_links.measured_losses(topology) or not all(n.position and n.range for n in nodes):
        return False
    require_few_pairs(nodes, [node.range for node in nodes if node.range], ())
    return _network(topology).ahead == _network(topology.model_copy(update={"links": None})).ahead


def _with_losses(topology: Topology, loss_at: Callable[[float], float]) -> list[LinkSpec]:
    nodes, links = topology.nodes or [], []
    points = [node.position for node in nodes if node.position]
    for u, v in links_in_range(nodes, topology.walls).tolist():
        start, end = nodes[u], nodes[v]
        assert start.range
        x, y, z = ((a - b) / start.range for a, b in zip(points[u], points[v], strict=True))
        links.append(LinkSpec(start.id, end.id, loss_at(x * x + y * y + z * z)))
    return links


def _notice_likely_mistakes(
    given: Topology, resolved: Topology, layout: Layout, watcher: Watcher
) -> None:
    if resolved.links is not None:
        is_ranged = given.range and not given.generate and not layout.uses_range
        if is_ranged or (given.obstacles and not given.interference_range):
            watcher.notice("the links are listed, so range and obstacles change nothing")
        return
    has_ranges = any(node.range for node in resolved.nodes or [])
    if given.range and has_ranges and all(node.range or node.power for node in layout.nodes):
        watcher.notice("topology.range (--range) changes nothing: every node has its own")
    nodes = resolved.nodes or []
    xs, ys = [node.x or 0.0 for node in nodes], [node.y or 0.0 for node in nodes]
    if resolved.origin:
        farthest = max(distance(at, (0, 0)) for at in zip(xs, ys, strict=True))
        if farthest > _TRUE_TO_SCALE:
            watcher.notice(
                f"nodes are up to {farthest / 1000:,.0f} km from the projection's origin, where it "
                "stretches distances by over 0.1%"
            )
    elif given.file and not given.coordinates and _look_like_degrees(xs, ys, nodes[0].range or 10):
        watcher.notice(
            "the range covers all nodes many times over. If x and y are longitude and latitude, "
            "pass --set topology.coordinates=degrees"
        )


def _look_like_degrees(xs: list[float], ys: list[float], reach: float) -> bool:
    extent = distance((max(xs), max(ys)), (min(xs), min(ys)))
    on_the_globe = is_on_the_globe(xs[0], ys[0]) or is_on_the_globe(ys[0], xs[0])
    return on_the_globe and 0 < extent < min(1, reach / 10)


def require_few_pairs(nodes: Sequence[NodeSpec], ranges: Sequence[float], key: Key) -> None:
    """It stops counting at the limit. Walls do not lower the count."""
    if len(nodes) * (len(nodes) - 1) <= limits.LINKS.most:
        return
    points = np.array([node.position for node in nodes], dtype=float)
    if exceeds_pairs(points, np.array(ranges), limits.LINKS.most):
        raise SettingError(
            key,
            f"a range of {max(ranges):g} gives these {len(nodes):,} nodes {limits.LINKS}. "
            "Shorten it, and see that it is in the unit of the positions",
        )


def links_in_range(nodes: Sequence[NodeSpec], walls: list[Polyline]) -> NDArray[np.intp]:
    """By their places in the list. Each node has a position and a range."""
    positions = [node.position for node in nodes if node.position]
    return Space(positions, [node.range for node in nodes if node.range], walls).links()


def has_pair_at(nodes: Sequence[NodeSpec], apart: float) -> bool:
    """Whether two nodes are exactly this far apart."""
    require_few_pairs(nodes, [apart] * len(nodes), ())
    positions = [node.position for node in nodes if node.position]
    near = kd_tree(np.array(positions)).query_pairs(apart * SLACK, output_type="ndarray")
    return any(distance(positions[u], positions[v]) == apart for u, v in near.tolist())
