"""The options of `mpr`."""

from typing import Annotated, Self

from pydantic import Field

from coordinator.planning.instance import Instance
from coordinator.protocols import flood
from coordinator.protocols.contention import is_jammed
from coordinator.protocols.options import needs_one_way_links, require_room
from coordinator.scenario.values import Count
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.mpr import shortest_part


class Options(flood.Options):
    hellos: Annotated[Count, Field(ge=4)] | None = None
    """How many HELLOs each node sends, one in each `window`.
    Default: 6, or 4 with `interference: none`"""
    relay_strangers: bool | None = None
    """Also pass on the rumors of senders that are no known neighbours.
    Default: `true` in a `mix`, else `false`"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        require_room(shortest_part(instance.longest_id), site, "mpr to name a neighbour in a HELLO")
        hellos = 6 if instance.has_collisions else 4
        if instance.is_mixed and self.relay_strangers is False:
            watcher.notice("relay_strangers is false, so mpr passes on no other protocol's frames")
        if needs_one_way_links(instance):
            watcher.notice(
                "only one-way links hold this network together, and mpr picks its relays over "
                "two-way links alone, so rumors may stop there; --protocol flood uses them all"
            )
        if self.window and is_jammed(self.window, instance):
            watcher.notice(
                f"with window {self.window:,}, nearly all of mpr's HELLOs collide at some nodes, "
                "which then relay nothing; leave window out for a default that suits the network"
            )
        options = super().resolved(site, instance, watcher)
        if not self.window:  # it must have room for a HELLO
            options.window = max(options.window or 0, instance.frame_slots())
        return options._with_defaults(hellos=hellos, relay_strangers=instance.is_mixed)

    def setup_slots(self, instance: Instance) -> int:
        return (self.hellos or 0) * (self.window or 0)
