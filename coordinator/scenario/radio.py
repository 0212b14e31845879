"""The scenario's `radio`."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from air_interface.rules import Sinr
from coordinator.scenario.values import Chance, Number, Section

_THRESHOLD = 2.0


class LossSpec(Section):
    rate: Chance | Literal["measured"] = 0.0
    burst: Annotated[Number, Field(ge=1, le=1e9)] | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and "rate" not in value and "burst" in value:
            raise ValueError("a burst needs a rate, as in {rate: 0.2, burst: 10}")
        return value if isinstance(value, dict | LossSpec) else {"rate": value}

    @field_validator("rate", mode="wrap")
    @classmethod
    def _one_complaint(cls, rate: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(rate)
        except ValueError:
            raise ValueError(f"should be from 0 to 1, or measured, not {rate!r:.60}") from None

    @model_serializer
    def _short(self) -> float | str | dict[str, Any]:
        return {"rate": self.rate, "burst": self.burst} if self.burst else self.rate


class Radio(Section):
    interference: Literal["none", "protocol", "sinr"] = "protocol"
    duplex: Literal["half", "full"] = "half"
    collision_detection: bool = False
    loss: LossSpec = Field(default_factory=LossSpec)
    noise: Annotated[Number, Field(ge=0)] | None = None
    threshold: Annotated[Number, Field(ge=1, le=1e15)] | None = None

    @model_validator(mode="after")
    def _range_holds(self) -> Self:
        if (sinr := self.sinr) and sinr.noise > 1 / sinr.threshold:
            raise ValueError(
                "a frame has power 1 at the edge of its range, and in this noise it would not be "
                f"heard there even alone. Keep noise at 1/threshold = {1 / sinr.threshold:g} or "
                "less, and shorten the range instead"
            )
        return self

    @property
    def sinr(self) -> Sinr | None:
        if self.interference != "sinr":
            return None
        threshold = self.threshold or _THRESHOLD
        noise = 0.5 / threshold if self.noise is None else self.noise
        return Sinr(noise=noise, threshold=threshold)
