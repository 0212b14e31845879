"""LoRa against published and measured values, and what its presets make of a scenario."""

import csv
import json
import math
import tempfile

import pytest

from air_interface.lora import Lora
from rumorcast import BadInputError, Simulation
from tests.channel_broker.test_check_values import is_likely, rows_of
from tests.needs import need_shared
from tests.physical import acting, around, fates_at, frames_of, mean_powers, scene
from tests.runs import Notices, prepared, write

FAST = {"preset": "meshtastic-long-fast", "path_loss": {"at_1m_db": 40}}
NOISE = -114.021
SENDS = "for _ in range({}):\n    await node.send(size=56)"
PAIR = {"nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 1000, "y": 0}]}


def resolved(physical, topology=PAIR, notices=None, **radio):
    scenario = {"topology": topology | {"disconnected": "allow"}, "protocol": acting(a="pass")}
    return prepared(
        scenario | {"radio": {"physical": physical, **radio}},
        Notices() if notices is None else notices,
    )


def test_airtime_is_as_in_other_projects_tests():
    for _, given, expected, tolerance in rows_of("lora_airtime"):
        lora = {
            "sf": given["sf"],
            "bandwidth_khz": given["bw"] / 1000,
            "coding_rate": given["cr"],
            "preamble": given["preamble"],
            "implicit_header": not given["header"],
            "low_data_rate": bool(given["ldro"]),
        }
        airtime = Lora(**lora).airtime_microseconds(int(given["bytes"]))
        assert airtime / 1e6 == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    "name",
    [
        *("short-turbo", "short-fast", "short-slow", "medium-fast", "medium-slow"),
        *("long-turbo", "long-fast", "long-moderate", "long-slow"),
    ],
)
def test_a_meshtastic_preset_has_the_firmwares_slot_and_airtime(name):
    key = name.upper().replace("-", "_")
    [(_, _, slot_ms, _)] = rows_of(f"meshtastic_slot:{key}")
    [(_, _, seconds, tolerance)] = rows_of(f"meshtastic_airtime:{key}")
    physical = {"preset": f"meshtastic-{name}", "path_loss": {"at_1m_db": 40}}
    played = scene(around(a=-80), acting(a=SENDS.format(1)), physical)
    [frame] = frames_of(played)
    slots, summary = math.ceil(seconds * 1000 / slot_ms), played.finish()
    assert (frame["began"], frame["slot"]) == (0, slots - 1)
    assert summary.airtime_seconds == pytest.approx(seconds, abs=tolerance)


def test_airtime_is_within_300_microseconds_of_every_timing_of_a_real_chip():
    with need_shared("data/measured/sx1262-measured-airtime.csv").open(newline="") as file:
        rows = [it for it in csv.DictReader(file) if it["tx2txdone"] and int(it["modulation"]) < 8]
    assert len(rows) == 1406
    for row in rows:
        sf = 12 - int(row["modulation"])
        lora = Lora(sf=sf, bandwidth_khz=125, coding_rate=5, preamble=12 if sf < 7 else 10)
        airtime = lora.airtime_microseconds(int(row["payload"]))
        assert abs(airtime - 1e6 * float(row["tx2txdone"])) < 300


@pytest.mark.parametrize(("sf", "khz", "sensitivity"), [(7, 125, -124.531), (12, 250, -134.021)])
def test_a_frame_arrives_from_the_sensitivity_on(sf, khz, sensitivity):
    physical = {"lora": {"sf": sf, "bandwidth_khz": khz}, "path_loss": {"at_1m_db": 100}}
    for dbm, fate in (sensitivity, "heard"), (sensitivity - 0.001, "weak"):
        played = scene(around(a=dbm + 60), acting(a=SENDS.format(3)), physical)
        assert fates_at("r", frames_of(played)) == [fate] * 3


@pytest.mark.parametrize("margin_db", [0, 10])
def test_under_fading_the_planned_chance_is_the_rate_that_is_heard(margin_db):
    physical, topology = FAST | {"fading": "rayleigh"}, around(a=NOISE - 17.5 + margin_db)
    fates = fates_at("r", frames_of(scene(topology, acting(a=SENDS.format(1500)), physical)))
    chance = math.exp(-(10 ** (-margin_db / 10)))
    assert is_likely(fates.count("heard") / 1500, chance, 1500)
    usable = resolved(physical | {"usable": 0.9}, topology).network.reach
    assert ("r" in usable["a"]) == (chance > 0.9)


