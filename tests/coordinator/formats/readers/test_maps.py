import io
import math
import zipfile

import pytest

from tests.files import Read, refusal

SITES = {"a": (10, 60), "b": (10.001, 60), "c": (10, 60.001)}


def kml(*extra, mode=""):
    marks = "".join(
        f"<Placemark><name><![CDATA[{name}]]></name><LookAt><latitude>1</latitude></LookAt>"
        f"<Point>{mode}<coordinates>\n {lon}, {lat},{900 * at}\n</coordinates></Point></Placemark>"
        for at, (name, (lon, lat)) in enumerate(SITES.items())
    )
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Town</name>'
        f"<Folder><name>up</name>{marks}</Folder>{''.join(extra)}</Document></kml>"
    )


def zipped(**files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return packed.getvalue()


def gpx(points):
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{points}</gpx>'


WAYPOINTS = "".join(
    f'<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>' for name, (lon, lat) in SITES.items()
)
TRACK = '<trk><trkseg><trkpt lat="60" lon="10"/></trkseg></trk>'
LINE = "<Placemark><LineString><coordinates>10,60 10,61</coordinates></LineString></Placemark>"


def points(crs):
    features = [
        {"type": "Feature", "id": name, "geometry": {"type": "Point", "coordinates": at}}
        for name, at in SITES.items()
    ]
    return {"type": "FeatureCollection", "crs": {"properties": {"name": crs}}, "features": features}


@pytest.mark.parametrize(
    "content",
    [
        kml(LINE),
        zipped(icon_png="", doc_kml=kml()),
        gpx(WAYPOINTS + TRACK),
        points("urn:ogc:def:crs:EPSG::4283"),
        points("EPSG:4490"),
        points("http://www.opengis.net/def/crs/EPSG/0/4612"),
        points("EPSG:3857"),
        points("EPSG:25832"),
        {"data": points("EPSG:4326")},
        [{"id": name, "coordinates": at} for name, at in SITES.items()],
        {v: {"lat": round(1e7 * lat), "lon": round(1e7 * lon)} for v, (lon, lat) in SITES.items()},
        [{"id": name, "latlng": at[::-1]} for name, at in SITES.items()],
        [{"id": name, "geo": {"type": "Point", "coordinates": at}} for name, at in SITES.items()],
    ],
)
def test_a_map_gives_metres(content):
    done = Read(content, range=120)
    a, b, c = done.places.values()
    assert (math.dist(a, b), math.dist(a, c)) == pytest.approx((55.8, 111.412), abs=0.002)
    assert done.links == "a-b a-c"


def test_kml_has_heights_only_off_the_ground_and_folders_to_choose_by():
    assert Read(kml(mode="<altitudeMode>absolute</altitudeMode>"), range=1).places["c"][2] == 1800
    planned = "<Placemark><name>d</name><Point><coordinates>10,60</coordinates></Point></Placemark>"
    assert Read(kml(planned), range=1, where=["folder=up"]).ids == ["a", "b", "c"]


def test_degrees_in_no_known_order_are_refused():
    nodes = [{"id": name, "location": at[::-1]} for name, at in SITES.items()]
    assert "--column lat=location/1 --column lon=location/2" in refusal(nodes, range=120)
    assert Read(nodes, range=120, columns=["lat=location/1", "lon=location/2"]).links == "a-b a-c"


@pytest.mark.parametrize("missing", ["", "0"])
def test_a_node_without_an_altitude_is_as_high_as_the_nearest(missing):
    done = Read(f"id,lat,lon,alt\na,60,10,1610\nb,60.001,10,{missing}\nc,60.01,10,1900", range=120)
    assert (done.places["b"][2], done.links) == (1610, "a-b")
    assert done.said("no height for 1 node")


def test_skipping_the_unplaced_keeps_a_node_that_lacks_only_a_height():
    assert Read("id,x,y,z\na,0,0,9\nb,1,0,", range=2, skip_unplaced=True).places["b"] == (1, 0, 9)


@pytest.mark.parametrize("fix", ["4.9E-324,0", "0.0262144,0.0262144", "-1e-7,2e-7"])
def test_a_receiver_without_a_fix_has_no_position(fix):
    table = f"id,lat,lon\na,48.1,11.5\nb,{fix}\n"
    assert "line 3: is at 0, 0" in refusal(table, range=9)
    assert Read(table, range=9, skip_unplaced=True).ids == ["a"]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (gpx(TRACK), "without waypoints, only 1 track"),
        (gpx('<wpt lat="60"/>'), "line 1: lon is missing"),
        (f"<kml><Document>{LINE}</Document></kml>", "has no placemark with a point"),
        (kml().replace("10.001, ", "").replace(",900", ""), "a point is longitude,latitude"),
        (zipped(doc_kml=kml())[:-30], "is a zip file that cannot be read"),
        (zipped(doc_kml=" " * 128_000_001), "unpacks to more than 128,000,000 bytes"),
    ],
    ids=range(6),
)
def test_a_wrong_map_names_the_cause(content, complaint):
    assert complaint in refusal(content, range=1)
