"""Fade margins: how many dB weaker a usable link could become, and still be usable.

A link whose delivery was measured is usable by that measurement, so its margin is never below 0.
A listed link without a power has no margin that we could know, and counts at every margin.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from channel_broker.radio.arithmetic import Floats, Indices, rounded
from channel_broker.radio.propagation import usable_dbm
from coordinator.topology import listed_links
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site


@dataclass(frozen=True)
class Margins:
    links: Network
    """The usable two-way links."""
    db: Floats
    """In the order of its `links`, the margin of each one's weaker way. Infinite if unknown."""

    @classmethod
    def of(cls, site: Site) -> "Margins | None":
        """None if no link has a known power."""
        quality, links = site.quality, site.quality.usable.two_way
        if quality.physical is None or quality.rssi_dbm is None:
            return None
        db = np.maximum(rounded(quality.rssi_dbm - usable_dbm(quality.physical)), 0)
        if site.topology.links is not None:
            if not (powers := listed_links.received_dbm(site.topology, quality.physical)):
                return None
            db[[link not in powers for link in quality.reach.links()]] = np.inf
        there, back = (_places(quality.reach, links, is_reversed=it) for it in (False, True))
        return cls(links, np.minimum(db[there], db[back]))

    @property
    def unknown(self) -> int:
        return int(np.isinf(self.db).sum()) // 2

    def at(self, margin_db: float) -> Network:
        """The links that have at least this margin."""
        starts, ends = self.links.matrix.nonzero()
        kept = self.db >= margin_db
        return Network.by_rank(self.links.nodes, starts[kept], ends[kept])

    def of_links(self, network: Network) -> dict[tuple[str, str], float]:
        """For those of its links that have a known margin."""
        wanted, known = set(network.links()), zip(self.links.links(), self.db.tolist(), strict=True)
        return {link: db for link, db in known if link in wanted and db < np.inf}

    def largest(self, holds: Callable[[Network], bool]) -> float | None:
        """The largest margin whose links pass a test that they pass at 0, down to a tenth of a dB.

        The test never passes on fewer links where it fails on more. None if it needs no margin's.
        """
        levels: list[float] = np.unique(np.append(self.db, [0, np.inf])).tolist()
        level = levels[bisect_left(levels, True, key=lambda db: not holds(self.at(db))) - 1]
        return None if level == np.inf else int(round(level * 10, 6)) / 10


def _places(among: Network, some: Network, *, is_reversed: bool) -> Indices:
    """Where in the order of all links some are, or their ways back. Both have the same nodes."""
    n = len(among.nodes)
    starts, ends = among.matrix.nonzero()
    wanted = some.matrix.nonzero()[:: -1 if is_reversed else 1]
    return np.searchsorted(starts.astype(np.int64) * n + ends, wanted[0] * np.int64(n) + wanted[1])
