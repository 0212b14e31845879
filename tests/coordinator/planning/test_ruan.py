import math
from itertools import combinations

import networkx as nx
from hypothesis import given

from coordinator.planning.ruan import ruan
from tests.graphs import networks


def potential(graph, backbone):
    touching = nx.Graph(graph.edges(backbone))
    touching.add_nodes_from(graph)
    return sum(map(nx.number_connected_components, (graph.subgraph(backbone), touching)))


@given(networks(most=20, one_way=False))
def test_it_makes_the_choices_of_the_plain_greedy_rule(network):
    graph, chosen = nx.Graph(network.graph), []
    while not chosen or (len(graph) > 2 and potential(graph, chosen) > 2):
        others = [node for node in network.nodes if node not in chosen]
        chosen.append(min(others, key=lambda node: potential(graph, [*chosen, node])))
    assert ruan(network, network.nodes) == network.ranked(chosen)


@given(networks(most=10, one_way=False))
def test_the_set_is_connected_dominating_and_within_its_ratio(network):
    graph = nx.Graph(network.graph)
    backbone = ruan(network, network.nodes)
    assert nx.is_dominating_set(graph, backbone)
    assert nx.is_connected(graph.subgraph(backbone))
    smallest = next(
        size
        for size in range(1, len(graph) + 1)
        for nodes in combinations(graph, size)
        if nx.is_dominating_set(graph, nodes) and nx.is_connected(graph.subgraph(nodes))
    )
    largest_degree = max(1, *dict(graph.degree).values())
    assert len(backbone) <= (math.log(largest_degree) + 2) * smallest
