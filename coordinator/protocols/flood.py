"""The options of `flood`."""

from typing import Self

from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, Slots
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_BACK_OFF_PER_NODE = 16
"""On random fields this gets flood and mpr to about 98% coverage. Twice as much adds 1%."""


class Options(BaselineOptions):
    window: Slots | None = None
    """The back-off is shorter than this many slots. A smaller one is faster and loses more.
    Default: 16(Δ + 1), or 1 with `interference: none`"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        crowd = instance.network.max_degree + 1
        return self._with_defaults(
            window=_BACK_OFF_PER_NODE * crowd if instance.has_collisions else 1
        )

    def hop_slots(self, instance: Instance) -> int:
        return self.window or 0
