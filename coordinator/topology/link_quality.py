"""How well each link carries frames, and which links are good enough for what.

On a disk with no measured losses all its networks are the same one.
"""

from base64 import b64encode
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from air_interface.rules import Physical
from channel_broker.radio.arithmetic import Floats, rounded
from channel_broker.radio.modulation import LEAST_CHANCE, curve_of
from channel_broker.radio.propagation import Propagation
from coordinator.errors import SettingError
from coordinator.files import limits
from coordinator.scenario.radio import Radio
from coordinator.scenario.topology import Topology
from coordinator.topology import listed_links
from coordinator.topology.network import Network
from coordinator.topology.physical import physical_of, whole_geometry


@dataclass(frozen=True)
class LinkQuality:
    """Each array has a value for each link of `reach`, in the order of its `links`."""

    reach: Network
    """Where frames arrive, if only to disturb: in range, listed, or above the floor."""
    measured: Floats | None = None
    """The share that arrives by a link's own loss, or NaN where it has none that applies."""
    rssi_dbm: Floats | None = None
    physical: Physical | None = None

    @property
    def varies(self) -> bool:
        """Whether links have a quality of their own, which pictures then show."""
        measured = self.measured
        return bool(self.physical) or (measured is not None and not np.isnan(measured).all())

    @cached_property
    def possible(self) -> Network:
        """The links that could ever carry a frame. Lower bounds allow for all of them."""
        return self.reach if self.measured is None else self._where(self.measured != 0)

    @cached_property
    def working(self) -> Network:
        """Those that a protocol can get a rumor across by trying again. They must connect it."""
        if not self.physical:
            return self.possible
        shortest = self.delivery(max(1, self.physical.header_bytes))
        is_measured = False if self.measured is None else self.measured > 0
        return self._where((shortest >= LEAST_CHANCE) | is_measured)

    @cached_property
    def usable(self) -> Network:
        """Those that plans and grants count on."""
        if not self.physical:
            return self.possible
        return self._where(self.delivery() >= self.physical.usable)

    def delivery(self, size: int | None = None) -> Floats:
        """A lone frame's chance, before a rate of `radio.loss`. By default it is the longest."""
        chances = np.ones(self.reach.link_count)
        if (radio := self.physical) and self.rssi_dbm is not None:
            chances = curve_of(radio, size or radio.max_bytes).at(self.rssi_dbm - radio.noise_dbm)
        if self.measured is None:
            return chances
        return np.where(np.isnan(self.measured), chances, self.measured)

    def within(self, nodes: set[str]) -> "LinkQuality":
        """These nodes, with the links among them."""
        is_kept = np.array([node in nodes for node in self.reach.nodes])
        starts, ends = self.reach.matrix.nonzero()
        kept, physical = is_kept[starts] & is_kept[ends], self.physical
        if physical:
            own = {node: it for node, it in physical.nodes.items() if node in nodes}
            physical = physical.model_copy(update={"nodes": own})
        return LinkQuality(
            self.reach.within(nodes),
            None if self.measured is None else self.measured[kept],
            None if self.rssi_dbm is None else self.rssi_dbm[kept],
            physical,
        )

    def for_the_medium(self) -> Physical | None:
        if self.physical is None or self.rssi_dbm is None:
            return None
        packed = b64encode(self.rssi_dbm.astype("<f8").tobytes()).decode()
        return self.physical.model_copy(update={"rssi_dbm": packed})

    def _where(self, kept: NDArray[np.bool_]) -> Network:
        if kept.all():
            return self.reach
        starts, ends = self.reach.matrix.nonzero()
        return Network.by_rank(self.reach.nodes, starts[kept], ends[kept])


def of_listed_links(topology: Topology, radio: Radio) -> LinkQuality:
    nodes = topology.nodes or []
    physical = physical_of(radio, nodes) if radio.physical else None
    powers = listed_links.received_dbm(topology, physical) if physical else {}
    ways = listed_links.ways(topology)
    if physical and (silent := listed_links.below_the_floor(topology, physical, powers)):
        ways = [way for way in ways if way not in silent]
    reach = Network([node.id for node in nodes], ways)
    if not physical and radio.loss.rate != "measured":
        return LinkQuality(reach)
    losses = listed_links.by_way(topology, "loss")
    own = np.array([losses.get(link) for link in reach.links()], dtype=float)
    measured = np.rint(1e12 * (1 - own)) / 1e12
    if not physical:
        return LinkQuality(reach, measured)
    given = np.array([powers.get(link) for link in reach.links()], dtype=float)
    measured[np.isnan(measured) & np.isnan(given)] = 1
    # Without an RSSI, a link has the weakest signal that would deliver as it does.
    snr_db = curve_of(physical, physical.max_bytes, steady=True).snr_for(np.nan_to_num(measured))
    assumed = rounded(physical.noise_dbm + snr_db)
    return LinkQuality(reach, measured, np.where(np.isnan(given), assumed, given), physical)


def of_propagation(topology: Topology, radio: Radio, seed: int) -> LinkQuality:
    nodes = topology.nodes or []
    ids = [node.id for node in nodes]
    physical = physical_of(radio, nodes, z_is_altitude=topology.origin is not None)
    found, count = [], 0
    for starts, ends, dbm in Propagation(
        ids, physical, whole_geometry(topology, radio), seed
    ).pairs():
        found.append((starts.astype(np.int32), ends.astype(np.int32), dbm))
        if (count := count + len(dbm)) > limits.LINKS.most:
            raise SettingError(
                ("radio", "physical"),
                f"above the floor of {physical.floor_dbm:g} dBm, these {len(ids):,} nodes have "
                f"{limits.LINKS}. Raise floor_dbm or lower tx_dbm, and see that the positions are "
                "in metres",
            )
    starts, ends, dbm = map(np.concatenate, zip(*found, strict=True))
    return LinkQuality(Network.by_rank(ids, starts, ends), None, dbm, physical)
