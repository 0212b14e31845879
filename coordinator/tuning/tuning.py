"""What the coordinator asks of such options before a run."""

from typing import ClassVar, Self

from coordinator.planning.instance import Instance
from coordinator.scenario.values import Section
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher


class Tuning(Section):
    """By itself it has no options, and suits a protocol that needs none checked."""

    falls_silent: ClassVar[bool] = True
    may_have_a_backbone: ClassVar[bool] = True

    def settled(self, site: Site, instance: Instance, watcher: Watcher) -> Self:
        """With the defaults that follow from the network and the radio. It refuses a misfit."""
        return self

    def withheld(self) -> tuple[str, ...]:
        """The declared grants that the nodes are to do without."""
        return ()

    def hop_slots(self, instance: Instance) -> int:
        """Once settled, about how long a frame may take to get to all neighbours."""
        return 0

    def setup_slots(self, instance: Instance) -> int:
        """Once settled, the most slots that pass before the first rumor is sent."""
        return 0

    def _with_defaults(self, **defaults: object) -> Self:
        unset = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return self.model_copy(update=unset)


def notice_one_way(protocol: str, instance: Instance, watcher: Watcher) -> None:
    """For a protocol in which a node asks for what it lacks."""
    network = instance.network
    if len(network.two_way.parts) > 1 and network.connects(instance.sources):
        watcher.notice(
            f"only one-way links hold this network together, and over those {protocol} cannot ask "
            "for what it missed; the run may last until max_slots"
        )
