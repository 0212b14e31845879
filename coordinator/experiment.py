"""An experiment: a scenario made ready to run. Bad input is found here, before anything starts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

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
from coordinator.tuning.tuning import Tuning
from coordinator.watcher import Watcher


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
        instance = _instance(scenario, site.network, sources)
        protocol = settled(protocol, site, instance, watcher)
        granted = hand_out(protocol.grants, instance, protocol.plans, watcher)
    watcher.status("working out lower bounds")
    bounds = lower_bounds(instance)
    rules = Rules(
        reach=site.network.reach,
        interference=scenario.radio.interference,
        duplex=scenario.radio.duplex,
        collision_detection=scenario.radio.collision_detection,
        sources=sources,
        c=instance.c,
        until=_until(scenario, protocol, watcher),
        max_slots=scenario.max_slots or _default_max_slots(instance, protocol.tuning),
    )
    rumors = scenario.rumors.model_copy(update={"sources": sources, "k": None})
    ending = {"until": rules.until, "max_slots": rules.max_slots}
    resolved = scenario.model_copy(update={"topology": site.topology, "rumors": rumors, **ending})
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


def _instance(scenario: Scenario, network: Network, sources: list[str]) -> Instance:
    radio = scenario.radio
    interference = radio.interference != "none"
    half_duplex = interference and radio.duplex == "half"
    c, seed = scenario.rumors.c, scenario.seed
    return Instance(network, sources, c, interference, half_duplex, seed, radio.collision_detection)


def _until(
    scenario: Scenario, protocol: ChosenProtocol, watcher: Watcher
) -> Literal["quiet", "complete"]:
    if protocol.tuning.falls_silent:
        return scenario.until
    if scenario.until == "quiet" and "until" in scenario.model_fields_set:
        watcher.notice(
            f"{protocol.name} never falls silent, so with until: quiet it sends until max_slots; "
            "pass --set until=complete to count only what the rumors need"
        )
        return "quiet"
    return "complete"


def _default_max_slots(instance: Instance, tuning: Tuning) -> int:
    """Twenty times what it takes to pass k rumors down a path, one by one, after the set-up.

    A hop takes n slots, as when nodes take turns, unless the protocol is known to be slower.
    """
    n, k = len(instance.network.nodes), len(instance.sources)
    hop = max(n, tuning.hop_slots(instance))
    return max(100_000, tuning.setup_slots(instance) + 20 * hop * (n + k))
