"""The options of the baselines. Their defaults are those of a builder who knows the network."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.scenario.values import Count, Whole
from coordinator.topology.wiring import Site
from coordinator.tuning.tuning import Tuning, notice_one_way
from coordinator.watcher import Watcher

Slots = Annotated[Count, Field(le=10**9)]

_BACK_OFF_PER_NODE = 16
"""On random fields this gets flood and mpr to about 98% coverage. Twice as much adds 1%."""
_DECAY_FAILS_ONCE_IN = 100


def _log2(number: int) -> int:
    """Rounded up."""
    return (number - 1).bit_length()


class _Baseline(Tuning):
    may_have_a_backbone: ClassVar[bool] = False


class FloodOptions(_Baseline):
    window: Slots | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        crowd = instance.network.max_degree + 1
        return self._with_defaults(
            window=_BACK_OFF_PER_NODE * crowd if instance.interference else 1
        )

    def hop_slots(self, instance: Instance) -> int:
        return self.window or 0


class DecayOptions(_Baseline):
    window: Slots | None = None
    repeats: Count | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        network = instance.network
        # The authors' count is for one rumor. With several, the frame that survives a window often
        # carries another, and on random fields about this factor makes up for that.
        rivalry = math.isqrt(max(1, min(len(instance.sources), network.max_degree)))
        return self._with_defaults(
            window=2 * _log2(max(2, network.max_degree)),
            repeats=rivalry * _log2(len(network.nodes) * _DECAY_FAILS_ONCE_IN),
        )

    def hop_slots(self, instance: Instance) -> int:
        return (self.window or 0) * (self.repeats or 0)


class TrickleOptions(_Baseline):
    falls_silent: ClassVar[bool] = False

    imin: Annotated[Slots, Field(ge=2)] | None = None
    doublings: Annotated[Whole, Field(ge=0, le=32)] = 4
    redundancy: Count = 1
    expirations: Count = 3

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("trickle", instance, watcher)
        return self._with_defaults(imin=2 * (instance.network.max_degree + 1))

    def hop_slots(self, instance: Instance) -> int:
        return (self.imin or 0) << self.doublings


class MprOptions(FloodOptions):
    hellos: Annotated[Count, Field(ge=4)] | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        hellos = 6 if instance.interference else 4
        return super().settled(site, instance, watcher)._with_defaults(hellos=hellos)

    def setup_slots(self, instance: Instance) -> int:
        return (self.hellos or 0) * (self.window or 0)
