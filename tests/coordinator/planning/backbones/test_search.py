from itertools import combinations
from random import Random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.planning.backbones.choice import find
from coordinator.planning.backbones.connected_walk import ConnectedWalk
from coordinator.planning.backbones.demands import Demands
from coordinator.planning.backbones.loose_walk import LooseWalk
from coordinator.planning.backbones.options import BackboneOptions
from coordinator.planning.backbones.reduction import reduced
from coordinator.planning.backbones.ruan import ruan
from coordinator.planning.backbones.search import default_steps, search, thorough_steps, vary
from coordinator.watcher import Watcher
from tests.graphs import (
    both_ways,
    generated,
    is_backbone,
    networks,
    smallest_backbone,
    sparse_networks,
)
from tests.runs import surveyed
from tests.series import sampled

FIELD = {"kind": "field", "n": 150, "degree": 12, "seed": 1}


@given(sparse_networks(1, 50) | networks(one_way=False), st.integers(0, 1500), st.integers())
def test_any_budget_gives_a_backbone_no_larger_than_the_start(network, steps, seed):
    found = search(network, start := ruan(network), Random(seed), steps)
    assert is_backbone(network, found)
    assert len(found) <= len(start)
    varied = vary(network, found, network.nodes, Random(seed))
    assert is_backbone(network, varied)
    assert len(varied) == len(found)


@sampled(100, sparse_networks(4, 10))
def test_from_all_nodes_either_walk_gets_down_to_the_smallest(network):
    smallest = smallest_backbone(network)
    assert len(search(network, network.nodes, Random(1), 1000)) == smallest
    walk = ConnectedWalk(network, network.nodes, Random(1), None)
    assert smallest == 1 or len(walk.smallest(1000, 2)) == smallest


@sampled(100, sparse_networks(4, 10))
def test_the_reduction_keeps_a_smallest_backbone_and_admits_only_backbones(network):
    problem = reduced(Demands(network, [], []), range(len(network.nodes)))
    graph = nx.Graph(dict(enumerate(problem.neighbours)))
    solutions = [
        nodes
        for size in range(1, len(graph) + 1)
        for nodes in combinations(graph, size)
        if all(set(each) & set(nodes) for each in problem.coverers)
        and nx.is_connected(graph.subgraph(nodes))
    ]
    assert problem.lower_bound() <= len(solutions[0]) == smallest_backbone(network)
    assert tuple(problem.start) in solutions
    for nodes in solutions:
        assert is_backbone(network, [network.nodes[problem.ranks[it]] for it in nodes])


@given(sparse_networks(12, 60), st.integers(0, 3000), st.integers())
def test_the_loose_walk_returns_a_backbone_whatever_pieces_it_ends_in(network, steps, seed):
    problem = reduced(Demands(network, [], []), range(len(network.nodes)))
    found = LooseWalk(problem, Random(seed)).smallest(steps, problem.lower_bound())
    assert is_backbone(network, [network.nodes[problem.ranks[it]] for it in found])


def test_the_loose_walk_beats_the_connected_one_on_a_ring_with_random_shortcuts():
    random = Random(1)
    shortcuts = [(node % 500, int(random.random() * 500)) for node in range(1250)]
    network = both_ways(*nx.cycle_graph(500).edges, *((a, b) for a, b in shortcuts if a != b))
    start = ruan(network)
    connected = ConnectedWalk(network, start, Random(1), None).smallest(50_000, 2)
    assert len(search(network, start, Random(1), 50_000)) < len(connected)


@pytest.mark.parametrize(
    ("graph", "size"),
    [(nx.path_graph(30), 28), (nx.cycle_graph(30), 28), (nx.balanced_tree(3, 3), 13)],
)
def test_it_stops_at_a_lower_bound_with_steps_to_spare(graph, size):
    network = both_ways(*graph.edges)
    assert len(search(network, network.nodes, Random(1), 10**15)) == size


def test_the_command_searches_longer_than_a_run(monkeypatch):
    budgets = []

    def noting(network, start, random, steps, advance):
        budgets.append(steps)
        return start

    monkeypatch.setattr("coordinator.planning.backbones.choice.search", noting)
    network = generated(**FIELD)
    find(network, BackboneOptions(backbone="search"), 1, Watcher())
    surveyed({"generate": FIELD})
    surveyed({"generate": FIELD}, search_steps=7)
    assert budgets == [default_steps(network), thorough_steps(network), 7]
    assert budgets[0] < budgets[1]


@given(sparse_networks(1, 40, one_way=True) | sparse_networks(1, 40), st.integers(), st.data())
def test_a_root_stays_and_reaches_every_node_through_the_backbone(network, seed, data):
    root = data.draw(st.sampled_from(network.nodes))
    found = search(network, network.nodes, Random(seed), 600, root)
    for nodes in (found, vary(network, found, network.nodes, Random(seed), root)):
        assert nx.descendants(network.graph.subgraph(nodes), root) | {root} == set(nodes)
        assert nx.is_dominating_set(network.graph, nodes)


def test_the_seed_and_the_steps_decide_the_set():
    def found(seed, steps):
        return surveyed({"generate": FIELD}, seed=seed, search_steps=steps).backbone

    assert found(1, 0) == ruan(generated(**FIELD))
    assert len(found(1, 5000)) < len(found(1, 0))
    assert found(1, 5000) == found(1, 5000) != found(2, 5000)
    assert found(1, 20_000) == found(1, 20_000) != found(2, 20_000)
