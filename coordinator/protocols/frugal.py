"""The options of `frugal`."""

from typing import Annotated, ClassVar, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.protocols.options import (
    MOST_SLOTS,
    ProtocolOptions,
    Slots,
    bytes_of,
    notice_one_way,
)
from coordinator.scenario.values import Number
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.frugal.long_frames.access import beat_slots
from node_agent.protocols.frugal.long_frames.status import least_room
from node_agent.protocols.frugal.status import Layout

_GIVE_UP_BEATS = 10_000


class Options(ProtocolOptions):
    may_have_a_backbone: ClassVar[bool] = False
    repairs: ClassVar[bool] = True

    pace: Annotated[Number, Field(ge=0.01, le=10)] = 1.0
    """A factor on the speed of its timers. More is faster up to about 2, and sends more."""
    give_up: Slots = 50_000
    """A node stops asking after this many slots without news, since the source may be dead.
    Default: 50,000; with long frames, 10,000 [beats](frugal.md#with-long-frames)"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("frugal", instance, watcher)
        radio = site.radio.physical
        if radio and instance.frame_slots() > 1 and "give_up" not in self.model_fields_set:
            slots = _GIVE_UP_BEATS * beat_slots(instance.frame_slots, radio.max_bytes)
            return self.model_copy(update={"give_up": min(slots, MOST_SLOTS)})
        return self

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        if instance.frame_slots() > 1:
            return bytes_of(least_room(instance.k * len(instance.sources)))
        layout = Layout(len(instance.sources), instance.network.max_degree, max_bytes)
        return bytes_of(layout.longest(instance.k))

    def longest_outage(self) -> int:
        return max(1, self.give_up // 2)
