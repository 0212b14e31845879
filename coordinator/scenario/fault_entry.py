"""What the entries of `faults` have in common."""

from typing import Annotated, Any, ClassVar

from pydantic import (
    Field,
)

from coordinator.scenario.targets import Target
from coordinator.scenario.values import (
    Section,
    Whole,
)

Slot = Annotated[Whole, Field(ge=0)]


class FaultEntry(Section):
    slot: Slot
    """It takes effect before any node acts in this slot."""
    do: str
    """Its [verb](faults.md#verbs)."""

    def _keys(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)


class Targeted(Target, FaultEntry):
    """These keys [combine](faults.md#targets), and each narrows the choice."""

    _of_a_role: ClassVar[int | None] = 1
    """How many holders of a role it hits, without `count` or `share`."""

    def _keys(self) -> dict[str, Any]:
        keys = super()._keys()
        if self.node is not None:
            keys["nodes"] = [keys.pop("node")]
        if self.role and not self.count and not self.share:
            keys["count"] = self._of_a_role
        return keys
