"""GPX, from a GPS receiver or a phone. Its waypoints are the nodes."""

from air_interface.ids import counted
from coordinator.files import limits
from coordinator.formats.readers.geojson import AXES, points_as_nodes
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.signatures import xml_root
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.xml_tree import Element, parse_xml
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout


def detect(source: Source) -> bool:
    return xml_root(source) == "gpx"


def read(source: Source, options: Topology) -> Layout:
    limits.NODES.require(source.text.count("<wpt"), source.path)
    root = parse_xml(source, "gpx")
    paths = [
        counted(count, noun)
        for tag, noun in (("trk", "track"), ("rte", "route"))
        if (count := len(list(root.all(tag))))
    ]
    if not (points := list(root.all("wpt"))):
        only = f", only {' and '.join(paths)}, whose points are one path" if paths else ""
        raise source.error(f"is GPX without waypoints{only}. Mark each node with a waypoint")
    if paths:
        source.left_out(" and ".join(paths))
    fields = list(map(_fields, points))
    return points_as_nodes(
        Records.of(fields, source, options, lambda at: f"line {points[at].line}")
    )


def _fields(point: Element) -> dict[str, str]:
    fields = {child.tag: child.text for child in point.children if child.text}
    if "ele" in fields:
        fields[AXES[2]] = fields.pop("ele")
    return fields | {
        AXES[0]: point.attributes.get("lon", ""),
        AXES[1]: point.attributes.get("lat", ""),
    }
