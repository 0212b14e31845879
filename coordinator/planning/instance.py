"""The problem that a run has to solve."""

from collections.abc import Sequence
from dataclasses import dataclass

from coordinator.topology.network import Network


@dataclass(frozen=True)
class Instance:
    network: Network
    sources: Sequence[str]
    c: int
    interference: bool
    half_duplex: bool
    """Whether a sender hears nothing, which takes interference."""
    seed: int
    collision_detection: bool = False

    def batches(self, rumors: int) -> int:
        return -(-rumors // self.c)
