"""The paper's form of `distributed`. test_distributed_colouring.py has the other."""

from itertools import pairwise, product

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from coordinator.planning.backbones.guha_khuller import guha_khuller
from coordinator.topology.network import Network
from coordinator.watcher import Watcher
from node_agent.macs import MACS
from tests.graphs import (
    both_ways,
    generated,
    is_backbone,
    listed,
    networks,
    radios,
    smallest_backbone,
    sources_in,
    sparse_networks,
)
from tests.needs import assert_fair, need_shared
from tests.node_agent.protocols.repeats import repeated_everywhere
from tests.runs import field, in_memory, path_of, prepared, walled_field
from tests.series import sampled, slow

BACKBONES = ["das-bharghavan", "wan"]
any_options = st.fixed_dictionaries(
    {
        "mac": st.sampled_from(list(MACS)),
        "backbone": st.sampled_from(BACKBONES),
        "bounded_diameter": st.booleans(),
        "degree": st.sampled_from(["known", "estimated"]),
        "flush": st.sampled_from(["subtree", "timer"]),
    }
)


def scenario(topology, radio=(), rumors=None, seed=1, **options):
    options = {"flush": "subtree", **options}  # any of its options selects the paper's form
    detection = options.get("mac") == "collision-detection"
    return {
        "topology": topology,
        "radio": {"collision_detection": detection, **dict(radio)},
        "rumors": rumors,
        "protocol": {"name": "distributed", **options},
        "seed": seed,
    }


def backbone_of(network, radio=(), **options):
    job = scenario(listed(network), radio, {"k": 1}, mac="turns", **options)
    return in_memory(job).summary["backbone"]


def assert_sound(run, network, bounded):
    summary = run.summary
    assert (summary["error"], summary["ended"], summary["complete"]) == (None, "quiet", True)
    assert is_backbone(network, summary["backbone"])
    if bounded:
        graph = nx.Graph(network.two_way.graph)
        assert nx.diameter(graph.subgraph(summary["backbone"])) <= 4 * nx.diameter(graph)


def assert_breadth_first(run, network):
    parent = {node: run.reported(node)["parent"] for node in run.summary["backbone"]}
    (root,) = (node for node in parent if parent[node] is None)
    depth = nx.shortest_path_length(network.within(parent).graph, root)
    assert all(depth[parent[node]] == depth[node] - 1 for node in parent if node != root)


@sampled(200, network=networks(), radio=radios, options=any_options, data=st.data())
def test_it_completes_and_goes_quiet_on_any_network_that_two_way_links_connect(
    network, radio, options, data
):
    rumors = {"sources": data.draw(sources_in(network)), "c": data.draw(st.integers(1, 4))}
    run = in_memory(scenario(listed(network), radio, rumors, data.draw(st.integers()), **options))
    assert_sound(run, network, options["bounded_diameter"])
    for frame in run.trace:
        assert (frame["phase"] == "setup") == (frame["slot"] < run.summary["setup_slots"])
        if frame["phase"] == "setup":
            assert not frame["rumors"]
            assert frame["kind"] == "count" or not frame["missed"]


@pytest.mark.parametrize("nodes", ["a", "ab"])
def test_one_and_two_nodes(nodes):
    network = Network(nodes, [(a, b) for a in nodes for b in nodes if a != b])
    for mac, backbone, bounded, degree in product(
        MACS, BACKBONES, [False, True], ["known", "estimated"]
    ):
        options = {"mac": mac, "backbone": backbone, "bounded_diameter": bounded, "degree": degree}
        run = in_memory(scenario(listed(network), **options))
        assert_sound(run, network, bounded)
        assert run.summary["backbone"] == ["a"]


@settings(max_examples=80)
@given(
    network=networks(two_way_tree=False) | sparse_networks(3, 10, one_way=True),
    options=any_options,
)
@example(network=both_ways("ab", "bc", "de"), options={})
def test_on_any_other_it_serves_each_part_or_refuses_with_the_reason(network, options):
    job = scenario(listed(network) | {"disconnected": "allow"}, **options)
    parts = network.two_way.parts
    if network.link_count > sum(network.within(part).link_count for part in parts):
        with pytest.raises(BadInputError, match="one-way link"):
            in_memory(job)
        return
    run = in_memory(job)
    assert run.summary["ended"] == "quiet"
    for part in parts:
        assert {run.agents[node]["rumors"] for node in part} == {str(len(part))}
        assert is_backbone(network.within(part), set(part) & set(run.summary["backbone"]))


