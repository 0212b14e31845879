"""`radio.physical` as users give it: by flag, by short form, in columns, and wrongly."""

import json
from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.prepare.overrides import Overrides, Reading
from coordinator.prepare.prepared import prepare
from tests.physical import mean_powers
from tests.runs import OFFICE, Notices, at, command, in_memory, path_of, write

PAIR = at(range=None, a=0, b=10)
TABLE = "id,x,y,tx_dbm,Gain (dBi),battery_j\na,0,0,-5,2,\nb,10,0,,,40\n"


def given(content, *settings, radio="cc2420", range=None, protocol="flood", **reading):
    notices, file = Notices(), content if isinstance(content, Path) else write("net", content)
    draft = Reading(**reading).draft(file, notices)
    Overrides(range=range, protocol=protocol, settings=settings, radio=radio).apply(draft)
    return prepare(draft, notices), "\n".join(notices)


def test_a_key_can_be_set_inside_the_short_form():
    scenario = {"topology": PAIR, "radio": {"physical": "nrf52840"}}
    ready, said = given(scenario, "radio.physical.path_loss.exponent=2", radio=None)
    assert (ready.rules.physical.noise_dbm, mean_powers(ready)["a", "b"]) == (-100.4, -60)
    assert said == ""


def test_another_preset_replaces_what_the_first_filled_in_and_no_more():
    folder = in_memory({"topology": PAIR, "radio": {"physical": {"rx_ma": 7}}}).path
    spec = given(folder, radio="nrf52840")[0].scenario.radio.physical
    assert (spec.noise_dbm, spec.floor_dbm, spec.tx_ma, spec.rx_ma) == (-100.4, -110.4, 4.8, 7)
    assert given(folder, radio="disk", range=20)[0].rules.physical is None


@pytest.mark.parametrize(
    "change", ["preset=nrf52840", "tx_dbm=-15", "tx_ma=100", "noise_dbm=-90", "max_bytes=60"]
)
def test_a_changed_key_does_the_same_to_a_run_folder_and_a_conversion_as_to_their_source(change):
    table, setting = write("nodes.csv", TABLE), f"radio.physical.{change}"
    folder = in_memory({"topology": {"file": str(table)}, "radio": {"physical": "cc2420"}}).path
    assert command("topology", table, "--radio", "cc2420", "--out", "nodes.yaml").returncode == 0
    expected = given(table, setting)[0].rules.physical
    assert expected != given(table)[0].rules.physical
    for made in (folder, Path("nodes.yaml")):
        assert given(made, setting, radio=None)[0].rules.physical == expected


def test_columns_give_a_node_its_power_gain_and_battery():
    nodes = given(TABLE)[0].rules.physical.nodes
    assert [nodes[node].model_dump(exclude={"height_m"}) for node in "ab"] == [
        {"tx_dbm": -5, "gain_dbi": 2, "tx_ma": 14, "battery_j": None},
        {"tx_dbm": 0, "gain_dbi": 0, "tx_ma": 17.4, "battery_j": 40},
    ]


def test_a_column_in_dbm_is_never_taken_for_linear_power():
    table = "id,x,y,tx_dbm\na,0,0,4\nb,1,0,4\n"
    ready, said = given(table, radio="nrf52840", columns=["power=tx_dbm"])
    assert ready.rules.physical.nodes["a"].tx_dbm == 4
    assert "'tx_dbm' is in dBm, so it is taken for tx_dbm" in said
    with pytest.raises(BadInputError, match="power in dBm, for which pass --radio cc2420"):
        given(table, radio=None, columns=["power=tx_dbm"])


def test_a_geojson_feature_may_have_its_own_wall_db():
    def wall(x, **properties):
        line = {"type": "LineString", "coordinates": [[x, -1], [x, 1]]}
        return {"type": "Feature", "properties": properties, "geometry": line}

    walls = write(
        "w.json", {"type": "FeatureCollection", "features": [wall(2), wall(4, wall_db=12)]}
    )
    assert mean_powers(given({"topology": PAIR}, obstacles=walls)[0])["a", "b"] == -87