@pytest.mark.parametrize(
    ("area", "loss_db"),
    [("city", 137.93), ("urban", 137.88), ("suburban", 128.03), ("open", 109.66)],
)
def test_okumura_hata_gives_the_values_of_ns_3(area, loss_db):
    """Its last two start from the large city, which is 0.05 dB off, and it allows 0.1 dB."""
    nodes = [{"id": "a", "x": 0, "y": 0, "height_m": 30}, {"id": "b", "x": 2000, "y": 0, "z": 1}]
    physical = {"preset": "sx1262", "path_loss": f"hata-{area}", "frequency_mhz": 869, "tx_dbm": 20}
    powers = mean_powers(resolved(physical, {"nodes": nodes}))
    assert powers["a", "b"] == powers["b", "a"]
    assert 20 - powers["a", "b"] == pytest.approx(loss_db, abs=0.15 if area == "open" else 0.01)


def test_hata_never_loses_less_than_free_space_and_gains_count_at_both_ends():
    nodes = [each | {"height_m": 100, "gain_dbi": 3} for each in PAIR["nodes"]]
    powers = mean_powers(resolved("meshtastic-long-fast", {"nodes": nodes}))
    free_space = 20 * math.log10(4 * math.pi * 1000 * 868 / 299.792458)
    assert powers["a", "b"] == pytest.approx(22 + 6 - free_space)


def test_a_mast_far_away_is_found():
    nodes = [{"id": "a", "x": 0, "y": 0, "height_m": 50}, {"id": "b", "x": 15_000, "y": 0}]
    assert resolved("meshtastic-long-fast", {"nodes": nodes}).network.reach["a"] == ["b"]


def test_an_altitude_is_no_antenna_height():
    notices = Notices()

    def power(altitude):
        file = write("n.csv", f"id,lat,lon,alt\na,47,8,{altitude}\nb,47.01,8,{altitude}\n")
        return mean_powers(resolved("sx1262", {"file": str(file)}, notices))["a", "b"]

    assert power(400) == power(0)
    assert any("an altitude is no antenna height" in notice for notice in notices)


def test_keys_beside_a_preset_replace_its_own():
    physical = {"preset": "meshtastic-long-fast", "lora": {"sf": 9, "coding_rate": "4/8"}}
    radio = resolved(physical | {"tx_dbm": 0}).rules.physical
    assert radio.lora == Lora(sf=9, bandwidth_khz=250, coding_rate=8, preamble=16)
    assert (radio.slot_seconds, radio.nodes["a"].tx_dbm, radio.capture_db) == (0.012, 0, 6)


def test_an_sx1262_has_one_frame_a_slot_unless_the_slot_is_shortened():
    assert not resolved("sx1262").rules.physical.has_long_frames
    assert resolved("sx1262", slot_seconds=0.01).rules.physical.has_long_frames


@pytest.mark.parametrize("first", ["cc2420", "meshtastic-short-fast"])
def test_a_stored_scenario_follows_another_preset(first):
    def stored(scenario, radio):
        run = Simulation(
            scenario, acting(a=SENDS.format(1)), settings={"radio.physical.preset": radio}
        )
        run.finish()
        return run.save(tempfile.mkdtemp(dir=".")).folder / "scenario.json"

    nodes = write("n.csv", "id,x,y\na,0,0\nb,10,0\n")
    again, fresh = (stored(it, "meshtastic-long-fast") for it in (stored(nodes, first), nodes))
    assert json.loads(again.read_text())["radio"] == json.loads(fresh.read_text())["radio"]


@pytest.mark.parametrize(
    ("physical", "error"),
    [
        ({"preset": "cc2420", "lora": {"sf": 7}}, "a cc2420 has no lora settings"),
        ({"lora": {"sf": 13}}, "radio.physical.lora.sf: should be less than or equal to 12"),
        ({"lora": {"bandwidth_khz": 125_000}}, "lora.bandwidth_khz: should be less than"),
        ({"lora": {"coding_rate": "4/9"}}, "lora.coding_rate: should be less than"),
        ({"preset": "sx1262", "max_bytes": 256}, "LoRa sends 255 at most"),
        ({"preset": "sx1262", "duty_cycle": 10}, "duty_cycle: should be less than or equal to 1"),
    ],
)
def test_bad_settings_are_refused(physical, error):
    with pytest.raises(BadInputError, match=error):
        Simulation({"topology": PAIR, "radio": {"physical": physical}})
