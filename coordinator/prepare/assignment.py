"""Which nodes run which protocol, and what each protocol's nodes are told."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from air_interface.frame_size import content_bytes
from air_interface.frames import NO_BODY, ROLES
from air_interface.ids import counted, shown
from air_interface.payloads import Payloads
from air_interface.rules import Rules
from channel_broker.faults.targets import drawn, share_of
from channel_broker.radio.distance import distance
from coordinator.errors import SettingError
from coordinator.planning.instance import Instance
from coordinator.prepare.medium_rules import require_positions
from coordinator.protocols.choice import ChosenProtocol, choose, resolved
from coordinator.protocols.grants import class_of, hand_out
from coordinator.scenario.model import MixEntry, ProtocolChoice, Scenario
from coordinator.scenario.radio import whole_frame_seconds
from coordinator.topology.connectivity import require_usable
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN


@dataclass(frozen=True)
class Assignment:
    protocol: ChosenProtocol
    c: int
    """As the nodes are told it. A built-in protocol is told no more than fit into its frames."""
    granted: dict[str, dict[str, Any]]
    """Of the nodes that run it."""
    healthy_slots: int | None
    """What a run may take without faults, unless the scenario sets `max_slots`."""


def choose_all(scenario: Scenario) -> list[ChosenProtocol]:
    """The scenario's protocol, and then those of its `mix`."""
    protocols = []
    for place, choice in enumerate([scenario.protocol, *(it.protocol for it in scenario.mix)]):
        with _errors_of(place):
            protocols.append(protocol := choose(choice))
            if scenario.mix and not protocol.own.mixes:
                cause = "needs every node to take part in its set-up, so it cannot be in a mix"
                raise SettingError(("protocol", "name"), f"{protocol.name} {cause}")
    return protocols


def assign(
    protocols: list[ChosenProtocol],
    scenario: Scenario,
    site: Site,
    whole: Instance,
    rules: Rules,
    watcher: Watcher,
) -> list[Assignment]:
    """Each protocol is planned as if all nodes ran it. The first entry to choose a node has it."""
    for place, protocol in enumerate(protocols):
        with _errors_of(place):
            _require_suitable(protocol, site, whole)
    everywhere = []
    for place, protocol in enumerate(protocols):
        with _errors_of(place):
            everywhere.append(_for_all_nodes(protocol, scenario, site, whole, rules, watcher))
    if not scenario.mix:
        return everywhere
    roles = {**planned_roles(everywhere[:1]), "source": rules.sources}
    left, chosen = set(whole.network.nodes), []
    for place, entry in enumerate(scenario.mix):
        chosen.append(nodes := _chosen(entry, place, left, roles, whole))
        left.difference_update(nodes)
        if not nodes and entry.share != 0:
            watcher.notice(f"mix.{place} chooses no node, so none runs {entry.protocol.name}")
    return [
        replace(each, granted={node: each.granted[node] for node in whole.network.ranked(nodes)})
        for each, nodes in zip(everywhere, [left, *chosen], strict=True)
    ]


def planned_roles(assignments: list[Assignment]) -> dict[str, list[str]]:
    """They hold from slot 0, before any node has had the chance to report one."""
    return {
        role: [
            node
            for each in assignments
            for node, granted in each.granted.items()
            if any(granted[plan][role] for plan in each.protocol.plans)
        ]
        for role in ROLES
    }


@contextmanager
def _errors_of(place: int) -> Iterator[None]:
    """An error about a protocol after the first is about an entry of the mix."""
    try:
        yield
    except SettingError as error:
        if place and error.key[:1] == ("protocol",):
            raise SettingError(("mix", place - 1, *error.key), error.cause) from None
        raise


def _require_suitable(protocol: ChosenProtocol, site: Site, whole: Instance) -> None:
    if not protocol.own.carries_traffic and (whole.traffic or not whole.sources):
        lacking = "carry rumors.traffic" if whole.traffic else "run without sources"
        others = (name for name in BUILT_IN if class_of(name, "Options").carries_traffic)
        raise SettingError(
            ("protocol", "name"),
            f"{protocol.name} plans for one rumor a source, so it cannot {lacking}. "
            f"Choose {', '.join(others)} or your own protocol, as with --protocol flood",
        )
    if protocol.needs_whole_slots and (spec := site.radio.physical) and whole.frame_slots() > 1:
        others = (
            name for name in BUILT_IN if not choose(ProtocolChoice(name=name)).needs_whole_slots
        )
        raise SettingError(
            ("protocol", "name"),
            f"{protocol.name} counts on one frame a slot, and here a frame lasts up to "
            f"{whole.frame_slots():,} slots. Lengthen them with "
            f"--set radio.slot_seconds={whole_frame_seconds(spec):.6f}, "
            f"or choose {', '.join(others)}",
        )