@sampled(60, network=networks(most=14) | sparse_networks(10, 30), radio=radios)
def test_das_bharghavan_finds_the_backbone_of_guha_and_khuller(network, radio):
    assert backbone_of(network, radio) == guha_khuller(network.two_way)


@pytest.mark.parametrize("seed", range(8))
def test_wan_keeps_its_ratio_on_unit_disks(seed):
    network = generated(kind="field", n=16, degree=9, seed=seed)
    assert len(backbone_of(network, backbone="wan")) <= 8 * smallest_backbone(network)


def test_wan_marks_an_independent_set_by_level_and_id_and_adds_its_parents():
    # 1 - 2 - 4 - 6     Black are 1, 4 and 5. Their parents are 2 and 3.
    #  \\- 3 - 5 - 7
    network = both_ways("12", "24", "46", "13", "35", "57", "23")
    assert backbone_of(network, backbone="wan") == list("12345")


@sampled(50, network=sparse_networks(12, 36), backbone=st.sampled_from(BACKBONES), radio=radios)
def test_algorithm_3_on_the_air_keeps_the_backbone_and_at_most_triples_it(network, backbone, radio):
    plain = backbone_of(network, radio, backbone=backbone)
    job = scenario(listed(network), radio, {"k": 2}, backbone=backbone, bounded_diameter=True)
    run = in_memory(job)
    assert_sound(run, network, bounded=True)
    assert set(plain) <= set(run.summary["backbone"])
    assert len(run.summary["backbone"]) <= 3 * len(plain)
    assert len(run.frames(kind="token")) == 2 * (len(plain) - 1)


@pytest.mark.parametrize("interference", ["protocol", slow("none")])
def test_algorithm_3_on_the_air_shortens_a_backbone_that_winds(interference):
    """A comb of 40 teeth lures the greedy fragment along it. Long spokes to a hub keep d small."""
    spine = [f"s{at}" for at in range(40)]
    links = list(pairwise(spine))
    for at, node in enumerate(spine):
        links += [(node, f"tooth{at}.{leaf}") for leaf in range(2 + (at == 0))]
        links += [(node, f"spoke{at}"), (f"spoke{at}", f"rim{at // 2}")]
    links += [(f"rim{at}", f"hub{at // 5}") for at in range(20)]
    links += [(f"hub{at}", "centre") for at in range(4)] + [("s0", f"bait{at}") for at in range(9)]
    network, radio = both_ways(*links), {"interference": interference}
    plain, bounded = (
        network.within(backbone_of(network, radio, bounded_diameter=option)).diameter()
        for option in (False, True)
    )
    assert bounded <= 4 * network.diameter() < plain


def test_algorithm_3_ends_only_when_a_path_that_is_slower_than_the_token_has_arrived():
    leaves = [(node, f"leaf{at}") for at, node in enumerate("000456789")]
    network = both_ways(*pairwise("01234567890"), *leaves)
    run = in_memory(scenario(listed(network), mac="turns", bounded_diameter=True))
    token, path = (run.frames(kind=kind)[-1]["slot"] for kind in ("token", "path"))
    assert token < path < run.frames(kind="invite")[0]["slot"]


