"""The scenario's `radio.physical`. `radio_presets.py` has the chips that give it defaults."""

from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from air_interface.frame_size import SENSITIVITY_SNR_DB
from air_interface.lora import MOST_BYTES, Lora
from coordinator.scenario.radio_presets import PRESETS, Chip
from coordinator.scenario.values import (
    TEXT_OR_MAPPING,
    Count,
    Joules,
    Milliamperes,
    Number,
    Section,
    TxDbm,
    WallDb,
    Whole,
)

_FLOOR_BELOW_DB = 10
_THERMAL_DBM_A_HERTZ, _LORA_NOISE_FIGURE_DB = -174, 6

if TYPE_CHECKING:
    _Preset = str
else:
    _Preset = Literal[tuple(PRESETS)]


class LogDistance(Section):
    """Over d metres a signal loses `at_1m_db` + 10 · `exponent` · log₁₀ d."""

    at_1m_db: Annotated[Number, Field(ge=0, le=200)] = 40.0
    """The loss over the first metre."""
    exponent: Annotated[Number, Field(ge=0.5, le=10)] = 3.0
    """2 in free space, and mostly more indoors."""


class Rician(Section):
    """Fading beside a steady line of sight."""

    rician_k_db: Annotated[Number, Field(ge=-60, le=60)]
    """How much stronger the steady part is than the scattered one."""


def _denominator(rate: object) -> object:
    return rate.removeprefix("4/") if isinstance(rate, str) else rate


class LoraSpec(Section):
    """The settings of [a LoRa radio](lora.md). A Meshtastic preset has its own defaults."""

    sf: Annotated[Whole, Field(ge=5, le=12)] = 7
    """The spreading factor. Each step reaches 2.5 dB further, and about doubles the airtime."""
    bandwidth_khz: Annotated[Number, Field(ge=7.8, le=500)] = 125.0
    """Half of it reaches 3 dB further, and doubles the airtime."""
    coding_rate: Annotated[Whole, Field(ge=5, le=8), BeforeValidator(_denominator)] = 5
    """5 to 8 stand for 4/5 to 4/8. It changes the airtime alone."""
    preamble: Annotated[Whole, Field(ge=1, le=65_535)] = 8
    """In symbols."""
    implicit_header: bool = False
    """Whether frames leave out LoRa's own header."""
    low_data_rate: bool | None = None
    """Whether a symbol carries two bits fewer.
    Default: where a symbol takes 16 ms or more"""


_NamedPathLoss = Literal[
    "free-space", "two-ray", "hata-city", "hata-urban", "hata-suburban", "hata-open"
]
_PathLoss = Annotated[
    Annotated[LogDistance, Tag("<mapping>")] | Annotated[_NamedPathLoss, Tag("<text>")],
    TEXT_OR_MAPPING,
]
_Fading = Annotated[
    Annotated[Rician, Tag("<mapping>")] | Annotated[Literal["none", "rayleigh"], Tag("<text>")],
    TEXT_OR_MAPPING,
]


