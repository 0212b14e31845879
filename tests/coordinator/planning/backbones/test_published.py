from itertools import combinations

import networkx as nx
import pytest
from hypothesis import strategies as st

from coordinator.planning.backbones.guha_khuller import guha_khuller
from coordinator.planning.backbones.wu import independent_set, wu
from tests.graphs import both_ways, generated, is_backbone, listed, networks, sparse_networks
from tests.runs import Notices, surveyed
from tests.series import sampled

two_way_networks = networks(most=20, one_way=False) | sparse_networks(5, 25)


def keeps_its_ratio(topology, network, algorithm):
    found, best = surveyed(topology, backbone=algorithm), surveyed(topology, backbone="exact")
    assert best.optimal
    assert is_backbone(network, found.backbone)
    assert found.lower_bound <= best.size <= found.size <= found.guarantee * best.size


@pytest.mark.parametrize("algorithm", ["guha-khuller", "ruan"])
@sampled(50, network=two_way_networks)
def test_the_greedy_algorithms_keep_their_ratios(algorithm, network):
    keeps_its_ratio(listed(network), network, algorithm)


@sampled(25, st.integers(1, 30), st.integers(6, 14), st.integers())
def test_wu_keeps_its_ratio_on_unit_disks(n, degree, seed):
    shape = {"kind": "field", "n": n, "degree": degree, "seed": seed}
    keeps_its_ratio({"generate": shape}, generated(**shape), "wu")


def test_the_ratios_follow_from_the_largest_degree():
    star = {"generate": {"kind": "star", "n": 5}}
    assert surveyed(star, backbone="ruan").guarantee == 3.39  # ln 4 + 2
    assert surveyed(star, backbone="guha-khuller").guarantee == 6.17  # 2 (25/12 + 1)
    grid = {"generate": {"kind": "grid", "rows": 3, "columns": 3}}
    assert surveyed(grid, backbone="wu", bounded_diameter=True).guarantee == 23.4


def test_looking_ahead_finds_the_second_hub():
    paths = [[("hub", f"a{i}"), (f"a{i}", f"b{i}"), (f"b{i}", "other")] for i in range(20)]
    hubs = both_ways(*(link for path in paths for link in path))
    assert guha_khuller(hubs) == ["a0", "b0", "hub", "other"]


@sampled(100, two_way_networks)
def test_guha_khuller_makes_the_choices_of_the_plain_rule(network):
    graph = network.graph

    def covered(nodes):
        return {*nodes, *(other for node in nodes for other in graph[node])}

    black = [max(network.nodes, key=graph.out_degree)]
    while white := network.ranked(set(graph) - covered(black)):
        grey = network.ranked(covered(black) - set(black))
        steps = [[g] for g in grey] + [[g, w] for g in grey for w in graph[g] if w in white]
        black += max(steps, key=lambda step: len(covered(step).intersection(white)) / len(step))
    assert guha_khuller(network) == network.ranked(black)


@sampled(100, two_way_networks)
def test_wu_is_a_maximal_independent_set_and_fewer_connectors(network):
    independent = [network.nodes[node] for node in independent_set(network)]
    assert not any(network.graph.has_edge(*pair) for pair in combinations(independent, 2))
    assert nx.is_dominating_set(network.graph, independent)
    backbone = wu(network)
    assert is_backbone(network, backbone)
    assert set(independent) <= set(backbone)
    assert len(backbone) < 2 * len(independent)


@pytest.mark.parametrize(
    ("topology", "last_node", "doubt"),
    [
        ({}, {}, None),
        ({"obstacles": [[[50, 0], [50, 9]]]}, {}, None),
        ({"obstacles": [[[2, -1], [2, 1]]]}, {}, "obstacles block some of its links"),
        ({}, {"range": 11}, "its nodes differ in range"),
        ({}, {"z": 1}, "its nodes differ in height"),
        ({"links": ["ab", "bc"]}, {}, "its links are listed"),
    ],
)
def test_wu_says_when_its_ratio_does_not_apply(topology, last_node, doubt):
    nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 4, "y": 0}]
    nodes.append({"id": "c", "x": 2, "y": 5, **last_node})
    if "links" in topology:
        topology = {"links": list(map(list, topology["links"]))}
    notices = Notices()
    found = surveyed({"nodes": nodes, "range": 10, **topology}, notices, backbone="wu")
    assert found.guarantee == (None if doubt else 7.8)
    said = [notice for notice in notices if "unit-disk" in notice]
    assert [doubt in notice for notice in said] == ([True] if doubt else [])