@pytest.mark.parametrize(
    ("content", "settings", "flags", "words"),
    [
        ({"topology": PAIR}, [], {"range": 5}, "a range, here 5, has no effect on a physical"),
        (OFFICE, [], {}, "has no effect on a physical radio"),
        ({"topology": PAIR}, ["radio.physical.tx_dbm=20"], {}, "a cc2420 sends at most 0 dBm"),
        ({"topology": PAIR}, ["radio.physical.floor_dbm=-80"], {}, "floor_dbm is above the noise"),
        ({"topology": PAIR}, ["radio.physical.path_loss=two-ray"], {}, "an antenna 1.5 m high"),
        ({"topology": PAIR}, ["radio.threshold=3"], {}, "radio.threshold have no effect on a phys"),
        ({"topology": path_of("a", "b")}, ["radio.physical.shadowing_db=4"], {}, "cannot change"),
        ({"topology": PAIR}, ["radio.physical.sleep_ma=20"], {}, "sleep_ma is above rx_ma"),
        ({"topology": PAIR}, ["radio.physical.frequency_mhz=868"], {}, "frequency_mhz has no eff"),
        ({"topology": {"generate": {"kind": "line", "n": 3}}}, [], {}, "usable links of 69.2 m"),
        ({"topology": path_of("a", "b")}, [], {}, "the listed links have no rssi"),
        (TABLE, [], {"radio": None, "range": 20, "columns": ["tx_dbm=4"]}, "no effect on a disk"),
    ],
)
def test_what_has_no_effect_draws_a_notice(content, settings, flags, words):
    assert words in given(content, *settings, **flags)[1]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("radio.physical.noise_dbm=90", "noise_dbm: should be less than or equal to -20, not 90"),
        ("radio.physical.preset=cc2520", "preset: should be 'cc2420', 'nrf52840', 'sx1262'"),
        ("radio.physical.fading=rice", "fading: should be 'none' or 'rayleigh'"),
        ("radio.physical.fading={k: 6}", "fading.k: unknown key"),
        ("radio.physical.path_loss.exponent=-3", "path_loss.exponent: should be greater"),
        ("radio.physical.max_bytes=10", "header_bytes, 11, is more than max_bytes, 10"),
        ("radio.physical.tx_dbm=-50", "node b is cut off.\nRaise radio.physical.tx_dbm"),
        ("topology.obstacles=[{points: [[0, 0], [1, 1]]}]", "obstacles.0.wall_db: is missing"),
    ],
)
def test_what_cannot_be_right_is_refused(setting, complaint):
    with pytest.raises(BadInputError) as refused:
        given({"topology": PAIR}, setting)
    assert complaint in str(refused.value)


def test_the_grant_position():
    text = "from rumorcast import grants\n@grants('position')\nasync def mine(node): pass"
    protocol = f"{write('mine.py', text)}:mine"
    [assignment] = given({"topology": PAIR}, protocol=protocol)[0].assignments
    assert assignment.granted["b"] == {"position": [10, 0, 0]}
    with pytest.raises(BadInputError, match="has position, and there is none for nodes a and b"):
        given({"topology": path_of("a", "b")}, protocol=protocol)


def test_topology_lists_usable_links_and_all_chances_of_one_per_cent():
    metres = {"a": 0, "b": 10, "c": -(10 ** ((95.4 + 1 - 40) / 30))}
    file = write("s.json", {"topology": at(range=None, **metres)})
    found = json.loads(command("topology", file, "--radio", "cc2420", "--json").stdout)
    assert found["links"] == [["a", "b"], ["b", "a"]]
    weak = pytest.approx(0.310989, abs=2e-6)
    assert found["delivery"] == [["a", "b", 1], ["a", "c", weak], ["b", "a", 1], ["c", "a", weak]]


@pytest.mark.parametrize("listed", [False, True])
def test_the_largest_part_has_the_links_that_its_nodes_have_alone(listed):
    whole = at(range=None, a=0, b=900, c=30, d=95, e=55)
    if listed:
        losses = {"ac": 0.05, "ab": 0.5, "cd": 0.5, "ce": 0, "de": 0.02, "bd": 1}
        whole["links"] = [{"from": a, "to": b, "loss": losses[a + b]} for a, b in losses]
    shadows = "radio.physical.shadowing_db=2"
    cut, _ = given({"topology": whole | {"disconnected": "largest"}}, shadows)
    assert cut.network.nodes == ["a", "c", "d", "e"]
    alone, _ = given(json.loads(cut.scenario.to_json()))
    assert cut.rules == alone.rules
