"""How a backbone changes with the fade margin: the rows of `rumorcast backbone`'s table.

Each row is about the nodes that the backbone was planned for, and the parts that they then formed.
Of the many backbones of one size a row shows one that is like the planned one, so that a relay
which it drops is seldom dropped by chance.
"""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from coordinator.planning.backbones.choice import PartBackbone, find_parts, search_steps
from coordinator.planning.backbones.demands import Demands, Needs
from coordinator.planning.backbones.exact import Effort
from coordinator.planning.backbones.flaws import fatal_losses, serves, unserved
from coordinator.planning.backbones.margins import Margins
from coordinator.planning.backbones.options import BackboneOptions
from coordinator.planning.backbones.relay_set import most_like
from coordinator.topology.network import Network
from coordinator.watcher import Watcher

MARGINS_DB = (0.0, 3.0, 6.0, 10.0, 15.0)


class MarginRow(BaseModel):
    """docs/backbones.md defines each field."""

    margin_db: float
    links: int
    holds: bool
    obstacle: Literal["disconnected", "candidates", "survive"] | None = None
    cut_off: list[str] = []
    fatal: list[str] = []
    size: int | None = None
    backbone: list[str] | None = None
    added: list[str] = []
    dropped: list[str] = []


@dataclass(frozen=True)
class MarginStudy:
    margins: Margins
    planned: list[PartBackbone]
    needs: Needs
    options: BackboneOptions
    seed: int

    def holds_to_db(self) -> float | None:
        return self.margins.largest(self._holds)

    def possible_to_db(self) -> float | None:
        def is_possible(links: Network) -> bool:
            parts = self._parts(links)
            return all(serves(it, self.needs.candidates(it), self.needs.survive) for it in parts)

        return self.margins.largest(is_possible)

    def rows(self, planned_db: float, watcher: Watcher) -> list[MarginRow]:
        """They are made from the largest margin down, since a backbone serves all below its own."""
        rows: list[MarginRow] = []
        own = [node for each in self.planned for node in each.nodes]
        for margin_db in sorted({*MARGINS_DB, planned_db}, reverse=True):
            watcher.status(f"planning for a margin of {margin_db:g} dB")
            links = self.margins.at(margin_db)
            parts = self._parts(links)
            count = sum(part.link_count for part in parts) // 2
            row = MarginRow(margin_db=margin_db, links=count, holds=self._holds(links))
            if not self._note_obstacle(row, parts):
                known = [own if row.holds else None, rows[-1].backbone if rows else None]
                if margin_db != planned_db or not self._is_searched:
                    known.append([node for part in parts for node in self._search(part)])
                nodes = [node for part in parts for node in self._choose(part, own, known)]
                row.backbone, row.size = links.ranked(nodes), len(nodes)
                row.added = links.ranked(set(nodes).difference(own))
                row.dropped = links.ranked(set(own).difference(nodes))
            rows.append(row)
        return rows[::-1]

    def _parts(self, links: Network) -> list[Network]:
        return [links.within(each.part.nodes) for each in self.planned]

    def _holds(self, links: Network) -> bool:
        both = zip(self._parts(links), self.planned, strict=True)
        return all(serves(part, each.nodes, self.needs.survive) for part, each in both)

    def _note_obstacle(self, row: MarginRow, parts: list[Network]) -> bool:
        """Say whether anything rules out every backbone."""
        needs, ranked = self.needs, self.margins.links.ranked
        if cut_off := [node for part in parts for node in part.cut_off]:
            row.obstacle, row.cut_off = "disconnected", ranked(cut_off)
        elif cut_off := [node for it in parts for node in unserved(it, needs.candidates(it))]:
            row.obstacle, row.cut_off = "candidates", ranked(cut_off)
        elif needs.survive:
            fatal = [node for it in parts for node in fatal_losses(it, needs.candidates(it))]
            row.obstacle, row.fatal = "survive" if fatal else None, ranked(fatal)
        return row.obstacle is not None

    @property
    def _is_searched(self) -> bool:
        return self.options.backbone in ("search", "exact") and not self.options.bounded_diameter

    def _search(self, part: Network) -> list[str]:
        how = BackboneOptions(backbone="search", search_steps=search_steps(part, self.options))
        [found] = find_parts(part, how, self.seed, Effort(), Watcher(), self.needs)
        return found.nodes

    def _choose(self, part: Network, own: list[str], known: list[list[str] | None]) -> list[str]:
        """The smallest of the backbones that are known to serve, made like the planned one."""
        here = [[node for node in nodes if node in part.rank] for nodes in known if nodes]
        demands = Demands.of(part, self.needs)
        smallest = min(map(demands.ranks, here), key=len)
        liked = demands.ranks(node for node in own if node in part.rank)
        return demands.ids(most_like(demands, smallest, liked))
