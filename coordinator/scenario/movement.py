"""The entries of `faults` that move nodes."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from coordinator.scenario.fault_entry import Slot, Targeted
from coordinator.scenario.values import (
    LARGEST_LENGTH,
    Chance,
    Coordinate,
    Count,
    Length,
    Number,
)


def _not_too_slow(speed: float) -> float:
    if 0 < speed < _LEAST_SPEED:
        raise ValueError(f"should be 0, or at least {_LEAST_SPEED}")
    return speed


def _two_ends(ends: object) -> object:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError("should be one number, or [low, high]")
    return ends


def _two_corners(area: object) -> object:
    def is_pair(value: object) -> bool:
        return isinstance(value, list | tuple) and len(value) == 2

    if not (isinstance(area, list | tuple) and is_pair(area) and all(map(is_pair, area))):
        raise ValueError("should be two opposite corners, such as [[0, 0], [100, 50]]")
    return area


_LEAST_SPEED = 1e-15
_GAUSS_MARKOV = {"alpha": 0.75, "interval": 10, "turn": 45.0}
_ONE_OR_A_RANGE = Discriminator(
    lambda value: "<list>" if isinstance(value, list | tuple) else "<text>"
)

Point = Annotated[list[Coordinate], Field(min_length=2, max_length=3)]
Speed = Annotated[Number, Field(ge=0, lt=LARGEST_LENGTH), AfterValidator(_not_too_slow)]
SpeedRange = Annotated[tuple[Speed, Speed], BeforeValidator(_two_ends)]
Slots = Annotated[Slot, Field(lt=10**15)]
SlotsRange = Annotated[tuple[Slots, Slots], BeforeValidator(_two_ends)]
Corner = tuple[Coordinate, Coordinate]
Corners = Annotated[tuple[Corner, Corner], BeforeValidator(_two_corners)]


class Move(Targeted):
    """Needs [a target](#a-target), and links that follow from positions."""

    do: Literal["move"]
    to: Point | None = None
    """`[x, y]` or `[x, y, z]`. Without z, the node keeps its height."""
    waypoints: Annotated[list[Point], Field(min_length=1)] | None = None
    """In place of `to`, points to walk through. They need a `speed`."""
    speed: Annotated[Length, Field(ge=_LEAST_SPEED)] | None = None
    """The distance that it goes in a slot.
    Default: at once"""

    @model_validator(mode="after")
    def _one_way_to_go(self) -> Self:
        if (self.to is None) == (self.waypoints is None):
            raise ValueError("give one of: to: [x, y], or waypoints: [[x, y], …]")
        if self.waypoints and not self.speed:
            raise ValueError("waypoints need a speed, the distance that the node goes in a slot")
        return self

    def _keys(self) -> dict[str, Any]:
        keys = super()._keys()
        if self.to:
            keys["waypoints"] = [keys.pop("to")]
        return keys


class Roam(Targeted):
    """Nodes [move at random](faults.md#roaming). Without [a target](#a-target), it is for all
    nodes. It needs links that follow from positions."""

    _needs_a_target: ClassVar[bool] = False
    _of_a_role: ClassVar[int | None] = None

    do: Literal["roam"]
    model: Literal["random-waypoint", "gauss-markov"] = "random-waypoint"
    """How a node chooses its next leg."""
    speed: Annotated[
        Annotated[Speed, Tag("<text>")] | Annotated[SpeedRange, Tag("<list>")], _ONE_OR_A_RANGE
    ]
    """The distance that a node goes in a slot: one number, or `[low, high]`. With 0, it stands."""
    pause: Annotated[
        Annotated[Slots, Tag("<text>")] | Annotated[SlotsRange, Tag("<list>")], _ONE_OR_A_RANGE
    ] = 0
    """The slots for which a node rests after each leg: one number, or `[low, high]`."""
    until: Slots
    """The slot in which every node stops where it is."""
    area: Corners | None = None
    """Two opposite corners of the rectangle to roam in, such as `[[0, 0], [100, 50]]`.
    Default: the smallest around the first positions of all nodes"""
    alpha: Chance | None = None
    """For `gauss-markov`, its memory: 0 draws each leg anew, and 1 keeps speed and direction.
    Default: 0.75"""
    interval: Annotated[Count, Field(lt=10**15)] | None = None
    """For `gauss-markov`, the slots that a leg lasts.
    Default: 10"""
    turn: Annotated[Number, Field(ge=0, le=360)] | None = None
    """For `gauss-markov`, the standard deviation of a node's direction, in degrees.
    Default: 45"""

    @field_validator("speed", "pause")
    @classmethod
    def _low_to_high(cls, value: object) -> object:
        if isinstance(value, tuple) and value[0] > value[1]:
            raise ValueError(f"a range is [low, high], so write [{value[1]:g}, {value[0]:g}]")
        return value

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.until <= self.slot:
            raise ValueError(f"until is the slot in which roam stops, so it is above {self.slot}")
        return self

    @model_validator(mode="after")
    def _keys_of_its_model(self) -> Self:
        for key, default in _GAUSS_MARKOV.items():
            is_given = getattr(self, key) is not None
            if self.model != "gauss-markov" and is_given:
                raise ValueError(
                    f"{self.model} has no {key}; remove it, or set model: gauss-markov"
                )
            if self.model == "gauss-markov" and not is_given:
                setattr(self, key, default)
        return self

    def _keys(self) -> dict[str, Any]:
        keys = super()._keys()
        for key in "speed", "pause":
            value = keys.pop(key)
            keys[f"{key}s"] = value if isinstance(value, tuple) else (value, value)
        return keys
