"""A map as GeoJSON (RFC 7946), coloured by the properties of Mapbox's simplestyle."""

import json
import math
from typing import Any

from coordinator.formats.writers.maps.features import Feature, Map, Place

_MARKER_SIZES = {1: "small", 2: "medium", 3: "large"}


def as_geojson(drawn: Map) -> bytes:
    features = [*map(_line, drawn.links), *map(_point, drawn.nodes)]
    lines = ",\n".join(json.dumps(each, ensure_ascii=False) for each in features)
    lines = lines.replace("<", "\\u003c")  # so that a page can hold the file in a script
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def _point(node: Feature) -> dict[str, Any]:
    position = [*node.places[0], *([] if node.altitude is None else [node.altitude])]
    look = {"marker-color": node.style.colour, "marker-size": _MARKER_SIZES[node.style.size]}
    return _feature(node, {"type": "Point", "coordinates": position}, look)


def _line(link: Feature) -> dict[str, Any]:
    look = {"stroke": link.style.colour, "stroke-width": 1.5 * link.style.size}
    return _feature(link, _geometry(*link.places), look)


def _geometry(start: Place, end: Place) -> dict[str, Any]:
    """A line across the date line is cut there, or it would be drawn around the world."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1)
    lat = round(start[1] + share * (end[1] - start[1]), 8)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, lat)], [(-edge, lat), end]]}


def _feature(feature: Feature, geometry: dict[str, Any], look: dict[str, Any]) -> dict[str, Any]:
    properties = {"name": feature.label, **feature.fields, **look}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
