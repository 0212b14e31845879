"""The scenario's `topology`.

Nodes and links are plain dataclasses, since a file may hold millions. Pydantic checks those of a
scenario, and a reader checks its own.
"""

from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, Tag, model_validator

from coordinator.scenario.shapes import Shape
from coordinator.scenario.values import (
    TEXT_OR_LIST,
    Chance,
    Coordinate,
    Id,
    Length,
    Number,
    Power,
    Section,
    Text,
    with_known_keys,
)

Polyline = Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=2)]
Obstacles = Annotated[
    Annotated[list[Polyline], Tag("<list>")] | Annotated[str, Tag("<text>")], TEXT_OR_LIST
]
ROLES = ("id", "x", "y", "z", "lat", "lon", "range", "power", "from", "to", "loss", "quality")
"""What a column of a file can be taken for."""
FILE_OPTIONS = ("format", "columns", "sheet", "decimal", "slot_seconds", "moves")


@dataclass(slots=True)
class NodeSpec:
    id: Id
    x: Coordinate | None = None
    y: Coordinate | None = None
    z: Coordinate | None = None
    power: Power | None = None
    range: Length | None = None

    @property
    def position(self) -> tuple[float, float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y, self.z or 0.0)


@dataclass(slots=True)
class LinkSpec:
    start: Annotated[Id, Field(alias="from")]
    end: Annotated[Id, Field(alias="to")]
    loss: Chance | None = None


_NODE_KEYS = [field.name for field in fields(NodeSpec)]


def _node_as_a_mapping(node: object) -> object:
    return with_known_keys(node, _NODE_KEYS) if isinstance(node, dict | list) else {"id": node}


def _whole_node(node: NodeSpec) -> NodeSpec:
    if (node.x is None) != (node.y is None) or (node.x is None and node.z is not None):
        raise ValueError("a position needs both x and y")
    if node.power is not None and node.range is not None:
        raise ValueError("give power or range, not both")
    return node


def _link_as_a_mapping(link: object) -> object:
    if isinstance(link, list | tuple) and len(link) == 2:
        return {"from": link[0], "to": link[1]}
    if not isinstance(link, dict):
        raise ValueError("a link is [a, b] or {from: a, to: b}")
    return with_known_keys(link, ("from", "to", "loss"))


def _short_link(link: LinkSpec) -> list[str] | dict[str, Any]:
    if link.loss is None:
        return [link.start, link.end]
    return {"from": link.start, "to": link.end, "loss": link.loss}


_Node = Annotated[NodeSpec, BeforeValidator(_node_as_a_mapping), AfterValidator(_whole_node)]
_Link = Annotated[LinkSpec, BeforeValidator(_link_as_a_mapping), PlainSerializer(_short_link)]
_Title = Annotated[Text | None, AfterValidator(lambda title: None if title == "none" else title)]
_Columns = Annotated[
    dict[str, _Title], BeforeValidator(lambda columns: with_known_keys(columns, ROLES))
]


class Origin(Section):
    """The place on Earth at which x and y are 0."""

    lat: Annotated[Number, Field(ge=-90, le=90)]
    lon: Annotated[Number, Field(ge=-180, le=180)]


class Topology(Section):
    file: str | None = None
    generate: Shape | None = None
    nodes: list[_Node] | None = None
    links: list[_Link] | None = None
    directed: bool = False
    range: Length | None = None
    interference_range: Length | None = None
    alpha: Annotated[Number, Field(ge=2, le=4)] = 2.0
    obstacles: Obstacles = Field(default_factory=list)
    disconnected: Literal["refuse", "largest", "allow"] = "refuse"
    origin: Origin | None = None
    coordinates: Literal["degrees", "plane"] | None = None
    skip_unplaced: bool | None = None
    format: str | None = None
    columns: _Columns | None = None
    sheet: Text | None = None
    decimal: Literal["point", "comma"] | None = None
    slot_seconds: Annotated[Number, Field(ge=1e-6, le=1e6)] | None = None
    moves: bool | None = None

    @model_validator(mode="after")
    def _one_way_to_give_it(self) -> Self:
        listed = self.nodes is not None or self.links is not None
        if (self.file is not None) + (self.generate is not None) + listed != 1:
            raise ValueError("give one of: file, generate, or nodes and/or links")
        for key in FILE_OPTIONS:
            if self.file is None and getattr(self, key) is not None:
                raise ValueError(f"{key} says how to read topology.file, and there is none")
        return self

    @property
    def walls(self) -> list[Polyline]:
        """The obstacles of a resolved topology, where they are no longer a file."""
        assert not isinstance(self.obstacles, str)
        return self.obstacles
