"""The scenario: all that decides a run's trace, and nothing about where it runs."""

import json
from collections.abc import Container
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from coordinator import limits
from coordinator.scenario.faults import FaultSpec
from coordinator.scenario.radio import Radio
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import TEXT_OR_LIST, Count, Id, Section, Text, Whole

Sources = Annotated[
    Annotated[list[Id], Field(min_length=1), Tag("<list>")]
    | Annotated[Literal["all"], Tag("<text>")],
    TEXT_OR_LIST,
]


def _within_the_limit(payload: str) -> str:
    if len(payload.encode()) > limits.PAYLOAD.most:
        raise ValueError(f"has {limits.PAYLOAD}")
    return payload


class Rumors(Section):
    sources: Sources = "all"
    k: Count | None = None
    c: Count = 1
    payloads: dict[Id, Annotated[Text, AfterValidator(_within_the_limit)]] = Field(
        default_factory=dict
    )

    @field_validator("sources", mode="before")
    @classmethod
    def _all_or_listed(cls, sources: object) -> object:
        if sources != "all" and not isinstance(sources, list):
            raise ValueError("should be all or a list of ids, such as [a, b]; k draws at random")
        return sources


class ProtocolChoice(BaseModel):
    """The protocol's name. Every further key is one of its options."""

    model_config = ConfigDict(extra="allow")

    name: str = "cds"

    @model_validator(mode="before")
    @classmethod
    def _only_json(cls, value: Any) -> Any:
        try:
            json.dumps(value or {}, allow_nan=False, ensure_ascii=False).encode()
        except (TypeError, ValueError):
            raise ValueError("options must be JSON values, and numbers finite") from None
        return value or {}

    @property
    def options(self) -> dict[str, Any]:
        """As JSON delivers them."""
        options: dict[str, Any] = json.loads(json.dumps(self.model_extra or {}))
        return options

    def as_typed(self, keys: Container[str]) -> dict[str, Any]:
        """Some options, in which a number that is an id still has its own spelling."""
        return {key: value for key, value in (self.model_extra or {}).items() if key in keys}


class Scenario(Section):
    topology: Topology
    radio: Radio = Field(default_factory=Radio)
    rumors: Rumors = Field(default_factory=Rumors)
    protocol: ProtocolChoice = Field(default_factory=ProtocolChoice)
    faults: list[FaultSpec] = Field(default_factory=list)
    seed: Whole = 1
    until: Literal["quiet", "complete"] = "quiet"
    max_slots: Count | None = None

    @field_validator("faults", mode="before")
    @classmethod
    def _none_is_empty(cls, faults: object) -> object:
        return [] if faults is None else faults

    def to_json(self) -> str:
        # An option may be null, so only the other sections drop what is unset.
        values = self.model_dump(mode="json", exclude_none=True, exclude={"protocol"})
        values["protocol"] = {"name": self.protocol.name, **self.protocol.options}
        return json.dumps(values, indent=1, ensure_ascii=False) + "\n"
