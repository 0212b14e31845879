"""The options of `glossy`."""

from typing import ClassVar, Self

from coordinator.planning.instance import Instance
from coordinator.protocols.options import BaselineOptions, Slots, bytes_of
from coordinator.scenario.values import Count
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


class Options(BaselineOptions):
    needs_whole_slots: ClassVar[bool] = True

    transmissions: Count | None = None
    """How often each node sends the frame of a flood, Glossy's N.
    Default: 1 on a disk without loss, 2 on a physical radio without, and else 3"""
    window: Slots | None = None
    """The slots that a flood may take, after which the next source starts its own.
    Default: the most hops from a source to a node, and 2 for each transmission after the first"""
    rounds: Count = 1
    """In how many rounds a source floods each of its rumors."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        physical = site.radio.physical
        if instance.has_collisions and not (physical and physical.identical == "combine"):
            way_out = "radio.physical.identical=combine" if physical else "radio.physical=cc2420"
            watcher.notice(
                "glossy needs identical frames to combine, and on this radio they collide, so its "
                f"floods may stop where two relays reach one node; pass --set {way_out} or "
                "--set radio.interference=none"
            )
        if instance.is_mixed:
            watcher.notice("glossy passes on only its own floods, and no other protocol's frames")
        transmissions = self.transmissions or (3 if site.radio.loss.rate else 2 if physical else 1)
        hops = max(map(instance.network.eccentricity, instance.sources), default=0)
        window = max(1, hops) + 2 * (transmissions - 1)
        return self._with_defaults(transmissions=transmissions, window=window)

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        return bytes_of(self.window or len(instance.network.nodes) + 2 * (self.transmissions or 3))

    def hop_slots(self, instance: Instance) -> int:
        return (self.window or 0) * self.rounds
