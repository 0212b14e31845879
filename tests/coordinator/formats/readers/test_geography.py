import math

import pytest

from tests.files import Read, refusal
from tests.runs import write

# On WGS 84 at latitude 60, by the ellipsoid's radii of curvature.
NORTH, EAST = 111.4123, 55.8000
"""Metres in a thousandth of a degree."""


def feature(kind, coordinates, **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **more):
    return {"type": "FeatureCollection", "features": list(features), **more}


POINTS = [
    feature("Point", at, name=name)
    for name, at in {"a": [10, 60], "b": [10.001, 60], "c": [10, 60.001]}.items()
]


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (collection(*POINTS), ()),
        (POINTS, ()),
        ("name,Longitude,Latitude\na,10,60\nb,10.001,60\nc,10,60.001", ()),
        ("id;lat (°);lng (°)\na;60,0;10,0\nb;60,0;10,001\nc;60,001;10", ()),
        ("id,lat,lon\na,60° N,10°E\nb,60N,10°0'3.6\"E\nc,60°0.06'N,E 10", ()),
        ("id,lat,lon\na,-60,179.9995\nb,-60,-179.9995\nc,-60.001,179.9995", ()),
        ("id,X,Y\na,10,60\nb,10.001,60\nc,10,60.001", ("coordinates=degrees",)),
        ("id,lat,lon\na,60,10\nb,60,10.001\nc,60.001,10\nd,0,0", ("skip_unplaced=true",)),
    ],
)
def test_degrees_become_metres(content, settings):
    done = Read(content, *settings, range=120)
    a, b, c = done.places.values()
    assert (math.dist(a, b), math.dist(a, c)) == pytest.approx((EAST, NORTH), abs=0.002)
    assert done.links == "a-b a-c"


def test_an_origin_fixes_the_frame():
    places = Read(POINTS, "origin={lat: 60, lon: 10}", range=1).places
    assert places["a"] == (0, 0)
    assert places["c"] == pytest.approx((0, NORTH), abs=0.002)


def test_projected_geojson_is_taken_as_it_is():
    point = feature("Point", [500_000, 6_650_000, 3], id=7)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert Read(collection(point, crs=crs), range=1).places == {"7": (500_000, 6_650_000, 3)}
    assert "--set topology.coordinates=plane" in refusal(collection(point), range=1)
    assert Read(collection(point), "coordinates=plane", range=1).ids == ["7"]
    crs["properties"]["name"] = "EPSG:3857"
    assert "stretches distances" in refusal(collection(point, crs=crs), range=1)


RING = [[10.0004, 59.9999], [10.0006, 59.9999], [10.0006, 60.0001], [10.0004, 60.0001]]


@pytest.mark.parametrize(
    "wall",
    [
        feature("LineString", [[10.0005, 59.9999, 7], [10.0005, 60.0001, 7]]),
        feature("MultiLineString", [RING[:2], RING[1:3]]),
        feature("Polygon", [[*RING, RING[0]]]),
        feature("MultiPolygon", [[[RING[2], [10.002, 60.0001], [10.002, 59.9999], RING[1]]]]),
        {"type": "GeometryCollection", "geometries": [{"type": "LineString", "coordinates": RING}]},
    ],
)
def test_obstacles_share_the_nodes_projection(wall):
    both = write("map.geojson", collection(*POINTS, wall))
    assert Read(both, range=120).said("--obstacles")
    assert Read(both, range=120, obstacles=both).links == "a-c"


def test_nodes_in_metres_need_an_origin_among_buildings_in_degrees():
    walls, nodes = write("walls", feature("Polygon", [RING])), "a 0 0\nb 56 0\nc 0 50"
    assert "--set 'topology.origin={lat: 60.0, lon: 10.0005}'" in refusal(
        nodes, range=60, obstacles=walls
    )
    assert Read(nodes, "origin={lat: 60, lon: 10}", range=60, obstacles=walls).links == "a-c"
    walls = write("walls", feature("LineString", [[4, -1], [4, 1]]))
    assert Read(nodes, range=60, obstacles=walls).links == "a-c"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("id,lat,lon\na,121,14", "line 2: lat should be from -90 to 90 degrees"),
        ("id,lat,lon\na,60E,14", "line 2: lat should be a number"),
        ("id,lat,lon\na,60,10\nb,0,0", "line 3: is at 0, 0, far from all others"),
        (collection(POINTS[0], feature(None, None, name="b")), "(at features.1): lat is missing"),
        (collection(feature("Point", "here")), "a point is [longitude, latitude]"),
        (collection(feature("Polygon", [RING])), "has no points"),
        (collection({"type": "Circle"}), "(at features.0): should be a GeoJSON feature"),
    ],
)
def test_a_wrong_place_is_named(content, complaint):
    assert complaint in refusal(content, range=1)


@pytest.mark.parametrize(
    ("wall", "complaint"),
    [
        (
            feature("LineString", [[10, 60], [10, None]]),
            "(at geometry.coordinates.1.1): should be a valid number",
        ),
        (feature("Polygon", [3]), "(at geometry.coordinates.0): should be a list"),
        (feature("LineString", [[10, 60], [10, 600]]), "in degrees, like the nodes"),
    ],
)
def test_a_wrong_obstacle_is_named(wall, complaint):
    assert complaint in refusal(POINTS, range=1, obstacles=write("walls", wall))
