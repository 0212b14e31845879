"""The problem that a run has to solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from air_interface.rules import Geometry, Sinr
from channel_broker.terrain import Terrain
from coordinator.planning.channel import Channel, Disks, Powers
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
    geometry: Geometry | None = None
    sinr: Sinr | None = None

    @property
    def disturbs_beyond_links(self) -> bool:
        return bool(self.sinr or (self.geometry and self.geometry.interference_range))

    @cached_property
    def channel(self) -> Channel:
        reaches = self.network.ahead
        if not self.disturbs_beyond_links:
            return Disks(reaches, reaches if self.interference else [[] for _ in reaches])
        assert self.geometry
        terrain = Terrain(self.geometry, self.network.nodes)
        if self.sinr:
            return Powers(reaches, terrain, self.sinr)
        disturbs = [sorted({*ends, *terrain.disturbed(node)}) for node, ends in enumerate(reaches)]
        return Disks(reaches, disturbs)

    def batches(self, rumors: int) -> int:
        return -(-rumors // self.c)
