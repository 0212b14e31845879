"""The entries of `faults`. `channel_broker/faults/verbs.py` carries them out."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from air_interface.ids import shown
from air_interface.rules import Fault
from coordinator.errors import suggestion
from coordinator.scenario.values import Chance, Coordinate, Count, Id, Length, Section, Whole

Slot = Annotated[Whole, Field(ge=0)]
Ids = Annotated[list[Id], Field(min_length=1)]
Point = Annotated[list[Coordinate], Field(min_length=2, max_length=3)]


def _two_nodes(link: object) -> object:
    if not isinstance(link, list | tuple) or len(link) != 2:
        raise ValueError("a link is [a, b]")
    return link


def _lists_of_ids(groups: object) -> object:
    if not isinstance(groups, list) or not all(isinstance(group, list) for group in groups):
        raise ValueError("should be lists of ids, such as [[a, b], [c]]")
    return groups


Link = Annotated[tuple[Id, Id], BeforeValidator(_two_nodes)]
Groups = Annotated[list[Ids], Field(min_length=1), BeforeValidator(_lists_of_ids)]


class Circle(Section):
    x: Coordinate
    y: Coordinate
    radius: Length

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) == 3:
            return dict(zip(("x", "y", "radius"), value, strict=True))
        if not isinstance(value, dict | Circle):
            raise ValueError("a circle is [x, y, radius], or a mapping with those keys")
        return value


class _Fault(Section):
    slot: Slot
    do: str

    def for_the_medium(self) -> Fault:
        return Fault.model_validate(self._keys())

    def _keys(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


class _Aimed(_Fault):
    needs_a_target: ClassVar[bool] = True
    of_a_role: ClassVar[int | None] = 1
    """How many holders of a role it hits, without `count` or `share`."""

    node: Id | None = None
    nodes: Ids | None = None
    role: Literal["root", "backbone", "source"] | None = None
    circle: Circle | None = None
    count: Count | None = None
    share: Annotated[Chance, Field(gt=0)] | None = None

    @field_validator("node", mode="before")
    @classmethod
    def _one(cls, node: object) -> object:
        if isinstance(node, list):
            raise ValueError("is one id; for several, write nodes")
        return node

    @model_validator(mode="after")
    def _clear_target(self) -> Self:
        for one, other in ("node", "nodes"), ("count", "share"):
            if {one, other} <= self._aims():
                raise ValueError(f"give {one} or {other}, not both")
        if self.needs_a_target and not self._aims():
            raise ValueError("needs a target: node, nodes, role, circle, count or share")
        return self

    def _aims(self) -> set[str]:
        given = {key for key in _Aimed.model_fields if getattr(self, key) is not None}
        return given - _Fault.model_fields.keys()

    def _keys(self) -> dict[str, Any]:
        keys = super()._keys()
        if self.node is not None:
            keys["nodes"] = [self.node]
        if self.role and not self.count and not self.share:
            keys["count"] = self.of_a_role
        return keys


class Stop(_Aimed):
    do: Literal["kill", "pause"]


class Revive(_Aimed):
    needs_a_target = False

    do: Literal["restart", "resume"]


class Cut(_Fault):
    do: Literal["cut"]
    link: Link


class Mend(_Fault):
    do: Literal["mend"]
    link: Link | None = None


class Partition(_Aimed):
    needs_a_target = False

    do: Literal["partition"]
    groups: Groups | None = None

    @model_validator(mode="after")
    def _one_way_to_group(self) -> Self:
        if bool(self.groups) == bool(self._aims()):
            raise ValueError("give groups, or else a target to cut off from the rest")
        seen: set[str] = set()
        for group in self.groups or []:
            if twice := [node for node in group if node in seen]:
                raise ValueError(f"node {shown(twice[0])} is in two groups")
            seen.update(group)
        return self


class Heal(_Fault):
    do: Literal["heal"]
    groups: Groups | None = None


class _Jamming(_Aimed):
    @model_validator(mode="after")
    def _circle_alone(self) -> Self:
        if self.circle and len(self._aims()) > 1:
            raise ValueError("a jammer's circle covers whoever is inside, so give no other target")
        return self


class Jam(_Jamming):
    do: Literal["jam"]


class Unjam(_Jamming):
    needs_a_target = False

    do: Literal["unjam"]


class Move(_Aimed):
    do: Literal["move"]
    to: Point | None = None
    waypoints: Annotated[list[Point], Field(min_length=1)] | None = None
    speed: Annotated[Length, Field(ge=1e-15)] | None = None

    @model_validator(mode="after")
    def _one_way_to_go(self) -> Self:
        if (self.to is None) == (self.waypoints is None):
            raise ValueError("give one of: to: [x, y], or waypoints: [[x, y], …]")
        if self.waypoints and not self.speed:
            raise ValueError("waypoints need a speed, the distance that the node goes in a slot")
        return self

    def _keys(self) -> dict[str, Any]:
        return super()._keys() | ({"waypoints": [self.to]} if self.to else {})


class Skew(_Aimed):
    do: Literal["skew"]
    offset: Annotated[Whole, Field(gt=-(10**15), lt=10**15)]


class Churn(_Aimed):
    needs_a_target = False
    of_a_role = None

    do: Literal["churn"]
    rate: Annotated[Chance, Field(gt=0)]
    downtime: Slot
    until: Slot

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.until <= self.slot:
            raise ValueError(f"until is the slot in which churn stops, so it is above {self.slot}")
        return self


_AnyFault = Stop | Revive | Cut | Mend | Partition | Heal | Jam | Unjam | Move | Skew | Churn
_VERBS = [
    verb for kind in get_args(_AnyFault) for verb in get_args(kind.model_fields["do"].annotation)
]


def _has_a_verb(fault: object) -> object:
    if isinstance(fault, _Fault):
        return fault
    if not isinstance(fault, dict) or fault.get("do") is None:
        raise ValueError("a fault is written like {slot: 20, do: kill, node: b}")
    if (verb := fault["do"]) not in _VERBS:
        raise ValueError(f"there is no verb {verb!r:.60}; {suggestion(str(verb), _VERBS)}")
    return fault


FaultSpec = Annotated[_AnyFault, Field(discriminator="do"), BeforeValidator(_has_a_verb)]
