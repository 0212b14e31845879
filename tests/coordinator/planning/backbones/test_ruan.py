import networkx as nx

from coordinator.planning.backbones.ruan import ruan
from tests.graphs import networks
from tests.series import sampled


def potential(graph, backbone):
    touching = nx.Graph(graph.edges(backbone))
    touching.add_nodes_from(graph)
    return sum(map(nx.number_connected_components, (graph.subgraph(backbone), touching)))


@sampled(100, networks(most=20, one_way=False))
def test_it_makes_the_choices_of_the_plain_greedy_rule(network):
    graph, chosen = nx.Graph(network.graph), []
    while not chosen or (len(graph) > 2 and potential(graph, chosen) > 2):
        others = [node for node in network.nodes if node not in chosen]
        chosen.append(min(others, key=lambda node: potential(graph, [*chosen, node])))
    assert ruan(network) == network.ranked(chosen)
