"""The scenario's `radio`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from air_interface.frame_size import airtime_microseconds
from air_interface.lora import contention_slot_ms
from air_interface.rules import Sinr
from channel_broker.radio.interference import MODELS
from coordinator.scenario.physical import PhysicalSpec, lora_of
from coordinator.scenario.radio_presets import PRESETS
from coordinator.scenario.values import Chance, Number, Section, SlotSeconds

_THRESHOLD = 2.0
_TURNAROUND_MICROSECONDS, _LORA_TURNAROUND_MICROSECONDS = 192, 1000

if TYPE_CHECKING:
    _Interference = str
else:
    _Interference = Literal[MODELS]


class LossSpec(Section):
    """`loss: 0.2` is short for `loss: {rate: 0.2}`."""

    rate: Chance | Literal["measured"] = 0.0
    """The share of its frames that a link loses; `measured` takes each link's own `loss`."""
    burst: Annotated[Number, Field(ge=1, le=1e9)] | None = None
    """The mean length, in slots, of a spell in which a link loses every frame."""

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and "rate" not in value and "burst" in value:
            raise ValueError("a burst needs a rate, as in {rate: 0.2, burst: 10}")
        return value if isinstance(value, dict | LossSpec) else {"rate": value}

    @field_validator("rate", mode="wrap")
    @classmethod
    def _one_error(cls, rate: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(rate)
        except ValueError:
            raise ValueError(f"should be from 0 to 1, or measured, not {rate!r:.60}") from None

    @model_serializer
    def _short(self) -> float | str | dict[str, Any]:
        return {"rate": self.rate, "burst": self.burst} if self.burst else self.rate


class Radio(Section):
    interference: _Interference = "protocol"
    """When other senders [interfere with a frame](radio.md#interference)."""
    duplex: Literal["half", "full"] = "half"
    """With `half`, a node hears nothing while it sends, unless `interference` is `none`."""
    collision_detection: bool = False
    """Whether a node is told of a collision."""
    carrier_sense: bool | None = None
    """Whether a node can read [`node.channel_busy`](long-frames.md#carrier-sense).
    Default: with long frames, or if a protocol's code names it"""
    loss: LossSpec = Field(default_factory=LossSpec)
    """The frames that links [lose](radio.md#loss).
    Default: 0, but `measured` for a [table of delivery ratios](measured-links.md)"""
    slot_seconds: SlotSeconds | None = None
    """The length of a slot, which gives a result in seconds. With `physical`, a frame that takes
    longer [lasts several slots](long-frames.md).
    Default: the airtime of `max_bytes` and a turnaround, or a Meshtastic preset's own"""
    physical: PhysicalSpec | None = None
    """Powers, bytes and energy in place of ranges."""
    noise: Annotated[Number, Field(ge=0)] | None = None
    """Under `sinr`, the noise, where a frame's power is 1 at the edge of its range.
    Default: 1/(2 · `threshold`)"""
    threshold: Annotated[Number, Field(ge=1, le=1e15)] | None = None
    """Under `sinr`, the ratio by which a frame must stand out.
    Default: 2"""

    @model_validator(mode="after")
    def _range_holds(self) -> Self:
        if (sinr := sinr_of(self)) and sinr.noise > 1 / sinr.threshold:
            raise ValueError(
                "a frame has power 1 at the edge of its range, and in this noise it would not be "
                f"heard there even alone. Keep noise at 1/threshold = {1 / sinr.threshold:g} or "
                "less, and shorten the range instead"
            )
        return self


def uniform_loss(radio: Radio) -> float:
    """The share that every link loses, beside any loss of its own."""
    return 0 if radio.loss.rate == "measured" else radio.loss.rate


def slot_seconds_of(radio: Radio) -> float | None:
    if radio.slot_seconds or not (spec := radio.physical):
        return radio.slot_seconds
    if (lora := lora_of(spec)) and PRESETS[spec.preset].has_contention_slots:
        return contention_slot_ms(lora) / 1000
    return whole_frame_seconds(spec)


def whole_frame_seconds(spec: PhysicalSpec) -> float:
    """The slot that holds the longest frame and a turnaround."""
    turnaround = _LORA_TURNAROUND_MICROSECONDS if spec.lora else _TURNAROUND_MICROSECONDS
    return (airtime_microseconds(spec.max_bytes, lora_of(spec)) + turnaround) / 1e6


def sinr_of(radio: Radio) -> Sinr | None:
    if radio.interference != "sinr" or radio.physical:
        return None
    threshold = radio.threshold or _THRESHOLD
    noise = 0.5 / threshold if radio.noise is None else radio.noise
    return Sinr(noise=noise, threshold=threshold)
