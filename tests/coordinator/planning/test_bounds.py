import math
from itertools import combinations

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.planning.backbones import lower_bounds as backbone_bounds
from coordinator.planning.backbones.exact import Effort, outsiders
from coordinator.planning.bounds import Bounds, lower_bounds
from coordinator.topology.blocks import blocks, cut_nodes
from coordinator.topology.network import Network
from tests.coordinator.planning.brute_force import fewest_messages, fewest_slots, least_busiest
from tests.graphs import (
    both_ways,
    generated,
    instance_of,
    networks,
    radios,
    smallest_backbone,
    sources_in,
    sparse_networks,
)
from tests.series import sampled

HALF = {"interference": "protocol", "duplex": "half"}


def bounds(network, sources, c, radio=HALF):
    return lower_bounds(instance_of(network, sources, c, **radio))


@st.composite
def tiny(draw, most_nodes, most_rumors):
    """A network, and sources that reach all of it."""
    network = draw(
        sparse_networks(2, most_nodes)
        | sparse_networks(2, most_nodes, one_way=True)
        | networks(most=most_nodes, two_way_tree=False).filter(
            lambda network: any(network.connects([node]) for node in network.nodes)
        )
    )
    able = draw(st.permutations([node for node in network.nodes if network.connects([node])]))
    k = draw(st.just(most_rumors) | st.integers(1, most_rumors))
    return network, network.ranked(able[:k])


@sampled(200, tiny(4, 4) | tiny(5, 3) | tiny(7, 2) | tiny(10, 1), st.integers(1, 4))
def test_no_schedule_beats_the_message_bound(instance, c):
    assert bounds(*instance, c).messages <= fewest_messages(*instance, c)


@sampled(200, tiny(4, 4) | tiny(5, 2) | tiny(7, 1), st.integers(1, 4), radios)
def test_no_schedule_beats_the_slot_bound(instance, c, radio):
    assert bounds(*instance, c, radio).slots <= fewest_slots(*instance, c, radio)


@settings(max_examples=100)
@given(tiny(4, 4) | tiny(5, 3) | tiny(6, 2), st.integers(1, 2))
def test_no_schedule_beats_the_bound_on_the_busiest_node(instance, c):
    assert bounds(*instance, c).busiest <= least_busiest(*instance, c)


def test_the_busiest_node_has_its_share_of_a_cut_that_is_no_neighbourhood():
    # Two cliques of five, joined by two links. Every node has four neighbours or more.
    network = both_ways(*combinations("abcde", 2), *combinations("vwxyz", 2), "av", "bw")
    assert bounds(network, network.nodes, 1).busiest == 10 // 2


@settings(max_examples=60)
@given(
    sparse_networks(4, 10) | networks(most=9, one_way=False).filter(lambda it: len(it.nodes) > 3)
)
def test_with_many_sources_each_one_s_senders_are_bounded_exactly(network):
    hops = {node: network.eccentricity(node) for node in network.nodes}
    fewest = [fewest_messages(network, [node], 1) for node in network.nodes]
    assert backbone_bounds.sender_bounds(network, hops) == fewest


@settings(max_examples=40)
@given(sparse_networks(4, 9, one_way=True))
def test_over_one_way_links_no_source_s_senders_are_overstated(network):
    hops = {node: network.eccentricity(node) for node in network.nodes}
    for node, bound in zip(hops, backbone_bounds.sender_bounds(network, hops), strict=True):
        assert bound <= fewest_messages(network, [node], 1)


def test_a_listing_that_is_cut_short_names_no_outsider():
    grid = generated(kind="grid", rows=3, columns=6)
    assert len(outsiders(grid, 6, grid.nodes, Effort())) == 12
    assert not outsiders(grid, 6, grid.nodes, Effort(nodes=1))


def test_frames_stay_part_empty_until_far_sources_have_met():
    ring = generated(kind="ring", n=8)
    # Each rumor needs 6 senders, and the first 4 frames can only have one rumor.
    assert bounds(ring, ["1", "5"], 2).messages == (6 + 6 + 4) // 2
    assert fewest_messages(ring, ["1", "5"], 2) >= 8


@given(sparse_networks(2, 10))
def test_for_one_rumor_on_a_small_network_the_message_bound_is_the_optimum(network):
    assert bounds(network, "0", 1).messages == fewest_messages(network, "0", 1)


@settings(max_examples=50)
@given(sparse_networks(2, 10), st.integers(1, 4), st.data())
def test_the_bound_is_never_below_lemma_3_and_claim_4(network, c, data):
    k = len(sources := data.draw(sources_in(network)))
    assert bounds(network, sources, c).messages >= max(k, k * (smallest_backbone(network) - 1) / c)


def test_a_far_source_does_not_raise_the_bound_over_one_way_links():
    # Each passes all on to the next, and the last reaches everyone: one frame a node is enough.
    network = Network("abcd", ["ab", "bc", "cd", "da", "db", "dc"])
    assert fewest_messages(network, "abcd", 4) == 4
    assert bounds(network, "abcd", 4).messages == 4


def test_the_bounds_on_a_path():
    path = both_ways("ab", "bc", "cd", "de")
    assert bounds(path, "abcde", 1) == Bounds(messages=17, slots=9, busiest=5)
    assert bounds(path, "abcde", 5) == Bounds(messages=7, slots=4, busiest=1)


def test_a_hub_must_hear_each_leaf_and_send_everything():
    star = both_ways(*(f"h{leaf}" for leaf in "abcdef"))
    assert bounds(star, "abcdef", 2) == Bounds(messages=6 + 3, slots=6 + 3, busiest=3)
    assert bounds(star, "abcdef", 2, {**HALF, "duplex": "full"}).slots == 6 + 1
    assert bounds(star, "abcdef", 2, {**HALF, "interference": "none"}).slots == 1 + 3


def test_a_central_source_beats_claim_11():
    path = both_ways("ab", "bc", "cd", "de")
    assert bounds(path, "c", 1).slots == fewest_slots(path, "c", 1, HALF) == 2 < path.diameter()


def test_counting_bounds_a_network_that_is_too_large_to_solve(monkeypatch):
    monkeypatch.setattr(backbone_bounds, "_MOST_SOLVED_NODES", 0)
    grid = generated(kind="grid", rows=10, columns=10)
    # A relay tells at most 3 nodes anything new, and a corner's neighbour 2.
    assert bounds(grid, ["45"], 1).messages == 1 + math.ceil((100 - 5 - 4) / 3 + 4 / 2)


def test_one_node_needs_nothing():
    assert bounds(Network("a", []), "a", 1) == Bounds(messages=0, slots=0, busiest=0)


@given(networks() | sparse_networks(3, 25))
def test_the_blocks_and_cut_nodes_are_those_that_networkx_finds(network):
    graph = nx.Graph(zip(*network.matrix.nonzero(), strict=True))
    neighbours = [a + b for a, b in zip(network.ahead, network.behind, strict=True)]
    for nodes in (range(len(neighbours)), range(1, len(neighbours), 2)):
        found, within = list(blocks(neighbours, nodes)), graph.subgraph(nodes)
        assert sorted(map(sorted, found)) == sorted(map(sorted, nx.biconnected_components(within)))
        assert sorted(cut_nodes(found)) == sorted(nx.articulation_points(within))