def _for_all_nodes(
    protocol: ChosenProtocol,
    scenario: Scenario,
    site: Site,
    whole: Instance,
    rules: Rules,
    watcher: Watcher,
) -> Assignment:
    if protocol.counts_on_links:
        require_usable(site, whole.sources, protocol.name)
    instance = replace(whole, c=_rumors_that_fit(whole, rules, protocol, watcher))
    protocol = resolved(protocol, site, instance, watcher)
    return Assignment(
        protocol,
        instance.c if protocol.base else rules.c,
        hand_out(protocol.grants, instance, protocol.plans, watcher),
        None if scenario.max_slots else _healthy_slots(instance, protocol),
    )


def _chosen(
    entry: MixEntry, place: int, left: set[str], roles: dict[str, list[str]], whole: Instance
) -> set[str]:
    """A share is of all the nodes that the other keys leave, whether or not they are still free."""
    key, network = ("mix", place), whole.network
    listed = entry.nodes if entry.node is None else [entry.node]
    network.require_nodes(listed or (), key)
    nodes = set(listed or network.nodes)
    if entry.role:
        if not roles[entry.role] and entry.role != "source":
            raise SettingError((*key, "role"), f"no plan of the protocol has a {entry.role}")
        nodes.intersection_update(roles[entry.role])
    if circle := entry.circle:
        require_positions(whole.nodes, (*key, "circle"))
        places = {node.id: node.position[:2] for node in whole.nodes if node.position}
        nodes = {it for it in nodes if distance(places[it], (circle.x, circle.y)) < circle.radius}
    count = entry.count if entry.share is None else share_of(entry.share, len(nodes))
    return set(drawn(network.ranked(nodes & left), count, ("mix", whole.seed, place)))


def _rumors_that_fit(
    instance: Instance,
    rules: Rules,
    protocol: ChosenProtocol,
    watcher: Watcher,
) -> int:
    """How many of the longest rumors a built-in protocol or a plan can put into one frame."""
    radio = rules.physical
    if not radio or not (protocol.base or protocol.plans) or protocol.own.sizes_its_frames:
        return rules.c
    body = protocol.own.body_bytes(instance, radio.max_bytes)
    room = radio.max_bytes - radio.header_bytes - body
    payloads = Payloads(rules)
    rumors = [*rules.first_rumors, *(it.rumor for it in rules.later_rumors)]
    sizes = {rumor: content_bytes({rumor: payloads[rumor]}, NO_BODY) for rumor in rumors}
    longest = sorted(sizes, key=sizes.__getitem__, reverse=True)[: rules.c]
    fit = bisect_right(list(accumulate(map(sizes.__getitem__, longest))), room)
    if longest and not fit:
        raise SettingError(
            ("radio", "physical", "max_bytes"),
            f"is {radio.max_bytes:,}, too few for {protocol.name} to send the rumor of "
            f"{shown(longest[0])}: that takes {sizes[longest[0]]:,} bytes, the header "
            f"{radio.header_bytes:,} and the body up to {body:,}. Shorten the payload under "
            "rumors.payloads or rumors.bytes, or the ids, or raise max_bytes",
        )
    if fit == len(longest):
        return rules.c
    watcher.notice(
        f"{protocol.name} puts at most {counted(fit, 'rumor')} into a frame, not c = {rules.c:,}, "
        f"to keep within {radio.max_bytes:,} bytes"
    )
    return fit


def _healthy_slots(instance: Instance, protocol: ChosenProtocol) -> int:
    """Twenty times what it takes to pass k rumors down a path, one by one, after the set-up.

    A hop takes n frames, as when nodes take turns, unless the protocol is known to be slower.
    """
    n, k, frame = len(instance.network.nodes), instance.k, instance.frame_slots()
    hop = max(n * frame, protocol.own.hop_slots(instance))
    return max(100_000 * frame, protocol.own.setup_slots(instance) + 20 * hop * (n + k))
