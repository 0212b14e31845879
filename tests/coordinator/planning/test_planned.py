from collections import Counter
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from tests.coordinator.planning.brute_force import fewest_messages
from tests.graphs import (
    generated,
    is_backbone,
    listed,
    networks,
    radios,
    sources_in,
    sparse_networks,
)
from tests.needs import assert_fair, need_shared
from tests.runs import Notices, command, in_memory, path_of, prepared, walled_field, write
from tests.series import sampled, slow

objectives = st.sampled_from(["messages", "slots"])


def scenario(topology, sources="all", c=1, radio=None, name="planned", **options):
    return {
        "topology": topology,
        "radio": radio,
        "rumors": {"sources": sources, "c": c},
        "protocol": {"name": name, **options},
    }


def run(*arguments, **options):
    return in_memory(scenario(*arguments, **options))


def assert_every_frame_brings_news(done):
    holds = {source: {source} for source in done.scenario["rumors"]["sources"]}
    for frame in done.trace:
        assert any(not holds.get(node, set()) >= set(frame["rumors"]) for node in frame["heard"])
        for node in frame["heard"]:
            holds.setdefault(node, set()).update(frame["rumors"])


@sampled(120, networks(most=16) | sparse_networks(5, 20), st.integers(1, 21), radios, st.data())
def test_it_never_sends_more_than_cds(network, c, radio, data):
    job = listed(network), data.draw(sources_in(network)), c, radio
    backbone = data.draw(st.sampled_from([{}, {}, {"backbone": "wu"}, {"bounded_diameter": True}]))
    done = run(*job, trials=data.draw(st.integers(0, 9)), **backbone)
    summary, same = done.summary, {"backbone": "search", **backbone} if backbone else {}
    assert summary["complete"]
    assert summary["bounds"]["messages"] <= summary["messages"]
    assert summary["messages"] <= run(*job, name="cds", **same).summary["messages"]
    assert_every_frame_brings_news(done)
    if network.two_way is network:
        assert is_backbone(network, summary["backbone"])


@sampled(
    100, sparse_networks(2, 20, one_way=True), st.integers(1, 21), radios, objectives, st.data()
)
def test_it_completes_over_one_way_links(network, c, radio, objective, data):
    sources = data.draw(sources_in(network))
    done = run(listed(network), sources, c, radio, objective=objective, trials=8)
    assert done.summary["complete"]
    assert all(done.summary[count] >= bound for count, bound in done.summary["bounds"].items())
    assert_every_frame_brings_news(done)


@sampled(80, networks(most=10, two_way_tree=False), st.integers(1, 4), objectives, st.data())
def test_in_a_disconnected_network_each_rumor_goes_as_far_as_it_can(network, c, objective, data):
    sources = data.draw(sources_in(network))
    topology = {**listed(network), "disconnected": "allow"}
    backbone = data.draw(st.sampled_from(["search", "ruan", "exact"]))
    bounded = data.draw(st.booleans())
    options = {"objective": objective, "backbone": backbone, "bounded_diameter": bounded}
    lacking = run(topology, sources, c, trials=3, **options).summary["lacking"]
    for node in network.nodes:
        beyond = [source for source in sources if not nx.has_path(network.graph, source, node)]
        assert lacking.get(node, []) == beyond


@sampled(30, sparse_networks(5, 20), st.integers(1, 6), radios, st.data())
def test_the_objective_chooses_which_count_comes_first(network, c, radio, data):
    job = listed(network), data.draw(sources_in(network)), c, radio
    frugal, quick = run(*job, trials=5).summary, run(*job, trials=5, objective="slots").summary
    assert quick["complete"]
    assert is_backbone(network, quick["backbone"])
    assert quick["bounds"]["slots"] <= quick["slots"] <= frugal["slots"]


def test_hurrying_trades_messages_for_slots():
    job = {"generate": {"kind": "grid", "rows": 5, "columns": 5}}, ["1", "5", "21", "25"], 4
    frugal, quick = run(*job).summary, run(*job, objective="slots").summary
    assert quick["slots"] < frugal["slots"]
    assert quick["messages"] > frugal["messages"]


