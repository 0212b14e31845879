from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.planning.backbones.bounded import bound_diameter
from coordinator.planning.backbones.guha_khuller import guha_khuller
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.backbones.wu import wu
from tests.graphs import both_ways, generated, is_backbone, networks, sparse_networks
from tests.series import sampled


def diameter(network, nodes):
    return nx.diameter(nx.Graph(network.graph.subgraph(nodes)))


def keeps_both_bounds(network, backbone):
    enlarged = bound_diameter(network, backbone)
    assert is_backbone(network, enlarged)
    assert set(backbone) <= set(enlarged)
    assert len(enlarged) <= 3 * len(backbone)
    assert diameter(network, enlarged) <= 4 * diameter(network, network.nodes)


def with_a_hub(tree):
    """A network of diameter 6 or less, in which the tree is a backbone that needs all its nodes."""
    nodes = sorted({node for link in tree for node in link})
    added = [[(n, f"pendant{n}"), (n, f"spoke{n}"), (f"spoke{n}", "hub")] for n in nodes]
    links = [*tree, ("hub", nodes[0]), *(link for links in added for link in links)]
    return both_ways(*links), list(map(str, nodes))


@given(networks(one_way=False) | sparse_networks(5, 40), st.sampled_from([ruan, wu, guha_khuller]))
def test_on_top_of_any_algorithm(network, algorithm):
    keeps_both_bounds(network, algorithm(network))


@sampled(100, st.integers(30, 80).flatmap(lambda n: st.permutations(range(n))), st.data())
def test_on_long_winding_backbones(nodes, data):
    forks = data.draw(st.dictionaries(st.integers(1, 80), st.integers(0, 80), max_size=4))
    tree = [(nodes[forks.get(at, at - 1) % at], nodes[at]) for at in range(1, len(nodes))]
    keeps_both_bounds(*with_a_hub(tree))


def test_on_the_spider_where_clusters_by_depth_fail():
    legs = [[0, *range(first, first + 13)] for first in (1, 14, 27)]
    network, backbone = with_a_hub([link for leg in legs for link in pairwise(leg)])
    assert (len(network.nodes), network.diameter()) == (121, 6)

    # As printed: the lowest id at each ⌊depth / d⌋ is a leader, so all are on the first leg.
    paths = [nx.shortest_path(network.graph, "0", leader) for leader in ("6", "12")]
    assert diameter(network, {*backbone, *paths[0], *paths[1]}) == 26
    keeps_both_bounds(network, backbone)


@pytest.mark.parametrize("spokes", [3, 15, 16, 41, 200])
def test_on_wheels(spokes):
    wheel = generated(kind="wheel", spokes=spokes)
    figure_2 = ["1", "2", *wheel.nodes[spokes + 1 :]]
    assert diameter(wheel, figure_2) > spokes // 2
    keeps_both_bounds(wheel, figure_2)
    keeps_both_bounds(wheel, ruan(wheel))
