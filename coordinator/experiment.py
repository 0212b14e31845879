"""An experiment: a scenario made ready to run. Bad input is found here, before anything starts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from air_interface.ids import shown
from air_interface.messages import NodeSeed, Rules, Seed
from coordinator import chance
from coordinator.errors import SettingError
from coordinator.planning.bounds import Bounds, lower_bounds
from coordinator.planning.grants import hand_out
from coordinator.planning.instance import Instance
from coordinator.protocol_choice import ChosenProtocol, choose, settled
from coordinator.scenario.draft import Draft
from coordinator.scenario.model import Scenario
from coordinator.topology.building import Site, build
from coordinator.topology.connectivity import require_connected
from coordinator.topology.network import Network
from coordinator.watcher import Watcher
from node_agent.node import grants_of


@dataclass(frozen=True)
class Experiment:
    scenario: Scenario
    """With every default, file and random choice resolved."""
    network: Network
    protocol: ChosenProtocol
    rules: Rules
    payloads: dict[str, str]
    """Each source's rumor."""
    granted: dict[str, dict[str, Any]]
    bounds: Bounds

    def seed_for(self, nodes: Iterable[str]) -> Seed:
        """All that these nodes are told."""
        return Seed(
            seed=self.scenario.seed,
            c=self.rules.c,
            params=self.protocol.options,
            nodes=[
                NodeSeed(node=node, payload=self.payloads.get(node), granted=self.granted[node])
                for node in nodes
            ],
        )


def prepare(draft: Draft, watcher: Watcher) -> Experiment:
    scenario = draft.scenario()
    with draft.explaining():
        protocol = choose(scenario.protocol)
        watcher.status("building the network")
        site = build(scenario.topology, scenario.seed, watcher)
        sources = _sources(scenario, site)
        require_connected(site, sources)
        payloads = _payloads(scenario, site.network, sources)
        watcher.status("planning")
        c, interference = scenario.rumors.c, scenario.radio.interference != "none"
        half_duplex = interference and scenario.radio.duplex == "half"
        instance = Instance(site.network, sources, c, interference, half_duplex, scenario.seed)
        protocol = settled(protocol, site, scenario.seed, watcher)
        granted = hand_out(grants_of(protocol.run), instance, protocol.plans, watcher)
    watcher.status("working out lower bounds")
    bounds = lower_bounds(instance)
    rules = Rules(
        reach=site.network.reach,
        interference=scenario.radio.interference,
        duplex=scenario.radio.duplex,
        collision_detection=scenario.radio.collision_detection,
        sources=sources,
        c=c,
        until=scenario.until,
        max_slots=scenario.max_slots or _default_max_slots(len(site.network.nodes), len(sources)),
    )
    rumors = scenario.rumors.model_copy(update={"sources": sources, "k": None})
    resolved = scenario.model_copy(
        update={"topology": site.topology, "rumors": rumors, "max_slots": rules.max_slots}
    )
    return Experiment(resolved, site.network, protocol, rules, payloads, granted, bounds)


def _sources(scenario: Scenario, site: Site) -> list[str]:
    network, rumors = site.network, scenario.rumors
    sources = network.nodes
    if "sources" not in rumors.model_fields_set:
        sources = [source for source in site.sources if source in network.rank] or sources
    if rumors.sources != "all":
        called = "largest part" if site.topology.disconnected == "largest" else "network"
        network.require_nodes(rumors.sources, ("rumors", "sources"), called)
        sources = network.ranked(set(rumors.sources))
    if rumors.k is None:
        return sources
    if rumors.k > len(sources):
        raise SettingError(("rumors", "k"), f"cannot draw {rumors.k} from {len(sources)} nodes")
    return network.ranked(chance.sample(sources, rumors.k, chance.stream("sources", scenario.seed)))


def _payloads(scenario: Scenario, network: Network, sources: list[str]) -> dict[str, str]:
    given = scenario.rumors.payloads
    for node in given:
        if node not in network.rank:
            raise SettingError(("rumors", "payloads", node), f"there is no node {shown(node)}")
    return {source: given.get(source, f"news from {source}") for source in sources}


def _default_max_slots(n: int, k: int) -> int:
    """Twenty times what n nodes that take turns need to pass k rumors down a path, one by one."""
    return max(100_000, 20 * n * (n + k))
