"""A frame's chance at an SINR, and how fading changes it.

For IEEE 802.15.4's O-QPSK at 2.4 GHz, with the SINR s as a ratio, the bit error rate is

    BER = (8/15)(1/16) Σ (−1)^k C(16, k) exp(20 s (1/k − 1)),  over k from 2 to 16,

as in ns-3's LrWpanErrorModel. B bytes arrive with the chance (1 − BER)^(8B). That is exp(−B·h)
for the hazard h = −8 ln(1 − BER), so one table of hazards serves frames of all lengths.

A LoRa frame of any length arrives if its SINR reaches its spreading factor's lowest SNR.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from math import comb, sqrt

import numpy as np
from numpy.typing import ArrayLike

from air_interface.rules import Physical
from channel_broker.radio.arithmetic import (
    QUANTILES,
    Floats,
    Indices,
    exp,
    from_db,
    gaussian_quantiles,
    interpolated,
    log,
    rounded,
    to_db,
)

LEAST_CHANCE = 0.01
"""A link on which even the shortest frame has less is not counted on to carry anything."""

_STEPS = 4096
"""Of the table of hazards, for each 1 of SINR."""
_FLAWLESS = 4 * _STEPS
"""From an SINR of 4 on, fewer than one bit in 1e16 is wrong."""
_SCALE, _TOP = np.array(float(_STEPS)), np.array(float(_FLAWLESS))
"""The same two, in the form that numpy takes fastest."""
_GOLDEN_STEP = 40_503
_FATAL = 1e9
"""A hazard that no frame survives, except on a measured link."""
_ROUNDING_DB = 5e-7
"""Powers have six decimals, and one that is exactly at a threshold reaches it."""


def bit_error_rate(sinr: ArrayLike) -> Floats:
    ratios = np.asarray(sinr, dtype=float)
    total = np.zeros_like(ratios)
    for k in range(2, 17):
        total = total + (-comb(16, k) if k % 2 else comb(16, k)) * exp(20 * ratios * (1 / k - 1))
    rates: Floats = total / 30
    return rates


def delivery(sinr: ArrayLike, size: int) -> Floats:
    return exp(8 * size * log(1 - bit_error_rate(sinr)))


def hazards(sinr: Floats) -> Floats:
    steps: Indices = np.minimum(sinr * _SCALE, _TOP).astype(np.intp)
    return _hazard_table()[steps]


def hazards_of(radio: Physical) -> Callable[[Floats], Floats]:
    if not radio.lora:
        return hazards
    lowest = float(from_db(radio.lora.lowest_snr_db - _ROUNDING_DB))
    return lambda sinr: np.where(sinr < lowest, _FATAL, 0.0)


@cache
def _hazard_table() -> Floats:
    return np.append(-8 * log(1 - bit_error_rate((np.arange(_FLAWLESS) + 0.5) / _STEPS)), 0)


@lru_cache(maxsize=8)
def fading_gains(k_db: float | None) -> tuple[Floats, Floats]:
    """The quantiles of the factor on a frame's power, as ratios and in dB. Their mean is 1.

    The signal is a steady part, k dB above two Gaussian parts at right angles (Rice). Without
    `k_db` there is no steady part (Rayleigh). The pairs of Gaussian values form an even lattice.
    """
    k = 0.0 if k_db is None else float(from_db(k_db))
    scatter = gaussian_quantiles() * sqrt(0.5 / (k + 1))
    along = scatter + sqrt(k / (k + 1))
    across = scatter[np.arange(QUANTILES) * _GOLDEN_STEP % QUANTILES]
    gains = np.sort(along * along + across * across)
    return gains, rounded(to_db(gains))


class DeliveryCurve:
    """A lone frame's chance against its mean SNR in dB. With fading, it is the mean over fades."""

    def __init__(self, size: int, fades: bool = False, k_db: float | None = None) -> None:
        if fades:
            self._snr_db = np.arange(-300, 601) / 10
            gains = fading_gains(k_db)[0][8::16] * _STEPS
            chances = exp(-size * _hazard_table())
            steps = (np.minimum(mean * gains, _FLAWLESS) for mean in from_db(self._snr_db))
            sums = [chances[each.astype(np.intp)].cumsum()[-1] for each in steps]
            self._chances = np.array(sums) / len(gains)
        else:
            self._snr_db = np.arange(-10_000, 4_001) / 500
            self._chances = delivery(from_db(self._snr_db), size)

    def at(self, snr_db: ArrayLike) -> Floats:
        return rounded(interpolated(snr_db, self._snr_db, self._chances))

    def snr_for(self, chance: ArrayLike) -> Floats:
        """The least SNR on the curve's grid that gives this chance."""
        rising = np.maximum.accumulate(rounded(self._chances))
        snr_db: Floats = self._snr_db[np.minimum(np.searchsorted(rising, chance), len(rising) - 1)]
        return snr_db


delivery_curve = lru_cache(maxsize=32)(DeliveryCurve)


class ThresholdCurve:
    """As `DeliveryCurve`, for frames that arrive from some SNR on, and never below it."""

    def __init__(self, lowest_snr_db: float, fades: bool, k_db: float | None) -> None:
        fades_db = fading_gains(k_db)[1][::-1] if fades else np.zeros(1)
        self._enough_db = lowest_snr_db - fades_db
        """For each of the equally likely fades, the mean SNR that it needs. They rise."""

    def at(self, snr_db: ArrayLike) -> Floats:
        survived = np.searchsorted(self._enough_db - _ROUNDING_DB, snr_db)
        return rounded(np.asarray(survived / len(self._enough_db)))

    def snr_for(self, chance: ArrayLike) -> Floats:
        fades = np.ceil(np.asarray(chance) * len(self._enough_db)).astype(np.intp)
        snr_db: Floats = np.where(fades > 0, self._enough_db[fades - 1], self._enough_db[0] - 10)
        return snr_db


def curve_of(radio: Physical, size: int, *, steady: bool = False) -> DeliveryCurve | ThresholdCurve:
    """`steady` leaves the radio's fading out."""
    fades, k_db = (False, None) if steady else (radio.fades, radio.rician_k_db)
    if radio.lora:
        return ThresholdCurve(radio.lora.lowest_snr_db, fades, k_db)
    return delivery_curve(size, fades, k_db)
