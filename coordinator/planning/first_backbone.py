"""What `healing` is granted: a first backbone, and a slot for each member in a repeating round."""

from dataclasses import dataclass
from typing import Any

from coordinator.backbones.choice import find
from coordinator.planning.colouring import colour
from coordinator.planning.instance import Instance
from coordinator.scenario.plan_options import BackboneOptions
from coordinator.watcher import Watcher


@dataclass(frozen=True)
class Slots:
    groups: list[list[str]]
    """The members that share each slot of a round."""
    rounds: int

    def shares(self, nodes: list[str]) -> dict[str, dict[str, Any]]:
        """A node learns its own slot, and not who else is a member."""
        turn = {node: place for place, group in enumerate(self.groups) for node in group}
        common = {"root": False, "turns": len(self.groups), "rounds": self.rounds}
        return {
            node: {"backbone": node in turn, "turn": turn.get(node), **common} for node in nodes
        }


def plan(instance: Instance, options: BackboneOptions, watcher: Watcher) -> Slots:
    network = instance.network
    backbone = find(network, options, instance.seed, watcher)
    # If nothing fails, the batches follow each other across the backbone, a hop a round.
    rounds = network.two_way.within(backbone).diameter() + instance.batches(len(instance.sources))
    return Slots(colour(instance, backbone), rounds)
