"""The table and the info in `cases` were printed by meshtastic 2.7.11, for a made-up mesh."""

import csv
import json
from pathlib import Path

import pytest

from coordinator.topology.selection import roles_of, selected
from tests.coordinator.formats.writers.test_conversion import convert
from tests.files import Read, refusal
from tests.needs import ROOT

CASES, LORA = ROOT / "tests" / "cases", "meshtastic-long-fast"
TABLE, INFO = ((CASES / f"meshtastic-{it}.txt").read_text("utf-8") for it in ("nodes", "info"))
DATABASE = json.JSONDecoder().raw_decode(INFO.partition("Nodes in mesh: ")[2])[0]
HALL, ANNA, KITCHEN, TOWER, BIKE = DATABASE
RAW = [
    node | {"position": {k: v for k, v in node.get("position", {}).items() if k[-4:] != "tude"}}
    for node in DATABASE.values()
]
FORMS = {
    "table": TABLE,
    "garbled table": TABLE.encode().decode("cp437").replace("\n", "\r\n").encode("utf-16"),
    "pasted table": TABLE.replace(" ", "\xa0").replace("r\xa0t", "r t").replace("\n", "\r"),
    "info": INFO,
    "database": json.dumps(DATABASE),
    "whole numbers": json.dumps(RAW),
}


