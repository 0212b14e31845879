"""The options of `healing`, and its grant: a first backbone."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from coordinator.planning.backbones.choice import find
from coordinator.planning.backbones.options import Backbone
from coordinator.planning.colouring import colour
from coordinator.planning.instance import Instance
from coordinator.protocols.options import (
    PlanOptions,
    ProtocolOptions,
    bytes_of,
    notice_one_way,
    require_room,
)
from coordinator.protocols.trickle import shortest_page
from coordinator.scenario.values import Count, Whole
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols.healing.summary import Packing, Summary
from node_agent.protocols.healing.traffic.status import Status
from node_agent.protocols.rumor_ranges import LARGEST_CHECKSUM


class Options(ProtocolOptions):
    falls_silent: ClassVar[bool] = False
    repairs: ClassVar[bool] = True

    patience: Annotated[Count, Field(ge=2, le=10**9)] = 20
    """The slots in a member's first interval for asking around. Other nodes take three times as
    long. Less is faster and sends more. With traffic, it is part of each wait for a reply."""
    doublings: Annotated[Whole, Field(ge=0, le=32)] | None = None
    """How often that interval may double. With traffic, how often that between beacons may.
    Default: 3, or 5 with traffic"""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        notice_one_way("healing", instance, watcher)
        if instance.traffic:
            page = shortest_page(str(len(instance.sources)), instance)
            ask = [*_longest_status(instance).body(), instance.longest_id, page]
            require_room(ask, site, "healing to say which rumors of the traffic a node holds")
        return self._with_defaults(doublings=5 if instance.traffic else 3)

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        if instance.traffic:
            return bytes_of(_longest_status(instance).body())
        k = max(1, len(instance.sources))
        every = (1 << k) - 1
        longest = Summary(every, 0, True, instance.longest_id, None)
        packing = Packing(k, max_bytes)
        bodies = (packing.body(longest, about) for about in (1, 1 << k - 1))
        return 1 + max(map(bytes_of, bodies))  # a later page's number may take a byte more

    def hop_slots(self, instance: Instance) -> int:
        return self.patience << (self.doublings or 0)


def _longest_status(instance: Instance) -> Status:
    return Status(instance.k, LARGEST_CHECKSUM, instance.k, member=True, is_answer=True)


class PlanGrant(PlanOptions):
    plans_frames: ClassVar[bool] = False

    backbone: Backbone = "search"
    """An [algorithm](backbones.md#algorithms) for the first backbone, or its nodes."""

    def shares(self, instance: Instance, watcher: Watcher) -> dict[str, dict[str, Any]]:
        """Each member gets a turn in a repeating round, and does not learn who else is a member."""
        network = instance.network
        backbone = find(network, self, instance.seed, watcher)
        groups = colour(instance, backbone)
        turn = {node: place for place, group in enumerate(groups) for node in group}
        # If nothing fails, the batches follow each other across the backbone, a hop a round.
        hops = network.two_way.within(backbone).diameter()
        rounds = hops + (1 if instance.traffic else instance.batches(len(instance.sources)))
        common = {"root": False, "turns": len(groups), "rounds": rounds}
        shares = {
            node: {"backbone": node in turn, "turn": turn.get(node), **common}
            for node in network.nodes
        }
        if instance.traffic:
            groups = colour(instance, [it for it in instance.sources if it not in turn])
            turn = {node: place for place, group in enumerate(groups) for node in group}
            for node, share in shares.items():
                share |= {"source_turn": turn.get(node), "source_turns": len(groups)}
        return shares
