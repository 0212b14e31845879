"""GeoJSON: points are nodes, and lines and polygons are obstacles."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from coordinator.errors import Key
from coordinator.formats.readers import degrees
from coordinator.formats.readers.mappings import as_id, flattened, is_point, list_at, value_at
from coordinator.formats.readers.placed_nodes import placed_nodes
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
"""The kinds of obstacle, each with how many lists are around its lines."""
_POINTS = ("Point", "MultiPoint")
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_POINTS, *NESTING)
AXES = ("longitude", "latitude", "altitude")
_WGS84 = re.compile(r"CRS:?84|\b4326$")
_MERCATOR = re.compile(r"\b(3857|3395|900913|102100)$")
_CODE = re.compile(r"(EPSG|ESRI|OGC)(?:[:/][0-9.]*)??[:/]+([0-9]+|CRS[0-9]+)$|^([0-9]+)$", re.I)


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


def shapes(source: Source, key: Key = ()) -> Iterator[Shape]:
    if isinstance(value := value_at(source, key), list):
        for at, feature in enumerate(value):
            yield from _shapes(source, feature, (*key, at), {})
    else:
        yield from _shapes(source, value, key, {})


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


def is_flat(source: Source, options: Topology, key: Key = ()) -> bool:
    """Whether its coordinates are lengths, not degrees. Older GeoJSON may say so, in `crs`."""
    if options.coordinates:
        return options.coordinates == "plane"
    crs = value.get("crs") if isinstance(value := value_at(source, key), dict) else None
    said = flattened(crs) if isinstance(crs, dict) else {}
    name = said.get("properties/name") or said.get("properties/code")
    if not name or _WGS84.search(name) or (unit := _unit_of(name)) == "degree":
        return False
    if _are_degrees(source, key):
        source.notice(
            f"says that it is in {quoted(name)}, but its coordinates look like degrees, and are "
            "taken as such; if they are lengths, pass --set topology.coordinates=plane"
        )
        return False
    if _MERCATOR.search(name):
        raise source.error(
            f"is in Mercator's projection ({quoted(name)}), which stretches distances. Export it "
            "in WGS 84, or take it as it is with --set topology.coordinates=plane"
        )
    source.notice(f"is in {quoted(name)}, so its coordinates are taken as lengths{_in(unit)}")
    return True


def _in(unit: str | None) -> str:
    return f". Their unit, and that of --range, is the {unit}" if unit else ", as they are"


def _unit_of(name: str) -> str | None:
    """By PROJ's own tables. Another datum shifts all nodes alike, and hardly their distances."""
    from pyproj import CRS  # slow to import, and mostly not needed
    from pyproj.exceptions import CRSError

    if not (found := _CODE.search(name[:200])):
        return None
    try:
        crs = CRS.from_authority((found[1] or "EPSG").upper(), found[2] or found[3])
    except CRSError:
        return None
    return "degree" if crs.is_geographic else next((axis.unit_name for axis in crs.axis_info), None)


def _are_degrees(source: Source, key: Key) -> bool:
    """An export may keep the name of the projection that it has converted from."""
    points = []
    for shape in islice(shapes(source, key), 1000):
        point = shape.coordinates
        while isinstance(point, list) and point and isinstance(point[0], list):
            point = point[0]
        if is_point(point):
            points.append((point[0], point[1]))
    return degrees.look_like_degrees(points)


def read(source: Source, options: Topology, key: Key = ()) -> Layout:
    keys: list[Key] = []
    nodes: list[dict[str, str]] = []
    others: Counter[str] = Counter()
    for shape in shapes(source, key):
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
    return points_as_nodes(records, flat=is_flat(source, options, key))


def points_as_nodes(records: Records, *, flat: bool = False) -> Layout:
    """Of a map's points, whose position is under `AXES`, whatever other fields they have."""
    for role, axis in zip(("x", "y", "z") if flat else ("lon", "lat", "z"), AXES, strict=True):
        if axis in records.titles and not records.is_named(role):
            records.taken[role] = records.titles.index(axis)
    return placed_nodes(records)


def _nodes(source: Source, shape: Shape) -> list[dict[str, str]]:
    points = shape.coordinates or [] if shape.kind == "MultiPoint" else [shape.coordinates or []]
    if not isinstance(points, list) or not all(isinstance(point, list) for point in points):
        raise source.error("a point is [longitude, latitude]", source.location(shape.key))
    properties = shape.feature.get("properties")
    fields = flattened(properties) if isinstance(properties, dict) else {}
    fields = {name: cell for name, cell in fields.items() if name not in AXES[:2]}
    if (own := shape.feature.get("id")) is not None:
        fields["feature id" if "id" in fields else "id"] = as_id(own)
    unplaced = dict.fromkeys(AXES[:2], "")
    return [
        fields | unplaced | dict(zip(AXES, map(as_id, p), strict=False)) for p in points or [[]]
    ]
