"""The scenario: all that decides a run's trace, and nothing about where it runs."""

import json
from collections.abc import Container
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_serializer,
    model_validator,
)

from coordinator.scenario.faults import FaultSpec
from coordinator.scenario.radio import Radio
from coordinator.scenario.shapes import Shape
from coordinator.scenario.values import (
    Chance,
    Coordinate,
    Count,
    Id,
    Length,
    Number,
    Power,
    Section,
    Text,
    Whole,
)

Polyline = Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=2)]

# Pydantic would complain once for each side of a union. The tags choose the side first, and
# `complaints.py` leaves them out of the key.
TEXT_OR_LIST = Discriminator(lambda value: "<list>" if isinstance(value, list) else "<text>")
Obstacles = Annotated[
    Annotated[list[Polyline], Tag("<list>")] | Annotated[str, Tag("<text>")], TEXT_OR_LIST
]
Sources = Annotated[
    Annotated[list[Id], Field(min_length=1), Tag("<list>")]
    | Annotated[Literal["all"], Tag("<text>")],
    TEXT_OR_LIST,
]


class NodeSpec(Section):
    id: Id
    x: Coordinate | None = None
    y: Coordinate | None = None
    z: Coordinate | None = None
    power: Power | None = None
    range: Length | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        return value if isinstance(value, dict | list | NodeSpec) else {"id": value}

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.x is None and self.z is not None):
            raise ValueError("a position needs both x and y")
        if self.power is not None and self.range is not None:
            raise ValueError("give power or range, not both")
        return self

    @property
    def position(self) -> tuple[float, float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y, self.z or 0.0)


class LinkSpec(Section):
    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    loss: Chance | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return {"from": value[0], "to": value[1]}
        if not isinstance(value, dict | LinkSpec):
            raise ValueError("a link is [a, b] or {from: a, to: b}")
        return value

    @model_serializer
    def _short(self) -> list[str] | dict[str, Any]:
        if self.loss is None:
            return [self.start, self.end]
        return {"from": self.start, "to": self.end, "loss": self.loss}


class Topology(Section):
    file: str | None = None
    generate: Shape | None = None
    nodes: list[NodeSpec] | None = None
    links: list[LinkSpec] | None = None
    directed: bool = False
    range: Length | None = None
    interference_range: Length | None = None
    alpha: Annotated[Number, Field(ge=2, le=4)] = 2.0
    obstacles: Obstacles = Field(default_factory=list)
    disconnected: Literal["refuse", "largest", "allow"] = "refuse"

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        listed = self.nodes is not None or self.links is not None
        if (self.file is not None) + (self.generate is not None) + listed != 1:
            raise ValueError("give one of: file, generate, or nodes and/or links")
        return self

    @property
    def walls(self) -> list[Polyline]:
        """The obstacles of a resolved topology, where they are no longer a file."""
        assert not isinstance(self.obstacles, str)
        return self.obstacles


class Rumors(Section):
    sources: Sources = "all"
    k: Count | None = None
    c: Count = 1
    payloads: dict[Id, Text] = Field(default_factory=dict)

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
