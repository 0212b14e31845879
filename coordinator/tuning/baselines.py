"""The options of the baselines. Their defaults are what a builder who knows n and Δ would set."""

from typing import Annotated, ClassVar, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.scenario.values import Count, Whole
from coordinator.topology.building import Site
from coordinator.tuning.tuning import Tuning
from coordinator.watcher import Watcher

Slots = Annotated[Count, Field(le=10**9)]

_DECAY_FAILS_ONCE_IN = 100


def _window(instance: Instance, slots_per_node: int, least: int = 1) -> int:
    """Room for a node and all that reach it. Where nothing collides, none is needed."""
    return slots_per_node * (instance.network.max_degree + 1) if instance.interference else least


def _log2(number: int) -> int:
    """Rounded up."""
    return (number - 1).bit_length()


class FloodOptions(Tuning):
    window: Slots | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        return self._with_defaults(window=_window(instance, 8))

    def hop_slots(self, instance: Instance) -> int:
        return self.window or 0


class DecayOptions(Tuning):
    window: Slots | None = None
    repeats: Count | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        network = instance.network
        return self._with_defaults(
            window=2 * _log2(max(2, network.max_degree)),
            repeats=_log2(len(network.nodes) * _DECAY_FAILS_ONCE_IN),
        )

    def hop_slots(self, instance: Instance) -> int:
        return (self.window or 0) * (self.repeats or 0)


class TrickleOptions(Tuning):
    falls_silent: ClassVar[bool] = False

    imin: Annotated[Slots, Field(ge=2)] | None = None
    doublings: Annotated[Whole, Field(ge=0, le=32)] = 4
    redundancy: Count = 1
    expirations: Count = 3

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        network = instance.network
        if len(network.two_way.parts) > 1 and network.connects(instance.sources):
            watcher.notice(
                "only one-way links hold this network together, and over those trickle cannot ask "
                "for what it missed; the run may last until max_slots"
            )
        return self._with_defaults(imin=_window(instance, 2, least=2))

    def hop_slots(self, instance: Instance) -> int:
        return (self.imin or 0) << self.doublings


class MprOptions(FloodOptions):
    hellos: Annotated[Count, Field(ge=4)] | None = None

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        hellos = 6 if instance.interference else 4
        return self._with_defaults(window=_window(instance, 16), hellos=hellos)

    def setup_slots(self, instance: Instance) -> int:
        return (self.hellos or 0) * (self.window or 0)
