"""The problem that a run has to solve, as planners and lower bounds see it."""

from collections.abc import Sequence
from dataclasses import dataclass

from channel_broker.radio.model import RadioModel
from coordinator.topology.network import Network


@dataclass(frozen=True)
class Instance:
    network: Network
    sources: Sequence[str]
    c: int
    radio: RadioModel
    """Before any fault."""
    seed: int

    @property
    def has_collisions(self) -> bool:
        return self.radio.interference.has_collisions

    def batches(self, rumors: int) -> int:
        return -(-rumors // self.c)
