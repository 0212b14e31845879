"""The options of `trickle`."""

from typing import Annotated, ClassVar, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, Slots, notice_one_way
from coordinator.scenario.values import Count, Whole
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


class Options(BaselineOptions):
    falls_silent: ClassVar[bool] = False

    imin: Annotated[Slots, Field(ge=2)] | None = None
    """The slots in a data timer's interval, and in the control timer's shortest.
    Default: 2(Δ + 1)"""
    doublings: Annotated[Whole, Field(ge=0, le=32)] = 4
    """How often the control timer's interval may double."""
    redundancy: Count = 1
    """A node holds back a frame once it has heard this many like it in the interval."""
    expirations: Count = 3
    """The intervals after which a data timer stops."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("trickle", instance, watcher)
        return self._with_defaults(imin=2 * (instance.network.max_degree + 1))

    def hop_slots(self, instance: Instance) -> int:
        return (self.imin or 0) << self.doublings
