"""`Conversion`, the input of every writer: a network, its scenario and the path to write."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from coordinator.scenario.model import Scenario
from coordinator.scenario.topology import has_own_radio
from coordinator.topology.listed_links import measured_losses
from coordinator.topology.selection import tags_of, titles_of_protocols
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.topology.wiring import Site


@dataclass(frozen=True)
class Edge:
    start: str
    end: str
    one_way: bool
    """False if it also stands for the way back, which has the same loss."""
    loss: float | None


@dataclass(frozen=True)
class Conversion:
    scenario: Scenario
    """As it was given."""
    site: "Site"
    title: str
    path: Path
    watcher: Watcher

    def edges(self) -> list[Edge]:
        topology, losses = self.site.topology, measured_losses(self.site.topology)
        network = self.site.network if topology.links is None else self.site.quality.reach
        ways = {(a, b): losses.get(a, {}).get(b) for a, b in network.links()}
        edges = []
        for (start, end), loss in ways.items():
            one_way = ways.get((end, start), -1) != loss
            if one_way or network.rank[start] < network.rank[end]:
                edges.append(Edge(start, end, one_way, loss))
        return edges

    def tags(self) -> dict[str, dict[str, str]]:
        """By node. They include the columns by which the scenario's protocols choose nodes."""
        return tags_of(self.site, titles_of_protocols(self.scenario))

    def cannot_hold(self, *, but_node_keys: bool = False, **things: object) -> None:
        """Say which of these the network has. Faults, moves too, are in scenarios alone."""
        nodes, links = self.site.topology.nodes or [], self.site.topology.links or []
        things["physical_radio"] = self.site.radio.physical
        if not but_node_keys:
            things["nodes' powers, antennas and batteries"] = any(map(has_own_radio, nodes))
            things["nodes' roles and tags"] = self.tags()
        things["RSSIs"] = any(link.rssi is not None for link in links)
        things["SNRs"] = any(link.snr_db is not None for link in links)
        things["path losses"] = any(link.path_loss_db is not None for link in links)
        things["samples"] = any(link.samples for link in links)
        things["faults"] = self.scenario.faults or self.site.layout.moves
        if lost := [name.replace("_", " ") for name, thing in things.items() if thing]:
            self.watcher.notice(
                f"{self.path}: cannot hold the {' or the '.join(lost)}; a scenario (.yaml) can"
            )
