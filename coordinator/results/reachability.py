"""Who lacks which rumor at the end of a run, and whether it could still have arrived."""

from dataclasses import dataclass, field

import networkx as nx

from air_interface.rules import Rules
from coordinator.results.tally import Tally

_MOST_LISTED_PAIRS = 100_000


@dataclass
class Shortfall:
    """docs/results.md defines each field."""

    incomplete_nodes: int = 0
    reachable_pairs: int = 0
    unreachable_pairs: int = 0
    lacking: dict[str, list[str]] = field(default_factory=dict)
    unreachable: dict[str, list[str]] = field(default_factory=dict)


def shortfall(rules: Rules, tally: Tally) -> Shortfall:
    short, k = Shortfall(), len(rules.sources)
    if tally.holdings.complete:
        return short
    for node, possible in _within_reach(tally).items():
        if len(held := tally.holdings.of[node]) == k:
            continue
        if short.reachable_pairs + short.unreachable_pairs < _MOST_LISTED_PAIRS:
            short.lacking[node] = [rumor for rumor in rules.sources if rumor not in held]
            if len(possible) < k:
                short.unreachable[node] = [each for each in rules.sources if each not in possible]
        short.incomplete_nodes += 1
        short.reachable_pairs += len(possible) - len(held)
        short.unreachable_pairs += k - len(possible)
    return short


def _within_reach(tally: Tally) -> dict[str, set[str]]:
    """For each live node, the rumors that it holds or that some live holder can get to it."""
    conditions = tally.conditions
    conditions.advance(tally.last_slot)
    live = [node for node in conditions.links.nodes if node not in conditions.dead]
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(live)
    graph.add_edges_from((u, v) for u in live for v in conditions.radio.possible_hearers(u))
    parts = nx.condensation(graph)
    rumors: dict[int, set[str]] = {}
    for part in nx.topological_sort(parts):
        own = (tally.holdings.of[node] for node in parts.nodes[part]["members"])
        rumors[part] = set().union(*own, *map(rumors.__getitem__, parts.predecessors(part)))
    return {node: rumors[parts.graph["mapping"][node]] for node in live}