@sampled(40, network=sparse_networks(4, 20), c=st.integers(1, 5), data=st.data())
def test_in_turns_it_keeps_algorithm_2s_message_bound_on_a_breadth_first_tree(network, c, data):
    sources = data.draw(sources_in(network))
    run = in_memory(scenario(listed(network), rumors={"sources": sources, "c": c}, mac="turns"))
    backbone, k = run.summary["backbone"], len(sources)
    assert run.summary["data_messages"] <= k + 2 * len(backbone) * -(-k // c)
    assert_breadth_first(run, network)


def test_the_tree_takes_no_detour_where_the_turns_would_be_faster():
    # Turns carry a frame from 0 by 1 and 2 to 3 within one round. The way by 7 is shorter.
    network = both_ways(*pairwise("012345670"), "37")
    run = in_memory(scenario(listed(network), mac="turns", backbone="wan"))
    assert_breadth_first(run, network)


def test_the_timer_sends_short_batches_d_rounds_apart_where_the_subtree_rule_waits():
    def sent_by(node, flush):
        job = scenario(path_of(*"abcdefg"), rumors={"c": 7}, mac="turns", flush=flush)
        run = in_memory(job)
        assert run.summary["complete"]
        return run.frames(node=node, phase="gather")

    assert [frame["rumors"] for frame in sent_by("c", "subtree")] == [list("cdefg")]
    timed = sent_by("c", "timer")
    assert len(timed) > 1
    assert {later["slot"] - earlier["slot"] for earlier, later in pairwise(timed)} == {(6 + 1) * 7}


@pytest.mark.parametrize("radio", [{}, {"duplex": "full"}, {"interference": "none"}])
def test_neighbour_counting_is_right_within_a_small_factor(radio):
    network = generated(kind="field", n=50, degree=14)
    run = in_memory(scenario(listed(network), radio, {"k": 2}, degree="estimated"))
    ratios = [run.reported(n)["estimated_degree"] / len(network.reach[n]) for n in network.nodes]
    assert sum(1 / 2.5 <= ratio <= 2.5 for ratio in ratios) >= 45
    assert run.summary["complete"]


@pytest.mark.parametrize(
    ("radio", "changes", "digest"),
    [
        ({}, {}, "3d1021fca1c3a6ec"),
        ({"interference": "none"}, {"construction": "at-once"}, "377392b831ec767f"),
        ({"collision_detection": True}, {"mac": "collision-detection"}, "f6a71d55cd421a65"),
    ],
)
def test_the_options_that_release_0_1_0_stored_give_its_trace(radio, changes, digest):
    stored = {"mac": "ack-list", "as_printed": None, "backbone": "das-bharghavan"}
    stored |= {"bounded_diameter": False, "degree": "known", "construction": "turns"}
    job = scenario(field(20), radio, {"k": 6, "c": 2}, **stored | changes)
    assert in_memory(job).summary["digest"][:16] == digest


def test_a_node_is_granted_only_what_the_papers_model_grants():
    known = prepared(scenario(path_of(*"abc")), Watcher()).seed_for(["a"])
    grants = {"n": 3, "turn": 0, "neighbours": ["b"], "diameter": 2}
    assert known.nodes[0].granted == grants | {"max_degree": 2}
    estimated = prepared(scenario(path_of(*"abc"), degree="estimated"), Watcher()).seed_for(["a"])
    assert estimated.nodes[0].granted == grants
    assert estimated.params["mu"] is None


@pytest.mark.parametrize("backbone", BACKBONES)
def test_a_construction_that_loses_frames_stalls_and_does_not_crash(backbone):
    for seed in range(30):
        job = scenario(field(14, 5), seed=seed, backbone=backbone, bounded_diameter=seed % 2 == 0)
        job |= {"radio": {"loss": 0.01 + seed / 100}, "max_slots": 5000}
        assert in_memory(job).summary["error"] is None


@pytest.mark.parametrize(
    "options",
    [
        {"mac": "ack-list"},
        slow({"mac": "ack", "backbone": "wan", "flush": "timer"}),
        slow({"mac": "collision-detection", "degree": "estimated"}),
        slow({"mac": "turns", "bounded_diameter": True}),
    ],
    ids=lambda options: options["mac"],
)
def test_processes_give_the_same_trace_as_memory_and_so_does_the_stored_scenario(options):
    job = scenario(walled_field(3, n=12), rumors={"k": 4, "c": 2}, **options)
    assert repeated_everywhere(job).summary["complete"]


@pytest.mark.parametrize("seeds", [[1], pytest.param(range(2, 11), marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("mac", "backbone", "bounded"),
    # Every fifth: so each mac has one, and so has each backbone, bounded or not.
    [slow(*it) if at % 5 else it for at, it in enumerate(product(MACS, BACKBONES, [False, True]))],
)
def test_every_variant_completes_in_the_intel_lab(mac, backbone, bounded, seeds):
    lab = {"file": str(need_shared("data/positions/mote_locs.txt")), "range": 10}
    options = {"mac": mac, "backbone": backbone, "bounded_diameter": bounded}
    network = prepared(scenario(lab, rumors={"k": 1}), Watcher()).network
    for seed in seeds:
        run = in_memory(scenario(lab, rumors={"k": 8, "c": 4}, seed=seed, **options))
        assert_sound(run, network, bounded)
        assert_fair(run.path)
