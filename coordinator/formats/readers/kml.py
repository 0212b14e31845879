"""KML, as Google Earth and My Maps export it, alone or zipped as KMZ. Its points are the nodes."""

from collections import Counter
from collections.abc import Iterator

from coordinator.files import limits
from coordinator.formats.readers.archive import member_names, unpacked_member
from coordinator.formats.readers.geojson import AXES, points_as_nodes
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.signatures import xml_root
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.xml_tree import Element, parse_xml
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_SHAPES = ("LineString", "Polygon", "LinearRing", "Track", "MultiTrack", "Model")


def detect(source: Source) -> bool:
    return xml_root(source) == "kml"


def is_kmz(source: Source) -> bool:
    return bool(_kml_members(source))


def _kml_members(source: Source) -> list[str]:
    return [name for name in member_names(source) if name.lower().endswith(".kml")]


def read(source: Source, options: Topology) -> Layout:
    if source.is_archive:
        if not (names := _kml_members(source)):
            raise source.error("is a zip file without a KML file in it")
        name = min(names, key=lambda name: "/" in name)  # as Google Earth chooses it
        source = source.inner(unpacked_member(source, name))
    limits.NODES.require(source.text.count("<Point"), source.path)
    root = parse_xml(source, "kml")
    fields, lines = [], []
    others: Counter[str] = Counter()
    for folder, placemark in _placemarks(root, ""):
        others.update(each.tag for each in placemark.below(*_SHAPES))
        for point in placemark.below("Point"):
            fields.append(_fields(placemark, folder) | _position(source, point))
            lines.append(placemark.line)
    if not fields:
        linked = "; it only links to another file" if any(root.below("NetworkLink")) else ""
        raise source.error(f"has no placemark with a point, and so no nodes{linked}")
    if others:
        kinds = " and ".join(f"{count:,} of type {kind}" for kind, count in others.items())
        source.left_out(f"shapes, {kinds}")
    return points_as_nodes(Records.of(fields, source, options, lambda at: f"line {lines[at]}"))


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[str, Element]]:
    for child in parent.children:
        if child.tag == "Placemark":
            yield folder, child
        elif child.tag in ("Folder", "Document"):
            yield from _placemarks(
                child, child.text_of("name") if child.tag == "Folder" else folder
            )


def _fields(placemark: Element, folder: str) -> dict[str, str]:
    fields = {
        data.attributes.get("name", ""): data.text_of("value") or data.text
        for data in placemark.below("Data", "SimpleData")
    }
    own = {"name": placemark.text_of("name"), "folder": folder}
    fields = {name: cell for name, cell in fields.items() if name not in AXES[:2]}
    return fields | {name: cell for name, cell in own.items() if cell}


def _position(source: Source, point: Element) -> dict[str, str]:
    """By default a point lies on the ground, whatever altitude it states."""
    text = point.text_of("coordinates")
    values = [value.strip() for value in text.split(",")] if text else ["", ""]
    if len(values) not in (2, 3):
        raise source.error(f"a point is longitude,latitude, not {quoted(text)}", point.line)
    if source.for_lora and point.text_of("altitudeMode") == "relativeToGround" and values[2:]:
        return dict(zip((*AXES[:2], "height above ground"), values, strict=True))
    has_height = point.text_of("altitudeMode") in ("absolute", "relativeToGround")
    return dict(zip(AXES, values if has_height else values[:2], strict=False))
