"""Why a set of nodes is not the backbone that was asked for, in words that name the nodes.

The set is a user's list, or all candidates: if those are no backbone, none of their subsets is.
"""

from collections.abc import Sequence

from air_interface.ids import named, shown
from coordinator.errors import Key, SettingError
from coordinator.planning.backbones.demands import Needs
from coordinator.topology.blocks import blocks, cut_nodes
from coordinator.topology.connectivity import part_sizes
from coordinator.topology.network import Network

CANDIDATES, SURVIVE = ("protocol", "candidates"), ("protocol", "survive")

_MOST_LOSSES = 12


def uncovered(two_way: Network, nodes: Sequence[str]) -> list[str]:
    covered = {other for node in nodes for other in (node, *two_way.reach[node])}
    return [node for node in two_way.nodes if node not in covered]


def unserved(two_way: Network, relays: Sequence[str]) -> list[str]:
    """The nodes that the largest connected piece of the relays does not cover."""
    return uncovered(two_way, two_way.within(relays).parts[0] if relays else [])


def fatal_losses(part: Network, backbone: Sequence[str]) -> list[str]:
    """The members without which it is no backbone of the other nodes. No other loss can harm it."""
    members = set(backbone)
    ranks = [part.rank[node] for node in backbone]
    fatal = {part.nodes[node] for node in cut_nodes(blocks(part.ahead, ranks))}
    for node in part.nodes:
        if node not in members and len(near := members.intersection(part.reach[node])) == 1:
            fatal |= near
    return part.ranked(fatal)


def serves(part: Network, nodes: Sequence[str], survive: int) -> bool:
    """Whether they are a backbone that survives so many losses."""
    return not unserved(part, nodes) and not (survive and fatal_losses(part, nodes))


def require_backbone(part: Network, listed: Sequence[str], needs: Needs, key: Key) -> None:
    if barred := [node for node in listed if node in needs.barred]:
        raise SettingError(key, f"has {named('node', barred)}, which the candidates leave out")
    if missing := (part.rank.keys() & needs.required).difference(listed):
        raise SettingError(key, f"lacks the required {named('node', missing)}")
    if left := uncovered(part, listed):
        raise SettingError(
            key,
            f"is not dominating: it has no two-way link to {named('node', left)}. "
            "Each node must be in the list or have a neighbour in it",
        )
    if len((inner := part.within(listed)).parts) > 1:
        raise SettingError(
            key,
            f"is not connected: over two-way links it falls into {part_sizes(inner.parts)}. "
            f"Add nodes that join {named('node', inner.cut_off)} to the rest",
        )
    if needs.survive and (fatal := fatal_losses(part, listed)):
        raise SettingError(
            key,
            f"does not survive the loss of {_any_of(fatal)}.\n{_losses(part, listed, fatal)}\n"
            "Add a second way to the nodes that are cut off, or let an algorithm choose.",
        )


def require_possible(part: Network, needs: Needs) -> None:
    candidates = needs.candidates(part)
    if left := uncovered(part, candidates):
        near = {other for node in left for other in part.reach[node]}.difference(left)
        others = f", or from among their neighbours, {named('node', near)}" if near else ""
        raise SettingError(
            CANDIDATES,
            f"no candidate has a two-way link to {named('node', left)}.\n"
            f"Add candidates from among those{others}.",
        )
    if len((inner := part.within(candidates)).parts) > 1:
        raise SettingError(
            CANDIDATES,
            f"the candidates fall into {part_sizes(inner.parts)}: no chain of them joins "
            f"{named('node', inner.cut_off)} to the rest.\n"
            f"With {named('node', _connectors(part, inner))} as well, they would be connected.",
        )
    if needs.survive and (fatal := fatal_losses(part, candidates)):
        more = "allow more candidates, " * (fatal != fatal_losses(part, part.nodes))
        raise SettingError(
            SURVIVE,
            f"no backbone survives the loss of {_any_of(fatal)}.\n"
            f"{_losses(part, candidates, fatal)}\n"
            f"Give the nodes that are cut off a second way: {more}add a node, or lengthen their "
            "links. Or leave them out.",
        )


def _any_of(nodes: list[str]) -> str:
    return "any one of " * (len(nodes) > 1) + named("node", nodes, most=50)


def _losses(part: Network, backbone: Sequence[str], fatal: list[str]) -> str:
    """A line for each, which says whom it cuts off and whether any other set would do better."""
    lines = []
    for lost in fatal[:_MOST_LOSSES]:
        rest = part.within(node for node in part.nodes if node != lost)
        main = rest.within(rest.parts[0])
        stranded = unserved(main, [node for node in backbone if node in main.rank])
        effects = [f"no link at all leads to {named('node', rest.cut_off)}"] if rest.cut_off else []
        if stranded:
            effects.append(f"no relay leads to {named('node', stranded)}")
        lines.append(f"  Without {shown(lost)}, {', and '.join(effects)}.")
    if len(fatal) > _MOST_LOSSES:
        lines.append(f"  And so on, for {len(fatal) - _MOST_LOSSES:,} more.")
    return "\n".join(lines)


def _connectors(part: Network, inner: Network) -> set[str]:
    """A few other nodes that join the candidates' pieces."""
    import networkx as nx  # slow to import, and only a refusal needs it

    ways = nx.multi_source_dijkstra_path(
        part.graph, set(inner.parts[0][:1]), weight=lambda _, end, __: int(end not in inner.rank)
    )
    return {node for piece in inner.parts for node in ways[piece[0]] if node not in inner.rank}
