"""GeoJSON: points are nodes, and lines and polygons are obstacles."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from coordinator.errors import Key
from coordinator.formats.readers.placed_nodes import placed_nodes
from coordinator.formats.readers.records import Records, as_id, flattened, list_at, quoted
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
"""The kinds of obstacle, each with how many lists are around its lines."""
_POINTS = ("Point", "MultiPoint")
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_POINTS, *NESTING)
_AXES = ("longitude", "latitude", "altitude")
# WGS 84, and two datums that are within a metre or two of it.
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4258|4269)$")
_MERCATOR = re.compile(r"\b(3857|3395|900913|102100)$")


@dataclass(frozen=True)
class Shape:
    key: Key
    kind: str
    """Empty for a feature without a geometry."""
    coordinates: Any
    feature: dict[str, Any]


def is_geojson(document: Any) -> bool:
    if isinstance(document, list):
        first = document[0] if document else None
        return isinstance(first, dict) and first.get("type") == "Feature"
    return isinstance(document, dict) and document.get("type") in _TYPES


def shapes(source: Source) -> Iterator[Shape]:
    if isinstance(source.document, list):
        for at, feature in enumerate(source.document):
            yield from _shapes(source, feature, (at,), {})
    else:
        yield from _shapes(source, source.document, (), {})


def _shapes(source: Source, value: Any, key: Key, feature: dict[str, Any]) -> Iterator[Shape]:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind not in _TYPES:
        raise source.error(
            "should be a GeoJSON feature or geometry, with its type", source.location(key)
        )
    if kind == "Feature" and value.get("geometry") is None:
        yield Shape(key, "", None, value)
    elif kind == "Feature":
        yield from _shapes(source, value["geometry"], (*key, "geometry"), value)
    elif kind.endswith("Collection"):
        name = "features" if kind == "FeatureCollection" else "geometries"
        for at, member in enumerate(list_at(source, value, (*key, name))):
            yield from _shapes(source, member, (*key, name, at), feature)
    else:
        yield Shape(key, kind, value.get("coordinates"), feature)


def is_flat(source: Source, options: Topology) -> bool:
    """Whether its coordinates are lengths, not degrees. Older GeoJSON may say so, in `crs`."""
    if options.coordinates:
        return options.coordinates == "plane"
    crs = source.document.get("crs") if isinstance(source.document, dict) else None
    said = flattened(crs) if isinstance(crs, dict) else {}
    name = said.get("properties/name") or said.get("properties/code")
    if not name or _IN_DEGREES.search(name):
        return False
    if _MERCATOR.search(name):
        raise source.error(
            f"is in Mercator's projection ({quoted(name)}), which stretches distances. Export it "
            "in WGS 84, or take it as it is with --set topology.coordinates=plane"
        )
    source.notice(f"is in {quoted(name)}, so its coordinates are taken as lengths, as they are")
    return True


def detect(source: Source) -> bool:
    return is_geojson(source.document)


def read(source: Source, options: Topology) -> Layout:
    keys: list[Key] = []
    nodes: list[dict[str, str]] = []
    others: Counter[str] = Counter()
    for shape in shapes(source):
        if shape.kind in NESTING:
            others[shape.kind] += 1
        else:
            points = _nodes(source, shape)
            nodes += points
            keys += [shape.key] * len(points)
    if not nodes:
        raise source.error("has no points, and so no nodes; for walls, pass it with --obstacles")
    if others:
        kinds = " and ".join(f"{count:,} of type {kind}" for kind, count in others.items())
        source.left_out(f"shapes, {kinds} (for walls, pass the file with --obstacles too)")
    records = Records.of(nodes, source, options, lambda at: source.location(keys[at]))
    roles = ("x", "y", "z") if is_flat(source, options) else ("lon", "lat", "z")
    for role, axis in zip(roles, _AXES, strict=True):
        if axis in records.titles and not records.is_named(role):
            records.taken[role] = records.titles.index(axis)
    return placed_nodes(records)


def _nodes(source: Source, shape: Shape) -> list[dict[str, str]]:
    points = shape.coordinates or [] if shape.kind == "MultiPoint" else [shape.coordinates or []]
    if not isinstance(points, list) or not all(isinstance(point, list) for point in points):
        raise source.error("a point is [longitude, latitude]", source.location(shape.key))
    properties = shape.feature.get("properties")
    fields = flattened(properties) if isinstance(properties, dict) else {}
    fields = {name: cell for name, cell in fields.items() if name not in _AXES[:2]}
    if (own := shape.feature.get("id")) is not None:
        fields["feature id" if "id" in fields else "id"] = as_id(own)
    unplaced = dict.fromkeys(_AXES[:2], "")
    return [
        fields | unplaced | dict(zip(_AXES, map(as_id, p), strict=False)) for p in points or [[]]
    ]
