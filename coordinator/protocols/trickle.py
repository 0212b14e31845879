"""The options of `trickle`."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.protocols.contention import is_jammed
from coordinator.protocols.options import (
    BaselineOptions,
    Slots,
    bytes_of,
    notice_one_way,
    require_room,
)
from coordinator.scenario.values import Count, Whole
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.rumor_ranges import LARGEST_CHECKSUM, Page

_SHORTEST_RANDOM_INTERVAL = 4
"""A timer fires in the second half of its interval, which in a shorter one is a single slot."""
_CROWD = 6
"""Measured: from this many neighbours on, one data frame in step with theirs may never arrive."""


class Options(BaselineOptions):
    falls_silent: ClassVar[bool] = False
    repairs: ClassVar[bool] = True

    imin: Annotated[Slots, Field(ge=2)] | None = None
    """The slots in a data timer's interval, and in the control timer's shortest.
    Default: 2(Δ + 1) times the slots of the longest frame"""
    doublings: Annotated[Whole, Field(ge=0, le=32)] = 4
    """How often the control timer's interval may double."""
    redundancy: Count = 1
    """A node holds back a frame once it has heard this many like it in the interval."""
    expirations: Count = 3
    """The intervals after which a data timer stops."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("trickle", instance, watcher)
        if instance.traffic:
            source = max(instance.sources, key=lambda it: len(it.encode()), default="")
            body = [LARGEST_CHECKSUM, shortest_page(source, instance)]
            require_room(body, site, "trickle to say which rumors of the traffic a node holds")
        elif site.radio.physical and instance.sources:
            ids = _shortest_list(instance.sources)
            require_room(ids, site, "trickle to say which rumors a node holds")
        default = 2 * (instance.network.max_degree + 1) * instance.frame_slots()
        if self.imin and (trouble := self._trouble(self.imin, instance)):
            watcher.notice(
                f"{trouble}; the run may last until max_slots. "
                f"Leave imin out for its default, here {default:,}"
            )
        return self._with_defaults(imin=default)

    def _trouble(self, imin: int, instance: Instance) -> str | None:
        """No refusal, since a run may do without repairs, as one rumor on a line does."""
        # Any difference resets the control timer, so in a crowd it hardly doubles more than once.
        interval = imin << min(self.doublings, 1)
        given = f"with imin {imin:,} and doublings {self.doublings}"
        neighbours = instance.network.max_degree
        if is_jammed(interval // 2, instance):
            if interval < _SHORTEST_RANDOM_INTERVAL:
                return (
                    f"{given}, trickle's timers have one slot to choose from, so all control "
                    "frames go out together and collide, and no lost rumor is asked for again"
                )
            return (
                f"{given}, trickle's frames nearly always collide among {neighbours:,} neighbours"
            )
        is_one_shot = imin < _SHORTEST_RANDOM_INTERVAL and self.expirations == 1
        if is_one_shot and instance.has_collisions and neighbours >= _CROWD:
            return (
                f"with imin {imin} and expirations 1, all who hold what a node asks for send it "
                "once, in the same slot, and collide"
            )
        return None

    def hop_slots(self, instance: Instance) -> int:
        return (self.imin or 0) << self.doublings


def shortest_page(source: str, instance: Instance) -> Page:
    """A page of `RumorRanges` needs room for two ranges, or the next page would get no further."""
    k = instance.k
    if len(instance.sources) == 1:
        return [{source: [k, k, k, k]}, k, True]
    return [{letter * len(source.encode()): [k, k] for letter in "ab"}, k, True]


def _shortest_list(sources: Sequence[str]) -> object:
    """`IdLists` needs room for all the ids, or for a page with one of them and the one before."""
    *before, last = sorted(sources, key=lambda it: len(it.encode()))[-2:]
    page = [LARGEST_CHECKSUM, *before, True, [last]]
    return min(sources, page, key=bytes_of)
