"""A scenario made ready to run. All bad input is found here, before anything starts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from air_interface.frame_size import NodeRadio
from air_interface.frames import Order
from air_interface.messages import MixedIn, NodeSeed, Seed
from air_interface.payloads import Payloads
from air_interface.rules import Rules, Until
from channel_broker.radio.model import RadioModel
from coordinator.errors import BadInputError, SettingError
from coordinator.planning.bounds import Bounds, lower_bounds
from coordinator.planning.instance import Instance
from coordinator.prepare.assignment import Assignment, assign, choose_all, planned_roles
from coordinator.prepare.building import build
from coordinator.prepare.checks import Checks
from coordinator.prepare.draft import Draft
from coordinator.prepare.fault_rules import checked_faults, horizon, require_few_legs
from coordinator.prepare.medium_rules import geometry_of, rules_of
from coordinator.prepare.own_functions import OwnFunction
from coordinator.prepare.own_modules import require_distinct
from coordinator.prepare.rumors import sources_of
from coordinator.prepare.run_size import require_feasible
from coordinator.protocols.choice import ChosenProtocol
from coordinator.scenario.faults import FaultSpec, checked_specs
from coordinator.scenario.model import ProtocolChoice, Scenario
from coordinator.topology.connectivity import require_connected
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.loading import Code


@dataclass(frozen=True)
class Prepared:
    """No run changes it, so it serves any number of them."""

    scenario: Scenario
    """With every default, file and random choice resolved."""
    network: Network
    reach: Network
    """On a physical radio, it also has the links that are too weak to be usable."""
    assignments: list[Assignment]
    """Of the scenario's protocol, and then of each entry of its `mix`."""
    rules: Rules
    payloads: Payloads
    checks: Checks
    bounds: Callable[[], Bounds]
    """They are worked out on the first call."""
    slots_after_faults: int | None
    """What `max_slots` allows after the last fault, unless the scenario sets it."""
    is_live: bool = False
    """Whether it is watched and steered as it runs, for which agents pass their facts on."""

    @property
    def protocol(self) -> ChosenProtocol:
        return self.assignments[0].protocol

    @property
    def protocols(self) -> list[ChosenProtocol]:
        return [each.protocol for each in self.assignments]

    @property
    def own_code(self) -> list[Code]:
        """All that users wrote."""
        return own_code_of(self.protocols, self.checks)

    def with_faults(self, faults: list[FaultSpec]) -> "Prepared":
        """These replace the scenario's. Plans, grants and bounds do not depend on faults."""
        scenario = self.scenario.model_copy(update={"faults": faults})
        checked = checked_faults(faults, self.reach, _with_roles(self.protocols))
        geometry = geometry_of(scenario, Watcher())
        require_few_legs(checked, geometry)
        if self.slots_after_faults:
            scenario.max_slots = horizon(checked, geometry) + self.slots_after_faults
        changes = {"faults": checked, "geometry": geometry, "max_slots": scenario.max_slots}
        return replace(self, scenario=scenario, rules=self.rules.model_copy(update=changes))

    def with_further_faults(self, further: Mapping[str, object]) -> "Prepared":
        """Each is as a scenario writes it, and its key is what an error calls it."""
        if not further:
            return self
        earlier = self.scenario.faults
        try:
            return self.with_faults(checked_specs([*earlier, *further.values()]))
        except SettingError as error:  # the earlier faults have passed, so it is a further one
            place = list(further)[int(error.key[1]) - len(earlier)]
            raise BadInputError(f"{place}: {SettingError(error.key[2:], error.cause)}") from None

    def reloaded(self) -> "Prepared":
        """With users' files executed anew, so that no run sees another's global variables."""
        assignments = [
            replace(each, protocol=replace(each.protocol, run=each.protocol.code.load()))
            for each in self.assignments
        ]
        return replace(self, assignments=assignments, checks=self.checks.reloaded())

    def stored_scenario(self, moved: Mapping[Path, Path]) -> Scenario:
        """With all options resolved, and users' files in the folders that they have `moved` to."""

        def name(code: Code) -> str:
            return str(moved.get(code.folder, code.folder) / code.title) if code.file else code.name

        protocol, *others = (
            ProtocolChoice(name=name(each.code), **each.options) for each in self.protocols
        )
        entries = zip(self.scenario.mix, others, strict=True)
        mix = [entry.model_copy(update={"protocol": choice}) for entry, choice in entries]
        expect = [
            name(it.code) if isinstance(it, OwnFunction) else it.text for it in self.checks.expect
        ]
        invariants = [name(each.code) for each in self.checks.invariants]
        changes = {"protocol": protocol, "mix": mix, "expect": expect, "invariants": invariants}
        return self.scenario.model_copy(update=changes)

    def seed_for(self, nodes: Iterable[str], slot: int = 0, restart: Order | None = None) -> Seed:
        """All that these nodes are told. A restart adds only the rumors that a node has made."""
        rules, physical = self.rules, self.rules.physical
        return Seed(
            slot=slot,
            seed=self.scenario.seed,
            c=self.assignments[0].c,
            radio=physical
            and NodeRadio(**physical.model_dump(include=set(NodeRadio.model_fields))),
            params=self.protocol.params,
            nodes=[self._node_seed(node, restart) for node in nodes],
            has_traffic=rules.traffic is not None,
            carrier_sense=rules.carrier_sense,
            wants_facts=rules.has_invariants or rules.trace_bodies or self.is_live,
        )

    def _node_seed(self, node: str, restart: Order | None) -> NodeSeed:
        place, own = next(it for it in enumerate(self.assignments) if node in it[1].granted)
        return NodeSeed(
            node=node,
            payload=self.payloads[node] if node in self._first_rumors else None,
            granted=own.granted[node],
            restarts=restart.restarts if restart else 0,
            mix=MixedIn(place=place - 1, c=own.c, params=own.protocol.params) if place else None,
            made=restart.made if restart else None,
        )

    @cached_property
    def _first_rumors(self) -> frozenset[str]:
        return frozenset(self.rules.first_rumors)


