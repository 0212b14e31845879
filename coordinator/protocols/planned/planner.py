"""From an instance to its plan: part by part, and with frames repeated if the links are lossy."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from coordinator.errors import SettingError
from coordinator.planning.backbones.choice import search_steps
from coordinator.planning.instance import Frame, Instance, Plan
from coordinator.protocols.planned import repeating
from coordinator.protocols.planned.link_losses import LinkLosses
from coordinator.protocols.planned.options import PlannedOptions
from coordinator.protocols.planned.polishing import MOST_NODES
from coordinator.protocols.planned.portfolio import Portfolio
from coordinator.protocols.planned.schedule import Schedule, counts, frames_sent
from coordinator.protocols.planned.starts import chosen
from coordinator.sharing import shared
from coordinator.watcher import Watcher
from node_agent.protocols.bit_sets import bit_set, members

_ROUGH_STEPS = 8
"""A rough plan's search for a backbone gets this part of the steps."""


@dataclass
class _Draft:
    backbone: set[str]
    roots: list[str] = field(default_factory=list)
    schedule: Schedule = field(default_factory=list)


def plan(instance: Instance, options: PlannedOptions, watcher: Watcher) -> Plan:
    network, sources = instance.network, instance.sources
    if options.objective == "lifetime" and len(network.nodes) > MOST_NODES:
        raise SettingError(
            ("protocol", "objective"),
            f"lifetime plans for up to {MOST_NODES:,} nodes, and this network has "
            f"{len(network.nodes):,}; choose messages or slots",
        )
    if options.completion is None:
        draft = _drafted(instance, options, watcher)
    else:
        draft = _reliable(instance, options, options.completion, watcher)
    frames = [
        Frame(number, network.nodes[sender], "main", [sources[bit] for bit in members(batch)])
        for number, slot in enumerate(draft.schedule)
        for sender, batch in slot.items()
    ]
    return Plan(network.ranked(draft.backbone), draft.roots, frames)


def _drafted(instance: Instance, options: PlannedOptions, watcher: Watcher) -> _Draft:
    return shared(
        _part_by_part, instance, options, watcher, key=(instance.for_lossless_plans, options)
    )


def _part_by_part(instance: Instance, options: PlannedOptions, watcher: Watcher) -> _Draft:
    """In a disconnected network, each rumor goes as far as it can."""
    network = instance.network
    backbone = set(chosen(instance, options, watcher))
    draft = _Draft(set() if options.is_free else set(backbone))
    rumor_of = {source: rumor for rumor, source in enumerate(instance.sources)}
    busy_until = dict.fromkeys(network.nodes, 0)
    for group in _groups(instance):
        nodes = group.network.nodes
        steps = search_steps(network, options) * len(nodes) // len(network.nodes)
        share = options.model_copy(update={"search_steps": steps})
        best = Portfolio(group, share, watcher).best([node for node in nodes if node in backbone])
        draft.backbone.update(best.backbone)
        if best.strategy:
            root = best.strategy.root
            if options.is_free and best.schedule and nodes[root] not in best.backbone:
                root = frames_sent(best.schedule).most_common(1)[0][0]
            draft.roots.append(nodes[root])
        disturbed = nodes if instance.radio.interference.is_local else network.nodes
        start = max(busy_until[node] for node in disturbed)
        busy_until |= dict.fromkeys(nodes, end := start + len(best.schedule))
        draft.schedule += [{} for _ in range(len(draft.schedule), end)]
        rumors = [rumor_of[source] for source in group.sources]
        for number, slot in enumerate(best.schedule, start):
            for sender, batch in slot.items():
                renumbered = bit_set(rumors[bit] for bit in members(batch))
                draft.schedule[number][network.rank[nodes[sender]]] = renumbered
    return draft


def _groups(instance: Instance) -> Iterator[Instance]:
    """Sources that reach each other, with all that they reach."""
    network, is_source = instance.network, set(instance.sources)
    for part in network.parts:
        if sources := [node for node in part if node in is_source]:
            reached = network.within(network.rank.keys() - network.unreached(part[0]))
            yield replace(instance, network=reached, sources=sources)


def _reliable(
    instance: Instance, options: PlannedOptions, completion: float, watcher: Watcher
) -> _Draft:
    """Long links need few relays but many copies. Rough plans show which links are worth using."""
    repeating.require_known_losses(instance)
    losses = LinkLosses(instance)

    def attempt(over: Instance, options: PlannedOptions) -> Iterator[tuple[_Draft, Instance]]:
        draft = _drafted(over, options, watcher)
        watcher.status("repeating frames")
        schedule = repeating.repeated(instance, draft.schedule, losses, completion)
        if schedule is not None:
            yield replace(draft, schedule=schedule), over

    def best(found: list[tuple[_Draft, Instance]]) -> tuple[_Draft, Instance]:
        if not found:
            raise SettingError(
                repeating.KEY,
                f"a chance of {completion} would take a plan of over {repeating.MOST_FRAMES:,} "
                "frames or slots on links as lossy as these. Ask for less, or choose fewer sources",
            )
        return min(found, key=lambda it: counts(it[0].schedule, options.objective))

    choices = losses.over_good_links() if options.is_free else [instance]
    steps = search_steps(instance.network, options) // _ROUGH_STEPS
    rough = options.model_copy(update={"trials": 0, "search_steps": steps})
    found = [it for over in choices if len(choices) > 1 for it in attempt(over, rough)]
    draft, _ = best([*attempt(best(found)[1] if found else instance, options), *found])
    repeating.require_time(instance, draft.schedule)
    return draft
