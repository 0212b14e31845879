"""The entries of `faults`. `channel_broker/faults/` carries them out.

A verb without a class of its own, here or in `movement.py`, takes a target and no other key.
"""

from itertools import chain
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    model_validator,
)

from air_interface.ids import shown
from air_interface.rules import Fault
from channel_broker.faults import VERBS
from coordinator.errors import suggestion
from coordinator.scenario.fault_entry import FaultEntry, Slot, Targeted
from coordinator.scenario.movement import Move, Roam
from coordinator.scenario.targets import Ids
from coordinator.scenario.values import (
    Chance,
    Id,
    Whole,
    checking,
)


def _two_nodes(link: object) -> object:
    if not isinstance(link, list | tuple) or len(link) != 2:
        raise ValueError("a link is [a, b], or in a fault's short form a,b")
    return link


def _lists_of_ids(groups: object) -> object:
    if not isinstance(groups, list) or not all(isinstance(group, list) for group in groups):
        raise ValueError("should be lists of ids, such as [[a, b], [c]]")
    return groups


Link = Annotated[tuple[Id, Id], BeforeValidator(_two_nodes)]
Groups = Annotated[list[Ids], Field(min_length=1), BeforeValidator(_lists_of_ids)]


class Revive(Targeted):
    """Without [a target](#a-target), it is for all the dead, or all the paused."""

    _needs_a_target: ClassVar[bool] = False

    do: Literal["restart", "resume"]


class Cut(FaultEntry):
    do: Literal["cut"]
    link: Link
    """The two ends."""


class Mend(FaultEntry):
    do: Literal["mend"]
    link: Link | None = None
    """The two ends.
    Default: all that are cut"""


class Drop(FaultEntry):
    """One node misses the frame that another sends in this slot, with the cause `loss`."""

    do: Literal["drop"]
    link: Link
    """The sender, and then the node that misses its frame."""


class Partition(Targeted):
    """Needs `groups` or [a target](#a-target)."""

    _needs_a_target: ClassVar[bool] = False

    do: Literal["partition"]
    groups: Groups | None = None
    """Such as `[[a, b], [c]]`. A target in its place is the one group."""

    @model_validator(mode="after")
    def _one_way_to_group(self) -> Self:
        if bool(self.groups) == bool(self._target_keys()):
            raise ValueError("give groups, or else a target to cut off from the rest")
        seen: set[str] = set()
        for group in self.groups or []:
            if twice := [node for node in group if node in seen]:
                raise ValueError(f"node {shown(twice[0])} is in two groups")
            seen.update(group)
        return self


class Heal(FaultEntry):
    do: Literal["heal"]
    groups: Groups | None = None
    """Those of the partition to undo.
    Default: all partitions"""


class _Jamming(Targeted):
    @model_validator(mode="after")
    def _circle_alone(self) -> Self:
        if self.circle and len(self._target_keys()) > 1:
            raise ValueError("a jammer's circle covers whoever is inside, so give no other target")
        return self


class Jam(_Jamming):
    """Needs [a target](#a-target). A `circle` goes with no other key of one."""

    do: Literal["jam"]


class Unjam(_Jamming):
    """Takes [a target](#a-target), or a jammer's `circle`. With neither, it undoes every `jam`."""

    _needs_a_target: ClassVar[bool] = False

    do: Literal["unjam"]


class Skew(Targeted):
    """Needs [a target](#a-target)."""

    do: Literal["skew"]
    offset: Annotated[Whole, Field(gt=-(10**15), lt=10**15)]
    """The slots by which its clock is ahead, or if negative behind."""


class Churn(Targeted):
    """Without [a target](#a-target), it is for all nodes."""

    _needs_a_target: ClassVar[bool] = False
    _of_a_role: ClassVar[int | None] = None

    do: Literal["churn"]
    rate: Annotated[Chance, Field(gt=0)]
    """The chance that a node dies in a slot."""
    downtime: Slot
    """The slots after which it restarts."""
    until: Slot
    """The first slot in which no node dies of it."""

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.until <= self.slot:
            raise ValueError(f"until is the slot in which churn stops, so it is above {self.slot}")
        return self


_WITH_OWN_KEYS = (
    Revive | Cut | Mend | Drop | Partition | Heal | Jam | Unjam | Move | Roam | Skew | Churn
)

if TYPE_CHECKING:
    _OtherVerb = str
else:
    _taken = [get_args(kind.model_fields["do"].annotation) for kind in get_args(_WITH_OWN_KEYS)]
    _OtherVerb = Literal[tuple(verb for verb in VERBS if verb not in chain(*_taken))]


class Plain(Targeted):
    """Needs [a target](#a-target)."""

    do: _OtherVerb


def _has_a_verb(fault: object) -> object:
    if isinstance(fault, FaultEntry):
        return fault
    if not isinstance(fault, dict) or fault.get("do") is None:
        raise ValueError("a fault is written like {slot: 20, do: kill, node: b}")
    if not isinstance(verb := fault["do"], str) or verb not in VERBS:
        raise ValueError(f"there is no verb {verb!r:.60}; {suggestion(str(verb), VERBS)}")
    return fault


FaultSpec = Annotated[
    Plain | _WITH_OWN_KEYS, Field(discriminator="do"), BeforeValidator(_has_a_verb)
]


_SPECS = TypeAdapter(list[FaultSpec], config=ConfigDict(defer_build=True))


def checked_specs(faults: object) -> list[FaultSpec]:
    """A scenario's `faults` on their own."""
    with checking("faults"):
        return _SPECS.validate_python(faults)


def for_the_medium(fault: FaultSpec) -> Fault:
    return Fault.model_validate(fault._keys())
