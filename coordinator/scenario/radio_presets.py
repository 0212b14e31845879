"""The presets of `radio.physical`: each is a chip, and its own defaults for some keys.

docs/physical-radio.md and docs/lora.md name the source of each figure.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from air_interface.lora import MOST_BYTES


@dataclass(frozen=True)
class Chip:
    rx_ma: float
    sleep_ma: float
    tx_ma_by_dbm: dict[float, float]
    """In rising order."""
    sensitivity_dbm: float | None = None
    """None for LoRa, where it follows from the settings."""

    def tx_ma(self, dbm: float) -> float:
        """On a straight line between two entries. Beyond the table, its nearest entry."""
        table = self.tx_ma_by_dbm
        dbm = min(max(dbm, min(table)), max(table))
        low, high = next(pair for pair in pairwise(table) if dbm <= pair[1])
        return round(table[low] + (table[high] - table[low]) * (dbm - low) / (high - low), 6)


@dataclass(frozen=True)
class Preset:
    chip: Chip
    keys: Mapping[str, object] = field(default_factory=dict)
    lora: Mapping[str, float] | None = None
    has_contention_slots: bool = False
    """Its slot is Meshtastic's unit of waiting, and not its longest frame."""


_CC2420 = Chip(18.8, 0.02, {-25: 8.8, -15: 9.9, -10: 11, -5: 14, 0: 17.4}, -95)
_NRF52840 = Chip(4.6, 0.00316, {-40: 2.3, -20: 2.7, -8: 3.3, 0: 4.8, 4: 9.6, 8: 14.8}, -100)
_SX1262 = Chip(4.6, 0.0006, {0: 40, 10: 69, 14: 87, 22: 120})

_LORA_KEYS = {
    "tx_dbm": 14.0,
    "path_loss": "hata-suburban",
    "frequency_mhz": 868.0,
    "capture_db": 6.0,
    "identical": "collide",
    "max_bytes": MOST_BYTES,
}


def _meshtastic(bandwidth_khz: float, sf: int, coding_rate: int) -> Preset:
    lora = {"sf": sf, "bandwidth_khz": bandwidth_khz, "coding_rate": coding_rate, "preamble": 16}
    keys = _LORA_KEYS | {"tx_dbm": 22.0, "header_bytes": 16}
    return Preset(_SX1262, keys, lora, has_contention_slots=True)


PRESETS = {
    "cc2420": Preset(_CC2420),
    "nrf52840": Preset(_NRF52840),
    "sx1262": Preset(_SX1262, _LORA_KEYS, lora={}),
    "meshtastic-short-turbo": _meshtastic(500, 7, 5),
    "meshtastic-short-fast": _meshtastic(250, 7, 5),
    "meshtastic-short-slow": _meshtastic(250, 8, 5),
    "meshtastic-medium-fast": _meshtastic(250, 9, 5),
    "meshtastic-medium-slow": _meshtastic(250, 10, 5),
    "meshtastic-long-turbo": _meshtastic(500, 11, 8),
    "meshtastic-long-fast": _meshtastic(250, 11, 5),
    "meshtastic-long-moderate": _meshtastic(125, 11, 8),
    "meshtastic-long-slow": _meshtastic(125, 12, 8),
}
