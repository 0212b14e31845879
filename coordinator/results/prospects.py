"""Which rumors could still get to which nodes, in the state that the faults have left."""

import networkx as nx

from air_interface.rules import Rules
from channel_broker.conditions import Conditions
from channel_broker.holdings import Holdings
from channel_broker.loss import rate_of


def within_reach(rules: Rules, conditions: Conditions, holdings: Holdings) -> dict[str, set[str]]:
    """For each live node, the rumors that it holds or that some live holder can get to it."""
    live = [node for node in conditions.links.nodes if node not in conditions.dead]
    awake = {node for node in live if not conditions.is_down(node)}
    hearing = {node for node in awake if not conditions.is_jammed(node)}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(live)
    graph.add_edges_from(
        (sender, node)
        for sender in awake
        for node in conditions.links.reach(sender)
        if node in hearing and rate_of(rules.loss, sender, node) < 1
    )
    parts = nx.condensation(graph)
    rumors: dict[int, set[str]] = {}
    for part in nx.topological_sort(parts):
        own = (holdings.of[node] for node in parts.nodes[part]["members"])
        rumors[part] = set().union(*own, *map(rumors.__getitem__, parts.predecessors(part)))
    return {node: rumors[parts.graph["mapping"][node]] for node in live}
