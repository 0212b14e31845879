"""All that the medium is told: the network, the radio, and the faults to come."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat, PositiveInt

Position = tuple[float, float, float]
Until = Literal["quiet", "complete", "reachable"]
Ending = Literal["quiet", "complete", "reachable", "max_slots", "failed", "interrupted"]
Chance = Annotated[float, Field(ge=0, le=1)]


class Geometry(BaseModel):
    """Where things are. It is given only if the radio or a fault needs it."""

    positions: dict[str, Position]
    ranges: dict[str, float]
    """Empty where the links are listed."""
    obstacles: list[list[tuple[float, float]]]
    alpha: float
    interference_range: float | None


class Sinr(BaseModel):
    """Power is counted so that a frame arrives with 1 at the edge of its sender's range."""

    noise: float
    threshold: float


class Loss(BaseModel):
    rate: Chance = 0
    links: dict[str, dict[str, Chance]] = {}
    """By sender and receiver, the links that have a rate of their own."""
    burst: PositiveFloat | None = None
    """The mean length, in slots, of a spell in which a link loses everything."""


class Circle(BaseModel):
    x: float
    y: float
    radius: float


class Fault(BaseModel):
    """A scenario's fault, once checked. docs/faults.md says which verb takes which keys."""

    model_config = ConfigDict(extra="allow")  # a new verb's own keys are in `model_extra`

    slot: NonNegativeInt
    do: str
    nodes: list[str] | None = None
    role: str | None = None
    circle: Circle | None = None
    count: PositiveInt | None = None
    share: Chance | None = None
    link: tuple[str, str] | None = None
    groups: list[list[str]] | None = None
    waypoints: list[list[float]] = []
    speed: PositiveFloat | None = None
    offset: int = 0
    rate: Chance = 0
    downtime: NonNegativeInt = 0
    until: NonNegativeInt = 0


class Rules(BaseModel):
    reach: dict[str, list[str]]
    """For every node, the nodes that its frames reach before any fault."""
    interference: str
    """The name of an interference model: `none`, `protocol` or `sinr`."""
    duplex: Literal["half", "full"]
    collision_detection: bool
    sources: list[str]
    c: PositiveInt
    until: Until
    max_slots: PositiveInt
    seed: int = 1
    geometry: Geometry | None = None
    sinr: Sinr | None = None
    loss: Loss = Loss()
    faults: list[Fault] = []
    roles: dict[str, list[str]] = {}
    """The nodes that a plan gives each role, until they report otherwise."""
