"""The scenario: all that decides a run's trace, and nothing about where it runs.

The strings below the fields here and in `coordinator.protocols` are the scenario reference.
`python -m rumorcast._reference docs` writes it anew.
"""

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

from air_interface.rules import Until
from coordinator.files import limits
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
    """The nodes that start with a rumor."""
    k: Count | None = None
    """Draw this many of those sources at random. If there are fewer, the run takes them all, says
    so, and gives the true `k` in its summary."""
    c: Count = 1
    """The most rumors in a frame."""
    payloads: dict[Id, Annotated[Text, AfterValidator(_within_the_limit)]] = Field(
        default_factory=dict
    )
    """For a source, the text of its rumor.
    Default: `news from ID`"""

    @field_validator("sources", mode="before")
    @classmethod
    def _all_or_listed(cls, sources: object) -> object:
        if sources != "all" and not isinstance(sources, list):
            raise ValueError("should be all or a list of ids, such as [a, b]; k draws at random")
        return sources


class ProtocolChoice(BaseModel):
    """Every further key is one of the protocol's options. `protocol: NAME` is short for
    `protocol: {name: NAME}`."""

    model_config = ConfigDict(extra="allow")

    name: str = "cds"
    """A [built-in protocol](protocols.md), or [your own](writing-a-protocol.md)."""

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


def as_typed(choice: ProtocolChoice, keys: Container[str]) -> dict[str, Any]:
    """Some options, in which a number that is an id still has its own spelling."""
    return {key: value for key, value in (choice.model_extra or {}).items() if key in keys}


class Scenario(Section):
    topology: Topology
    """The network."""
    radio: Radio = Field(default_factory=Radio)
    """Who hears what."""
    rumors: Rumors = Field(default_factory=Rumors)
    """What is to be spread."""
    protocol: ProtocolChoice = Field(default_factory=ProtocolChoice)
    """What every node runs."""
    faults: list[FaultSpec] = Field(default_factory=list)
    """What goes wrong, and when."""
    seed: Whole = 1
    """Decides generated fields, drawn sources, searches for a backbone or a plan, losses, random
    victims, and every node's random numbers."""
    until: Until = "quiet"
    """When the run [ends](radio.md#time).
    Default: `quiet`, but `reachable` for `healing` and `trickle`"""
    max_slots: Count | None = None
    """The first slot that is not played. The default counts from the end of the faults. It is
    higher for a protocol with a set-up, or whose mac or timers may take over n slots a hop.
    Default: 20·n·(n + k), at least 100,000"""

    @field_validator("faults", mode="before")
    @classmethod
    def _none_is_empty(cls, faults: object) -> object:
        return [] if faults is None else faults

    def to_json(self) -> str:
        # An option may be null, so only the other sections drop what is unset.
        values = self.model_dump(mode="json", exclude_none=True, exclude={"protocol"})
        values["protocol"] = {"name": self.protocol.name, **self.protocol.options}
        return json.dumps(values, indent=1, ensure_ascii=False) + "\n"
