import html
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from coordinator.errors import BadInputError
from coordinator.experiments.backbones.survey import survey
from coordinator.formats import writing
from coordinator.formats.writers.conversion import Conversion
from coordinator.prepare.building import build
from coordinator.prepare.draft import Draft
from coordinator.topology.selection import selected
from coordinator.watcher import Watcher
from tests.runs import write

KML = "{http://www.opengis.net/kml/2.2}"
LORA = {"physical": "meshtastic-long-fast"}
HOSTILE = [
    "</script><img src=x onerror=a()>",
    "]]>&amp;$[name]",
    "=1+1",
    "007",
    'Zo\u00eb "\U0001f4e1"',
]
TOWN = """\
id,lat,lon,altitude,height_m,gain_dbi,mount
west,52.30,10.00,80,10,3,roof
hill,52.30,10.10,140,20,6,roof
east,52.30,10.22,95,10,3,roof
walker,52.31,10.24,90,1.5,0,hand
"""


def site_of(file, **scenario):
    topology = {"file": str(file)} | scenario.pop("topology", {})
    return build(Draft({"topology": topology} | scenario, "test").scenario(), Watcher())


def converted(name, topology, **more):
    scenario = Draft({"topology": topology} | more, "test").scenario()
    site = build(scenario, Watcher())
    writing.write(Conversion(scenario, site, "<title>", Path(name), Watcher()))
    return site


def in_a_row(ids, lon=8):
    nodes = [{"id": node, "x": 100 * at - 50, "y": 0} for at, node in enumerate(ids)]
    return {"nodes": nodes, "range": 150, "origin": {"lat": 50, "lon": lon}}


def planned(name):
    protocol = {"candidates": "mount=roof", "require": "west"}
    values = {
        "topology": {"file": str(write("town.csv", TOWN))},
        "radio": LORA,
        "protocol": protocol,
    }
    return survey(Draft(values, "test"), None, Watcher(), [Path(name)])


def test_geojson_has_each_node_where_it_was_given_with_its_role_and_links():
    found = planned("plan.geojson")
    features = json.loads(Path("plan.geojson").read_text())["features"]
    points = {it["properties"]["id"]: it for it in features if it["geometry"]["type"] == "Point"}
    assert points["hill"]["geometry"]["coordinates"] == pytest.approx([10.1, 52.3, 140], abs=1e-8)
    roles = {node: it["properties"]["backbone_role"] for node, it in points.items()}
    assert roles == {"west": "required", "hill": "candidate", "east": "relay", "walker": "other"}
    assert len({it["properties"]["marker-color"] for it in points.values()}) == 4
    links = [it["properties"] for it in features if it["geometry"]["type"] == "LineString"]
    [own] = (link for link in links if link["kind"] == "backbone")
    assert (own["from"], own["to"], own["length_m"]) == (
        "east",
        "west",
        pytest.approx(15008, abs=3),
    )
    assert own["margin_db"] == found.holds_to_db


@pytest.mark.parametrize("name", ["plan.geojson", "plan.kml"])
def test_a_plan_is_read_back_as_the_same_network_with_its_relays(name):
    found = planned(name)
    first, again = site_of("town.csv", radio=LORA), site_of(name, radio=LORA)
    assert again.quality.rssi_dbm == pytest.approx(first.quality.rssi_dbm, abs=1e-4)
    assert [node.z for node in again.topology.nodes] == [node.z for node in first.topology.nodes]
    assert selected(again, "backbone=true", ()) == found.backbone
    assert selected(again, "mount=hand", ()) == ["walker"]


@pytest.mark.parametrize("name", ["map.geojson", "map.kml"])
def test_hostile_ids_are_read_back(name):
    first = converted(name, in_a_row(HOSTILE))
    assert "<img" not in Path(name).read_text()
    assert site_of(name).network.reach == first.network.reach


def test_kml_shows_an_id_as_text_and_defines_every_style():
    converted("map.kml", in_a_row(HOSTILE))
    root = ElementTree.parse("map.kml").getroot()
    assert not any("<" in name.text for name in root.iter(f"{KML}name"))
    balloons = [it.text.split("<br>")[0] for it in root.iter(f"{KML}description")]
    assert not set("<$") & set("".join(balloons))
    assert {f"id: {node}" for node in HOSTILE} <= set(map(html.unescape, balloons))
    styles = {f"#{style.get('id')}" for style in root.iter(f"{KML}Style")}
    assert styles == {url.text for url in root.iter(f"{KML}styleUrl")}


def test_a_link_is_cut_at_the_date_line():
    converted("map.geojson", in_a_row("ab", lon=180))
    link = json.loads(Path("map.geojson").read_text())["features"][0]["geometry"]
    assert [[round(lon) for lon, _ in line] for line in link["coordinates"]] == [
        [180, 180],
        [-180, -180],
    ]


@pytest.mark.parametrize(
    ("topology", "words"),
    [
        (in_a_row("ab") | {"origin": None}, "not in degrees.\n.*topology.origin="),
        ({"links": [["a", "b"]]}, "have no positions"),
        (in_a_row(["a\x01"]), r"XML cannot hold 'a\\x01'"),
    ],
)
def test_what_no_map_can_hold_is_refused(topology, words):
    with pytest.raises(BadInputError, match=words):
        converted("map.kml", topology)
    assert not Path("map.kml").exists()


@pytest.mark.parametrize("name", ["map.geojson", "map.kml"])
def test_a_node_is_labelled_by_its_name_and_read_back_by_its_id(name):
    named = write("named.csv", "id,name,lat,lon\n!a1,Hill <b>top,50,8\n!b2,,50,8.001\n")
    converted(name, {"file": str(named), "range": 100})
    assert "Hill \u2039b\u203atop" in Path(name).read_text(encoding="utf-8")
    assert site_of(name).network.nodes == ["!a1", "!b2"]
