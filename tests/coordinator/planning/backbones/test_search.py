from random import Random

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.backbones.search import search, vary
from tests.graphs import generated, is_backbone, networks, smallest_backbone, sparse_networks
from tests.runs import surveyed


@given(sparse_networks(1, 50) | networks(one_way=False), st.integers(0, 1500), st.integers())
def test_any_budget_gives_a_backbone_no_larger_than_the_start(network, steps, seed):
    found = search(network, start := ruan(network), Random(seed), steps)
    assert is_backbone(network, found)
    assert len(found) <= len(start)
    varied = vary(network, found, network.nodes, Random(seed))
    assert is_backbone(network, varied)
    assert len(varied) == len(found)


@settings(max_examples=100)
@given(sparse_networks(4, 10))
def test_from_all_nodes_it_gets_down_to_the_smallest(network):
    assert len(search(network, network.nodes, Random(1), 1000)) == smallest_backbone(network)


@given(sparse_networks(1, 40, one_way=True) | sparse_networks(1, 40), st.integers(), st.data())
def test_a_root_stays_and_reaches_every_node_through_the_backbone(network, seed, data):
    root = data.draw(st.sampled_from(network.nodes))
    found = search(network, network.nodes, Random(seed), 600, root)
    for nodes in (found, vary(network, found, network.nodes, Random(seed), root)):
        assert nx.descendants(network.graph.subgraph(nodes), root) | {root} == set(nodes)
        assert nx.is_dominating_set(network.graph, nodes)


def test_the_seed_and_the_steps_decide_the_set():
    shape = {"kind": "field", "n": 150, "degree": 12, "seed": 1}

    def found(seed, steps):
        return surveyed({"generate": shape}, seed=seed, search_steps=steps).backbone

    assert found(1, 0) == ruan(generated(**shape))
    assert len(found(1, 5000)) < len(found(1, 0))
    assert found(1, 5000) == found(1, 5000) != found(2, 5000)