@sampled(
    100, st.lists(st.sets(st.integers(1, 12), min_size=1, max_size=5), min_size=1, max_size=10)
)
def test_on_a_set_cover_network_it_sends_one_more_than_the_smallest_cover(sets):
    everything = set().union(*sets)
    choices = (choice for size in range(1, 11) for choice in combinations(sets, size))
    smallest = next(len(choice) for choice in choices if set().union(*choice) == everything)
    shape = {"kind": "set-cover", "sets": list(map(sorted, sets))}
    summary = in_memory({"topology": {"generate": shape}, "protocol": "planned"}).summary
    assert summary["complete"]
    assert summary["messages"] == summary["bounds"]["messages"] == 1 + smallest


def test_the_gossip_reduction_holds_only_for_the_smallest_and_the_largest_batches():
    # Any two of the sets are a cover, so the threshold is k + 2·⌈k/c⌉.
    network = generated(kind="set-cover", sets=[[1, 2], [2, 3], [1, 3]], sources=3)
    best = {c: fewest_messages(network, ["s1", "s2", "s3"], c) for c in (1, 2, 3)}
    assert best == {1: 3 + 2 * 3, 2: 3 + 2 * 2 - 1, 3: 3 + 2 * 1}


@pytest.mark.parametrize("objective", ["messages", "slots"])
@pytest.mark.parametrize(
    ("topology", "c", "messages"),
    [
        ({"nodes": ["a"], "links": []}, 1, 0),
        (path_of(*"ab"), 1, 2),
        ({"links": list(map(list, combinations("abcde", 2)))}, 2, 5),
        (path_of(*"abcde"), 1, 17),
        (path_of(*"abcde"), 1000, 7),
    ],
)
def test_the_simplest_networks(topology, c, messages, objective):
    summary = run(topology, c=c, objective=objective).summary
    assert summary["complete"]
    assert summary["bounds"]["messages"] == messages
    assert summary["messages"] == messages or objective == "slots"


@pytest.mark.parametrize("objective", ["messages", "slots"])
def test_outside_a_given_backbone_only_a_source_sends_and_only_once(objective):
    ring = {"generate": {"kind": "ring", "n": 8}}
    done = run(ring, ["1", "3", "7"], 2, backbone=[2, 3, 4, 5, 6, 7], objective=objective)
    assert done.summary["backbone"] == list("234567")
    sent = Counter(frame["node"] for frame in done.trace)
    assert (sent["1"], sent["8"]) == (1, 0)


def test_a_list_may_rely_on_one_way_links():
    topology = {"generate": {"kind": "set-cover", "sets": [[1, 2], [2], [3]]}}
    done = run(topology, ["s1"], backbone=["U1", "U3"])
    assert {frame["node"] for frame in done.trace} == {"s1", "U1", "U3"}
    with pytest.raises(BadInputError, match="does not carry the rumor of s1 to node e1"):
        run(topology, ["s1"], backbone=["U2", "U3"])


def test_search_stands_in_for_an_algorithm_that_needs_two_way_links():
    ring, notices = {**path_of(*"abca"), "directed": True}, Notices()
    ready = prepared(scenario(ring, backbone="exact"), notices)
    assert ready.protocol.options["backbone"] == "search"
    assert ["so planned uses search" in notice for notice in notices] == [True]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["messages", "slots"])
def test_real_processes_under_another_hash_seed_leave_the_same_trace(objective):
    values = scenario(walled_field(seed=5), c=3, objective=objective)
    expected = in_memory(values)
    done = command("run", write("s.json", values), "--json", env={"PYTHONHASHSEED": "77"})
    assert expected.summary["digest"] in done.stdout
    assert in_memory(expected.path / "scenario.json").summary["digest"] in done.stdout
    assert_fair(expected.path)


@pytest.mark.parametrize(("c", "messages", "slots"), [slow(4, 172, 80), (54, 63, 21)])
def test_the_intel_lab(c, messages, slots):
    done = run({"file": str(need_shared("data/positions/mote_locs.txt")), "range": 10}, c=c)
    assert done.summary["complete"]
    assert done.summary["messages"] <= messages
    assert done.summary["messages"] <= 1.2 * done.summary["bounds"]["messages"]
    assert done.summary["slots"] <= slots
    assert_fair(done.path)
