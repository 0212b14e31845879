"""The radio against published values, and the rates that nodes really hear against the same."""

import csv
import math
from statistics import NormalDist, correlation, fmean, stdev

import numpy as np
import pytest

from air_interface.frame_size import airtime_microseconds
from channel_broker.radio import arithmetic, modulation
from tests.needs import need_shared
from tests.physical import NOISE, acting, around, fates_at, frames_of, scene

SENDS = "for _ in range({}):\n    await node.send(size={})"
NOTES_POWERS = "node.report(dbm=[item.rssi_dbm for item in await node.listen({})])"


def rows_of(*quantities):
    with need_shared("data/measured/check-values.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["quantity"] in quantities]
    assert {row["quantity"] for row in rows} == set(quantities)
    for row in rows:
        given = {k: float(v) for k, v in (pair.split("=") for pair in row["inputs"].split(";"))}
        yield row["quantity"], given, float(row["expected"]), float(row["tolerance"])


def test_bit_errors_delivery_and_airtime():
    for _, given, expected, tolerance in rows_of("oqpsk_ber"):
        ber = modulation.bit_error_rate(10 ** (given["snr_db"] / 10))
        assert ber == pytest.approx(expected, abs=tolerance)
    for _, given, expected, tolerance in rows_of("oqpsk_delivery"):
        curve = modulation.delivery_curve(int(given["psdu"]))
        assert curve.at(given["snr_db"]) == pytest.approx(expected, abs=tolerance)
    for _, given, expected, tolerance in rows_of("oqpsk_airtime"):
        seconds = airtime_microseconds(int(given["psdu"])) / 1e6
        assert seconds == pytest.approx(expected, abs=tolerance)


def share_heard(snr_db, size, frames, **physical):
    played = scene(around(a=NOISE + snr_db), acting(a=SENDS.format(frames, size)), physical)
    fates = fates_at("r", frames_of(played))
    assert set(fates) <= {"heard", "weak"}
    return fates.count("heard") / frames


def is_likely(share, chance, frames):
    return abs(share - chance) <= 4 * math.sqrt(chance * (1 - chance) / frames) + 1 / frames


@pytest.mark.slow
def test_a_node_hears_frames_at_the_published_rates():
    for _, given, chance, _ in rows_of("oqpsk_delivery"):
        assert is_likely(share_heard(given["snr_db"], int(given["psdu"]), 2000), chance, 2000)


def test_a_chips_sensitivity_loses_one_frame_of_20_bytes_in_a_hundred():
    assert is_likely(share_heard(-95 - NOISE, 20, 6000), 0.99, 6000)
    assert is_likely(share_heard(-100 - NOISE, 20, 6000, preset="nrf52840"), 0.99, 6000)


def test_a_node_hears_the_published_powers():
    for model, given, watts, tolerance in rows_of("friis", "two_ray", "log_distance"):
        physical = {"tx_dbm": 10 * math.log10(given["pt"] * 1000), "noise_dbm": -130, "tx_ma": 20}
        if model == "log_distance":
            physical["path_loss"] = {"at_1m_db": given["loss_1m"], "exponent": given["exponent"]}
        else:
            physical["path_loss"] = {"friis": "free-space", "two_ray": "two-ray"}[model]
            physical["frequency_mhz"] = 299.792458 / given["wavelength"]
        nodes = [
            {"id": "a", "x": 0, "y": 0, "z": given.get("ht", 1)},
            {"id": "r", "x": given["d"], "y": 0, "z": given.get("hr", 1)},
        ]
        protocol = acting(a="await node.send()", r=NOTES_POWERS.format(1))
        (played := scene({"nodes": nodes}, protocol, physical)).finish()
        [dbm] = played.nodes["r"].facts["dbm"]
        assert 10 ** (dbm / 10) / 1000 == pytest.approx(watts, abs=tolerance)


def test_the_portable_functions_agree_with_those_of_the_platform():
    x = np.linspace(-60, 60, 5001)
    assert arithmetic.exp(x) == pytest.approx(np.exp(x), rel=1e-13)
    assert arithmetic.log(np.exp(x)) == pytest.approx(x, abs=1e-13)
    shares = (np.arange(0, arithmetic.QUANTILES, 257) + 0.5) / arithmetic.QUANTILES
    normal = [NormalDist().inv_cdf(share) for share in shares]
    assert arithmetic.gaussian_quantiles()[::257] == pytest.approx(normal, abs=1e-4)


def gains_heard(frames, **physical):
    protocol = acting(a=SENDS.format(frames, 1), r=NOTES_POWERS.format(frames))
    (played := scene(around(a=-30), protocol, physical)).finish()
    return [10 ** ((dbm + 30) / 10) for dbm in played.nodes["r"].facts["dbm"]]


@pytest.mark.parametrize(("fading", "k"), [("rayleigh", 0), ({"rician_k_db": 6}, 10**0.6)])
def test_fading_keeps_the_mean_power_and_has_the_variance_of_its_law(fading, k):
    gains = gains_heard(8000, fading=fading)
    assert fmean(gains) == pytest.approx(1, abs=0.04)
    assert stdev(gains) == pytest.approx(math.sqrt(1 + 2 * k) / (1 + k), rel=0.06)
    assert abs(correlation(gains[1:], gains[:-1])) < 0.04
    if not k:
        assert is_likely(fmean(gain < 0.1 for gain in gains), 1 - math.exp(-0.1), 8000)


def test_a_fade_lasts_its_coherence_time():
    gains = gains_heard(40, fading="rayleigh", coherence_slots=10)
    assert [len(set(gains[at : at + 10])) for at in range(0, 40, 10)] == [1] * 4
    assert len(set(gains)) == 4


def test_under_fading_plans_are_told_the_rate_that_a_node_hears():
    gains = -np.log((np.arange(20_000) + 0.5) / 20_000)
    chance = modulation.delivery(10**0.5 * gains, 127).mean()
    assert modulation.delivery_curve(127, True).at(5) == pytest.approx(chance, abs=0.002)
    assert is_likely(share_heard(5, 127, 5000, fading="rayleigh"), chance, 5000)