class PhysicalSpec(Section):
    """A [physical radio](physical-radio.md) in place of the disk. Lengths are then metres.
    `physical: cc2420` is short for `physical: {preset: cc2420}`. A LoRa preset has
    [other defaults](lora.md#presets) for some keys."""

    preset: _Preset = "cc2420"
    """The [chip](physical-radio.md#chips) that gives the noise and the currents their defaults."""
    lora: LoraSpec | None = None
    """With `sx1262` or a Meshtastic preset, the settings of LoRa.
    Default: the preset's"""
    tx_dbm: TxDbm = 0.0
    """The power with which a node sends, unless it has its own."""
    noise_dbm: Annotated[Number, Field(ge=-174, le=-20)] | None = None
    """The noise at every receiver. It sets the sensitivity.
    Default: the preset's"""
    floor_dbm: Annotated[Number, Field(ge=-250, le=-20)] | None = None
    """Where a frame's mean power is lower, it is not heard, disturbs nothing and is not traced.
    Default: 10 dB below the noise, or with LoRa below the sensitivity"""
    path_loss: _PathLoss = Field(default_factory=LogDistance)
    """How power [falls with distance](physical-radio.md#power).
    Default: `{at_1m_db: 40, exponent: 3}`"""
    frequency_mhz: Annotated[Number, Field(ge=100, le=100_000)] = 2400.0
    """It matters to every `path_loss` that has a name."""
    shadowing_db: Annotated[Number, Field(ge=0, le=40)] = 0.0
    """The standard deviation of a further loss, drawn once for each pair of nodes."""
    fading: _Fading = "none"
    """How a link's power [varies over time](physical-radio.md#power)."""
    coherence_slots: Count = 1
    """The fading is drawn anew after this many slots."""
    wall_db: WallDb = 5.0
    """The loss for each wall that is crossed, unless its obstacle has its own."""
    capture_db: Annotated[Number, Field(ge=0, le=200)] = 3.0
    """A frame must exceed all other frames together by this much."""
    identical: Literal["combine", "collide"] = "combine"
    """What frames with the same kind, rumors, body and size do to each other."""
    header_bytes: Annotated[Whole, Field(ge=0)] = 11
    """The [bytes](physical-radio.md#bytes-and-seconds) of a frame without rumors and body."""
    max_bytes: Annotated[Count, Field(le=65_535)] = 127
    """A longer frame breaks a radio rule."""
    volts: Annotated[Number, Field(gt=0, le=100)] = 3.0
    """The supply voltage."""
    tx_ma: Milliamperes | None = None
    """The current while a frame is on the air.
    Default: the preset's at each node's `tx_dbm`"""
    rx_ma: Milliamperes | None = None
    """The current at all other times that the radio is on.
    Default: the preset's"""
    sleep_ma: Milliamperes | None = None
    """The current in `node.sleep`.
    Default: the preset's"""
    battery_j: Joules | None = None
    """A node dies when it has spent this many joules, unless it has its own `battery_j`.
    Default: no limit"""
    usable: Annotated[Number, Field(gt=0, le=1)] = 0.9
    """Plans and grants count on the links that deliver this share of frames of `max_bytes`."""
    duty_cycle: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The share of the time for which a node may send, such as 0.1. A run gives a notice if one
    sends more, but holds no frame back.
    Default: no limit"""

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("lora") is not None:
            return {"preset": "sx1262"} | value
        return {"preset": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _takes_the_presets_defaults(self) -> Self:
        """They do not count as set, so a scenario that is written out still follows its preset."""
        preset, given = PRESETS[self.preset], self.model_fields_set
        vars(self).update({key: it for key, it in preset.keys.items() if key not in given})
        if preset.lora is not None:
            own = self.lora.model_dump(exclude_unset=True) if self.lora else {}
            whole = LoraSpec.model_validate({**preset.lora, **own})
            vars(self)["lora"] = LoraSpec.model_construct(set(own), **vars(whole))
        elif self.lora:
            raise ValueError(f"a {self.preset} has no lora settings; take the preset sx1262")
        return self

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.header_bytes > self.max_bytes:
            raise ValueError(
                f"header_bytes, {self.header_bytes:,}, is more than max_bytes, {self.max_bytes:,}"
            )
        if self.lora and self.max_bytes > MOST_BYTES:
            raise ValueError(
                f"max_bytes is {self.max_bytes:,}, and LoRa sends {MOST_BYTES} at most"
            )
        return self


def chip_of(spec: PhysicalSpec) -> Chip:
    return PRESETS[spec.preset].chip


def lora_of(spec: PhysicalSpec) -> Lora | None:
    return Lora(**spec.lora.model_dump()) if spec.lora else None


def without_chips_current(node: Any, spec: PhysicalSpec) -> Any:
    """A node as a scenario lists it, less a `tx_ma` that only follows from its `tx_dbm`."""
    dbm = node.get("tx_dbm") if isinstance(node, dict) else None
    if isinstance(dbm, int | float) and node.get("tx_ma") == chip_of(spec).tx_ma(dbm):
        return {key: value for key, value in node.items() if key != "tx_ma"}
    return node


def with_defaults(spec: PhysicalSpec) -> PhysicalSpec:
    defaults = derived_keys(spec)
    return spec.model_copy(update={k: v for k, v in defaults.items() if getattr(spec, k) is None})


def derived_keys(spec: PhysicalSpec) -> dict[str, float]:
    """The defaults that follow from its other keys."""
    chip, lora = chip_of(spec), lora_of(spec)
    if lora:
        hertz_db = 10 * float(Decimal(1000 * lora.bandwidth_khz).log10())  # alike on all machines
        noise = round(_THERMAL_DBM_A_HERTZ + hertz_db + _LORA_NOISE_FIGURE_DB, 3)
    else:
        assert chip.sensitivity_dbm
        noise = round(chip.sensitivity_dbm - SENSITIVITY_SNR_DB, 6)
    lowest = noise if spec.noise_dbm is None else spec.noise_dbm
    lowest += lora.lowest_snr_db if lora else 0
    return {
        "noise_dbm": noise,
        "floor_dbm": round(lowest - _FLOOR_BELOW_DB, 6),
        "tx_ma": chip.tx_ma(spec.tx_dbm),
        "rx_ma": chip.rx_ma,
        "sleep_ma": chip.sleep_ma,
    }