def prepare(draft: Draft, watcher: Watcher, *, trace_bodies: bool = False) -> Prepared:
    scenario = draft.scenario()
    with draft.explaining():
        protocols, checks = load_code(scenario)
        watcher.status("building the network")
        site = build(scenario, watcher, draft.opened)
        sources = sources_of(scenario, site, watcher)
        require_connected(site, sources)
        scenario = _resolved(scenario, site, sources)
        quality, nodes = site.quality, site.topology.nodes or []
        faults = checked_faults(scenario.faults, quality.reach, _with_roles(protocols))
        rules = rules_of(scenario, site, watcher)
        require_few_legs(faults, rules.geometry)
        watcher.status("planning")
        radio, seed = RadioModel(rules), scenario.seed
        is_mixed = any(entry.share != 0 for entry in scenario.mix)
        whole = Instance(
            quality.usable, sources, rules.c, radio, seed, nodes, rules.traffic, is_mixed
        )
        require_feasible(whole, protocols, scenario.max_slots, watcher)
        assignments = assign(protocols, scenario, site, whole, rules, watcher)
    rules.faults, rules.roles, rules.trace_bodies = faults, planned_roles(assignments), trace_bodies
    rules.carrier_sense = _senses(scenario, assignments, rules)
    rules.until = scenario.until = _until(scenario, assignments, watcher)
    slots = None
    if not scenario.max_slots:
        last_rumor = rules.later_rumors[-1].slot if rules.later_rumors else 0
        slots = last_rumor + max(each.healthy_slots or 0 for each in assignments)
        rules.max_slots = scenario.max_slots = horizon(faults, rules.geometry) + slots
    bounds = cache(partial(lower_bounds, replace(whole, network=quality.possible)))
    return Prepared(
        scenario,
        site.network,
        quality.reach,
        assignments,
        rules,
        Payloads(rules),
        checks,
        bounds,
        slots,
    )


def load_code(scenario: Scenario) -> tuple[list[ChosenProtocol], Checks]:
    protocols, checks = choose_all(scenario), Checks.of(scenario)
    require_distinct(own_code_of(protocols, checks))
    return protocols, checks


def own_code_of(protocols: list[ChosenProtocol], checks: Checks) -> list[Code]:
    return [*(each.code for each in protocols if each.code.file), *checks.own_code]


def _with_roles(protocols: list[ChosenProtocol]) -> ChosenProtocol:
    """One whose nodes a fault could target by their role, if there is any."""
    return next((each for each in protocols if each.own.may_have_a_backbone), protocols[0])


def _resolved(scenario: Scenario, site: Site, sources: list[str]) -> Scenario:
    rumors = scenario.rumors.model_copy(update={"sources": sources, "k": None})
    faults = [*scenario.faults, *site.layout.moves]
    return scenario.model_copy(
        update={"topology": site.topology, "radio": site.radio, "rumors": rumors, "faults": faults}
    )


def _senses(scenario: Scenario, assignments: list[Assignment], rules: Rules) -> bool:
    """Sensing takes time in every slot, so it is left out where no protocol can want it."""
    if scenario.radio.carrier_sense is not None:
        return scenario.radio.carrier_sense
    protocols = [each.protocol for each in assignments]
    texts = (text for each in protocols for text in each.code.sources.values())
    return (
        bool(rules.physical and rules.physical.has_long_frames)
        or any(each.own.senses_channel for each in protocols)
        or any(b"channel_busy" in text for text in texts)
    )


def _until(scenario: Scenario, assignments: list[Assignment], watcher: Watcher) -> Until:
    running = [each.protocol for each in assignments if each.granted]
    endless = [each for each in running if not each.own.falls_silent]
    # With traffic, a node that repairs cannot know that it holds all, so it goes on asking.
    asks_on = scenario.rumors.traffic and any(each.own.repairs for each in running)
    if "until" not in scenario.model_fields_set and (endless or asks_on):
        return "reachable"
    restless = [each for each in endless if not each.own.falls_silent_once_complete]
    if scenario.until == "quiet" and restless:
        watcher.notice(
            f"{restless[0].name} never falls silent, so with until: quiet it sends until "
            "max_slots; pass --set until=reachable to count only what the rumors need"
        )
    return scenario.until
