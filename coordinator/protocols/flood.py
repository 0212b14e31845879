"""The options of `flood`."""

from heapq import nlargest
from typing import Self

from air_interface.frame_size import content_bytes
from air_interface.frames import NO_BODY
from air_interface.payloads import Payloads
from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, Slots
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_BACK_OFF_PER_NODE = 16
"""On random fields this gets flood and mpr to about 98% coverage. Twice as much adds 1%."""


class Options(BaselineOptions):
    window: Slots | None = None
    """The back-off is shorter than this many slots. A smaller one is faster and loses more.
    Default: 16(Δ + 1) times the slots of a frame with c rumors, or 1 with `interference: none`"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        crowd = instance.network.max_degree + 1
        window = _BACK_OFF_PER_NODE * crowd * _batch_slots(instance)
        return self._with_defaults(window=window if instance.has_collisions else 1)

    def hop_slots(self, instance: Instance) -> int:
        return self.window or 0


def _batch_slots(instance: Instance) -> int:
    """About how long a frame with c rumors lasts."""
    rules = instance.radio.interference.rules
    if not (rules.physical and rules.physical.has_long_frames):
        return 1
    payloads = Payloads(rules)
    rumors = [*rules.first_rumors, *(it.rumor for it in rules.later_rumors[: instance.c])]
    sizes = nlargest(instance.c, (content_bytes({it: payloads[it]}, NO_BODY) for it in rumors))
    return instance.frame_slots(rules.physical.header_bytes + sum(sizes))
