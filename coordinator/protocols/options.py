"""What the options of built-in protocols have in common.

They check values, and choose defaults for scenario keys: the options themselves, `until` and
`max_slots`. So a user's protocol whose scenario sets those keys can do all that a built-in one can.
"""

import json
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from air_interface.frame_size import content_bytes
from coordinator.errors import SettingError
from coordinator.planning.backbones.options import BackboneOptions
from coordinator.planning.instance import Instance
from coordinator.scenario.values import Count, Section
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

MOST_SLOTS = 10**9
Slots = Annotated[Count, Field(le=MOST_SLOTS)]


class ProtocolOptions(Section):
    """By itself it has no options, and suits a protocol that needs none checked."""

    falls_silent: ClassVar[bool] = True
    falls_silent_once_complete: ClassVar[bool] = False
    """Of one that need not fall silent: whether it does when all nodes hold all rumors."""
    repairs: ClassVar[bool] = False
    """Whether its nodes ask for what they lack, and so get it over any link that works at times."""
    may_have_a_backbone: ClassVar[bool] = True
    carries_traffic: ClassVar[bool] = True
    mixes: ClassVar[bool] = True
    """Whether it can run while some nodes run another protocol."""
    senses_channel: ClassVar[bool] = False
    """Whether its nodes read `node.channel_busy`."""
    needs_whole_slots: ClassVar[bool] = False
    """Whether it counts on one frame a slot, and so cannot run where frames last longer."""
    tries_weak_links: ClassVar[bool] = False
    """Whether its nodes send to whoever may hear, although they have grants."""
    sizes_its_frames: ClassVar[bool] = False
    """Whether it states each frame's size, and so checks by itself that a rumor fits."""

    def resolved(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        """With the defaults that follow from the network and the radio. It refuses bad ones."""
        return self

    def withheld(self) -> tuple[str, ...]:
        """The declared grants that the nodes are to do without."""
        return ()

    def body_bytes(self, instance: Instance, max_bytes: int) -> int:
        """On a physical radio, the most that a body takes in a frame with rumors."""
        return 0

    def hop_slots(self, instance: Instance) -> int:
        """Once resolved, about how long a frame may take to get to all neighbours."""
        return 0

    def setup_slots(self, instance: Instance) -> int:
        """Once resolved, the most slots that pass before the first rumor is sent."""
        return 0

    def longest_outage(self) -> int | None:
        """If its nodes give up, the slots for which one may be cut off and still catch up."""
        return None

    def _with_defaults(self, **defaults: object) -> Self:
        unset = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return self.model_copy(update=unset)


class BaselineOptions(ProtocolOptions):
    """A baseline's defaults suit a builder who knows the network's size and density."""

    may_have_a_backbone: ClassVar[bool] = False


class PlanFollowerOptions(ProtocolOptions):
    """For a protocol that only follows a plan, which has one rumor a source."""

    carries_traffic: ClassVar[bool] = False


class GrantOptions(Section):
    """The options of a grant that is worked out centrally, and handed to the nodes in shares."""

    plans_frames: ClassVar[bool] = True
    """Whether it lists every frame, and so grows with the rumors."""
    is_private: ClassVar[bool] = False
    """Whether these options stay out of `node.params`, since they tell of other nodes."""

    @abstractmethod
    def changes(self, site: Site, seed: int, watcher: Watcher) -> dict[str, object]:
        """The options that depend on the network or the solver, for the stored scenario."""

    @abstractmethod
    def shares(self, instance: Instance, watcher: Watcher) -> dict[str, dict[str, Any]]:
        """What each node is granted. It has at least the roles `backbone` and `root`."""


class PlanOptions(BackboneOptions, GrantOptions):
    """For a plan that builds on a backbone, and says in which slots its nodes send."""

    def changes(self, site: Site, seed: int, watcher: Watcher) -> dict[str, object]:
        from coordinator.planning.backbones.choice import settle  # slow to import

        return settle(site, self, seed, watcher)


def bytes_of(body: object) -> int:
    return content_bytes({}, json.dumps(body))


def require_room(body: object, site: Site, purpose: str) -> None:
    """Refuse a radio whose frames cannot hold a body that a protocol cannot split any further."""
    radio = site.radio.physical
    if radio and (size := radio.header_bytes + bytes_of(body)) > radio.max_bytes:
        raise SettingError(
            ("radio", "physical", "max_bytes"),
            f"is {radio.max_bytes:,}, too few for {purpose}: that may take {size:,} bytes. "
            "Shorten the ids, or raise max_bytes",
        )


def needs_one_way_links(instance: Instance) -> bool:
    network = instance.network
    return len(network.two_way.parts) > 1 and network.connects(instance.sources)


def notice_one_way(protocol: str, instance: Instance, watcher: Watcher) -> None:
    """For a protocol in which a node asks for what it lacks."""
    if needs_one_way_links(instance):
        watcher.notice(
            f"only one-way links hold this network together, and over those {protocol} cannot ask "
            "for what it missed; the run may last until max_slots"
        )
