"""Candidates, required nodes and surviving a loss, against the definition tried on every set."""

from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx
import pytest

from coordinator.errors import SettingError
from coordinator.planning.backbones.choice import find_parts
from coordinator.planning.backbones.demands import Demands, Needs
from coordinator.planning.backbones.exact import Effort
from coordinator.planning.backbones.flaws import fatal_losses, serves
from coordinator.planning.backbones.lower_bounds import _by_prices, demands_bound
from coordinator.planning.backbones.options import ALGORITHMS, BackboneOptions
from coordinator.planning.backbones.relay_set import most_like
from coordinator.topology.network import Network
from coordinator.watcher import Watcher
from tests.graphs import both_ways, generated


def spans(near, nodes, lost=None):
    """Whether a rumor gets everywhere through these nodes, from the first that is left."""
    senders = [node for node in nodes if node != lost][:1]
    told = {lost, *senders}
    for sender in senders:
        senders += [other for other in near[sender] if other in nodes and other not in told]
        told.update(near[sender])
    return told >= set(near)


def is_valid(network, nodes, needs):
    losses = [None, *network.nodes] if needs.survive else [None]
    is_allowed = set(nodes) >= needs.required and needs.barred.isdisjoint(nodes)
    return is_allowed and all(spans(network.reach, nodes, lost) for lost in losses)


def subsets(nodes):
    return (each for size in range(1, len(nodes) + 1) for each in combinations(nodes, size))


def find(network, needs, backbone="search", **options):
    how = BackboneOptions(backbone=backbone, **options)
    [found] = find_parts(network, how, 1, Effort(), Watcher(), needs)
    return found


def as_network(graph):
    return Network(map(str, graph), [(str(a), str(b)) for a, b in graph.to_directed().edges])


def cases(seed, count, most):
    random = Random(seed)
    while count:
        n, density = random.randint(1, most), random.uniform(0.25, 0.8)
        make = random.choice([nx.gnp_random_graph, nx.random_geometric_graph])
        if nx.is_connected(graph := make(n, density, seed=random.randrange(10**9))):
            network, count = as_network(graph), count - 1
            barred, required = (
                {node for node in network.nodes if random.random() < share}
                for share in (random.choice([0, 0.15, 0.4]), random.choice([0, 0.2]))
            )
            yield network, Needs(barred - required, required, int(random.random() < 0.7))


def check_against_brute_force(network, needs):
    candidates = needs.candidates(network)
    least = next((len(it) for it in subsets(candidates) if is_valid(network, it, needs)), None)
    if least is None:
        with pytest.raises(SettingError) as refusal:
            find(network, needs)
        if not any(spans(network.reach, it) for it in subsets(candidates)):
            assert refusal.value.key == ("protocol", "candidates")
            return "no backbone"
        fatal = [
            lost
            for lost in network.nodes
            if not any(spans(network.reach, it, lost) for it in subsets(candidates))
        ]
        lines = refusal.value.cause.splitlines()[1:-1]
        assert [line.split()[1].rstrip(",") for line in lines] == fatal != []
        return "fatal losses"
    demands = Demands.of(network, needs)
    for algorithm in ALGORITHMS:
        found = find(network, needs, algorithm)
        assert is_valid(network, found.nodes, needs), algorithm
        assert found.proven <= least
    assert demands_bound(demands, 1, len(candidates)) == least
    assert demands.tiny_backbone() or _by_prices(demands, len(candidates)) <= least
    unaided = find(network, needs, "exact", search_steps=0)
    assert is_valid(network, unaided.nodes, needs)
    assert len(unaided.nodes) == unaided.proven == len(found.nodes) == least
    assert is_valid(network, find(network, needs, bounded_diameter=True).nodes, needs)
    liked = demands.ranks(candidates[::2])
    alike = demands.ids(most_like(demands, demands.ranks(found.nodes), liked))
    assert is_valid(network, alike, needs)
    assert len(alike) == least
    return "solved"


def test_every_algorithm_bound_and_refusal_agrees_with_brute_force():
    outcomes = Counter(check_against_brute_force(*case) for case in cases(1, 80, 9))
    assert min(outcomes[it] for it in ("solved", "fatal losses", "no backbone")) >= 5


@pytest.mark.slow
def test_so_they_do_on_every_graph_of_up_to_seven_nodes_and_many_larger():
    for graph in filter(nx.is_connected, nx.graph_atlas_g()[1:]):
        check_against_brute_force(as_network(graph), Needs(survive=1))
    for case in cases(2, 200, 12):
        check_against_brute_force(*case)


def test_a_list_is_judged_as_the_definition_judges_it():
    for network, needs in cases(3, 25, 6):
        for nodes in subsets(network.nodes):
            is_backbone = spans(network.reach, nodes)
            assert serves(network, nodes, 0) == is_backbone
            if is_backbone:
                fatal = [it for it in network.nodes if not spans(network.reach, nodes, it)]
                assert fatal_losses(network, nodes) == fatal
            if is_valid(network, nodes, needs):
                assert find(network, needs, list(nodes)).nodes == list(nodes)
            else:
                with pytest.raises(SettingError):
                    find(network, needs, list(nodes))


@pytest.mark.parametrize(("n", "size"), [(1, 1), (2, 2), (3, 2), (6, 2)])
def test_where_all_hear_all_two_relays_survive_a_loss(n, size):
    assert len(find(as_network(nx.complete_graph(n)), Needs(survive=1)).nodes) == size


def test_a_ring_survives_only_whole():
    assert len(find(as_network(nx.cycle_graph(40)), Needs(survive=1)).nodes) == 40


def test_a_refusal_tells_a_cut_node_from_an_only_candidate():
    network = both_ways("ab", "bc", "ca", "cd", "ae", "ef", "fb", "fa")
    with pytest.raises(SettingError) as refusal:
        find(network, Needs(barred={"e", "f"}, survive=1))
    assert refusal.value.cause.splitlines()[:3] == [
        "no backbone survives the loss of any one of nodes a and c.",
        "  Without a, no relay leads to node e.",
        "  Without c, no link at all leads to node d.",
    ]


@pytest.mark.parametrize(
    ("barred", "words"),
    [
        ("de", "no candidate has a two-way link to node e.\nAdd candidates from among those, or"),
        ("ce", "joins node d to the rest.\nWith node c as well, they would be connected"),
    ],
)
def test_a_refusal_names_those_that_no_candidate_covers_or_connects(barred, words):
    with pytest.raises(SettingError, match=words):
        find(both_ways("ab", "bc", "cd", "de"), Needs(barred=set(barred)))


@pytest.mark.parametrize("survive", [0, 1])
def test_search_comes_near_the_optimum_on_a_field(survive):
    field = generated(kind="field", n=70, degree=16, seed=2)
    needs = Needs(set(field.nodes[::5]), {field.nodes[1]}, survive)
    searched, least = (find(field, needs, it).nodes for it in ("search", "exact"))
    assert is_valid(field, searched, needs)
    assert len(searched) <= len(least) + 1