@pytest.mark.parametrize("flags", [{"radio": LORA}, {"range": 2780}], ids=["lora", "disk"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_node_list_gives_one_mesh(form, flags):
    read = Read(FORMS[form], **flags)
    assert read.links == f"{HALL}-{ANNA} {HALL}-{TOWER} {HALL}-{BIKE}"
    assert read.places[ANNA][:2] == pytest.approx((1654, 200), abs=1)
    roles = {HALL: "ROUTER", ANNA: "CLIENT", TOWER: "ROUTER_LATE", BIKE: "CLIENT"}
    assert roles_of(read.site) == roles
    assert selected(read.site, "name=water tower", ()) == [TOWER]
    assert read.said(f"left out node {KITCHEN}, without a position")


def test_an_altitude_is_no_antenna_height():
    read = Read(INFO, radio=LORA)
    assert {(node.z, node.height_m) for node in read.topology.nodes} == {(None, None)}
    assert read.said("each is 1.5 m high")


def test_a_node_without_a_position_can_be_an_error():
    assert "line 9: lat is 'N/A'" in refusal(TABLE, "skip_unplaced=false", radio=LORA)


def test_a_blurred_position_is_told_by_its_bits_or_by_its_grid():
    assert Read(INFO, radio=LORA).said(f"of nodes {ANNA} and {BIKE}, by up to 2,900 m")
    assert not Read(TABLE, radio=LORA).said("blurred")
    lat, lon = (f"{((it >> 18 << 18) + (1 << 17)) / 1e7:.4f}" for it in (473802000, -85601000))
    blurred = TABLE.replace("47.3802", lat).replace("8.5601", lon)
    assert Read(blurred, radio=LORA).said(f"of node {ANNA}, by up to 1,500 m")


@pytest.mark.parametrize("name", ["Water tower", "Wate "])
def test_a_name_may_hold_the_tables_bar(name):
    assert Read(TABLE.replace(name, "a │ b"), radio=LORA).places == Read(TABLE, radio=LORA).places


def test_output_that_is_cut_short_or_has_no_nodes_is_refused():
    assert "line 13: does not have the table's 19 cells" in refusal(TABLE[:-400], radio=LORA)
    assert "line 20: the nodes after" in refusal("\n".join(INFO.split("\n")[:20]), radio=LORA)
    assert "lists no nodes" in refusal("Owner: a (b)\nNodes in mesh: {}\n", radio=LORA)
    assert "Save what it prints for --nodes" in refusal("Connected to radio\nSet it\n", range=5)
    assert "Leave out --format meshtastic" in refusal("a 1 2\n", format="meshtastic")


def test_a_log_of_packets_gives_each_nodes_last_position():
    log = (CASES / "meshtastic-packets.csv").read_text()
    read = Read(log, "origin={lat: 47.3811, lon: 8.559}", radio=LORA)
    assert read.ids == [ANNA, TOWER, "receiver"]
    assert read.places[ANNA] == (0, 0)
    assert read.topology.links is None
    assert read.said(f"node {KITCHEN}, without a position")
    signed = log.replace("2712847106", str(2712847106 - 2**32)).replace('""', "0.000000", 2)
    assert Read(signed, radio=LORA).ids == read.ids
    saved = "My range test\n" + log.replace("sender", "Sender").replace("847106", "847106.0")
    assert Read(saved, radio=LORA).ids == read.ids


def test_a_map_is_read_by_its_positions_or_by_its_neighbours():
    placed = Read(CASES / "meshtastic-map.json", radio=LORA)
    assert placed.ids == [HALL, ANNA, TOWER, BIKE]
    assert placed.said("SNRs that 2 nodes measured, pass --format links")
    heard = Read(CASES / "meshtastic-map.json", "directed=true", radio=LORA, format="links")
    assert heard.links == f"{ANNA}>{HALL} {BIKE}>{TOWER}"
    assert [link.snr_db for link in heard.topology.links] == [-3, -3]


def test_a_maps_gateways_and_nonsense_do_not_spoil_it():
    nodes = {
        at: {"longName": "n", "hwModel": "X", "latitude": 473_000_000 + at, "longitude": 85_000_000}
        | {"seenBy": {f"msh/{at}/{each}": 1 for each in range(300)}}
        for at in range(1, 6)
    }
    nodes[5]["latitude"] = 2_147_483_647
    read = Read(json.dumps(nodes), radio=LORA)
    assert read.ids == ["1", "2", "3", "4"]
    assert read.said("node 5, without a position")


def test_neighbour_packets_are_links_towards_their_sender():
    def packet(node, *heard):
        return {"type": "neighborinfo", "payload": {"node_id": node, "neighbors": heard}}

    packets = [packet(1, {"node_id": 2, "snr": 4}), {"type": "text", "from": 1, "to": 9}]
    packets += [packet(1, {"node_id": 2, "snr": 6}), packet(3, {"node_id": 1})]
    read = Read("\n".join(map(json.dumps, packets)), radio=LORA)
    assert [(it.start, it.end, it.snr_db) for it in read.topology.links] == [
        ("2", "1", 5),
        ("1", "3", 0),
    ]


def test_traceroutes_take_positions_and_roles_from_a_node_list():
    positions = f"positions={CASES / 'meshtastic-nodes.txt'}"
    read = Read(CASES / "meshtastic-routes.txt", positions, radio=LORA)
    snrs = {(link.start, link.end): link.snr_db for link in read.topology.links}
    assert snrs == {(HALL, KITCHEN): 6.25, (KITCHEN, BIKE): -12.5, (TOWER, HALL): 1.5}
    assert read.said("2 hops with an unknown node")
    assert read.places[KITCHEN] == ()
    assert roles_of(read.site)[KITCHEN] == "CLIENT_MUTE"
    by_number = Read(f"from,to,snr\n{0xA1B2C301},{0xA1B2C304},3\n", positions, radio=LORA)
    assert list(roles_of(by_number.site).values()) == ["ROUTER", "ROUTER_LATE"]


def test_a_list_becomes_a_table_in_which_to_fill_in_the_antennas():
    read = Read(TABLE.replace("Bike ", "=1+1 ", 1), radio=LORA)
    with convert(read, "nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["node", "lat", "lon", "gain_dbi", "antenna_height_m", "name", "role"]
    assert rows[3]["name"] == "'=1+1"
    rows[2] |= {"antenna_height_m": "30", "gain_dbi": "6"}
    with Path("nodes.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    raised = Read(Path("nodes.csv"), radio=LORA)
    assert raised.network.reach[TOWER] == [HALL, ANNA, BIKE]
    assert roles_of(raised.site) == roles_of(read.site)
