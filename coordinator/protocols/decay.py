"""The options of `decay`."""

import math
from typing import ClassVar, Self

from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, Slots
from coordinator.scenario.values import Count
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_DECAY_FAILS_ONCE_IN = 100


def _log2(number: int) -> int:
    """Rounded up."""
    return (number - 1).bit_length()


class Options(BaselineOptions):
    needs_whole_slots: ClassVar[bool] = True

    window: Slots | None = None
    """The slots in a window.
    Default: 2⌈log₂ Δ⌉, at least 2"""
    repeats: Count | None = None
    """In how many windows a node sends each rumor.
    Default: ⌈log₂ 100n⌉ · ⌊√min(sources, Δ)⌋"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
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
