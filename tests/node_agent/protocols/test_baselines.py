from collections import Counter
from itertools import groupby, pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from node_agent.protocols.mpr import select_relays
from node_agent.protocols.trickle import TrickleTimer
from tests.graphs import generated, listed, networks, radios, sources_in
from tests.node_agent.protocols.repeats import repeated_everywhere
from tests.runs import field, in_memory, path_of, walled_field
from tests.series import quick_only, sampled

BASELINES = ["flood", "decay", "trickle", "mpr"]
NO_COLLISIONS = {"interference": "none"}


def run(name, topology, radio=None, rumors=None, seed=1, **options):
    protocol = {"name": name, **options}
    return in_memory(
        {"topology": topology, "radio": radio, "rumors": rumors, "protocol": protocol, "seed": seed}
    )


def clique(n):
    return {"links": [[a, b] for a in range(n) for b in range(a)]}


def times_sent(folder):
    return Counter((frame["node"], rumor) for frame in folder.trace for rumor in frame["rumors"])


@pytest.mark.parametrize("name", BASELINES)
@sampled(30, network=networks(most=9), c=st.integers(1, 4), data=st.data())
def test_without_collisions_each_completes(name, network, c, data):
    rumors = {"sources": data.draw(sources_in(network)), "c": c}
    summary = run(name, listed(network), NO_COLLISIONS, rumors).summary
    assert summary["complete"]
    assert summary["ended"] == ("complete" if name == "trickle" else "quiet")


@pytest.mark.parametrize("name", BASELINES)
def test_with_collisions_each_ones_defaults_get_nearly_everywhere_in_full_batches(name):
    radio, rumors = {"collision_detection": True}, {"k": 6, "c": 3}
    runs = [run(name, field(20), radio, rumors, seed) for seed in range(6)]
    assert sum(each.summary["coverage"] for each in runs) / len(runs) > 0.93
    assert max(len(frame["rumors"]) for frame in runs[0].trace) == 3


@pytest.mark.parametrize("name", quick_only(BASELINES, "mpr"))
def test_processes_give_the_same_trace_as_memory_and_so_does_the_stored_scenario(name):
    job = {"topology": walled_field(3, n=10), "rumors": {"k": 3, "c": 2}, "protocol": name}
    repeated_everywhere(job)


def test_flood_sends_each_rumor_once_from_each_node_within_its_window():
    flooded = run("flood", field(15), NO_COLLISIONS, {"c": 2}, window=5)
    assert Counter(times_sent(flooded).values()) == {1: 15 * 15}
    hops = run("flood", path_of(*range(40)), rumors={"sources": [0]}, window=5).trace
    assert {b["slot"] - a["slot"] for a, b in pairwise(hops)} == {1, 2, 3, 4, 5}


def test_decay_starts_each_window_and_goes_on_with_half_the_chance():
    lone = run("decay", {"nodes": ["a"], "links": []}, window=6, repeats=800)
    slots = [frame["slot"] for frame in lone.trace]
    bursts = [[slot % 6 for slot in burst] for _, burst in groupby(slots, lambda slot: slot // 6)]
    assert len(bursts) == 800
    assert all(burst == list(range(len(burst))) for burst in bursts)
    for slot in (1, 2, 3):
        share = sum(slot in burst for burst in bursts) / 800
        assert share == pytest.approx(2**-slot, abs=0.05)


def test_for_one_rumor_decay_has_its_authors_parameters():
    star = {"links": [["hub", leaf] for leaf in range(9)]}
    stored = run("decay", star, rumors={"k": 1}).scenario["protocol"]
    assert stored == {"name": "decay", "window": 2 * 4, "repeats": 10}  # Δ = 9, n/ε = 1,000


def fired(timer, slots):
    return [slot for slot in slots if timer.advance(slot)]


def test_a_trickle_timer_fires_in_the_second_half_of_intervals_that_double():
    for seed in range(20):
        slots = fired(TrickleTimer(Random(seed), 0, 4, 16, 1), range(44))
        halves = [range(2, 4), range(8, 12), range(20, 28), range(36, 44)]
        assert all(slot in half for slot, half in zip(slots, halves, strict=True))


def test_a_trickle_timer_is_suppressed_by_k_and_reset_only_above_imin():
    timer = TrickleTimer(Random(1), 0, 4, 64, 2)
    timer.hear_consistent()
    due = timer.due
    timer.reset(1)
    assert fired(timer, range(5)) == [due]
    timer.hear_consistent()
    timer.hear_consistent()
    assert fired(timer, range(5, 14)) == []
    timer.reset(14)
    assert fired(timer, range(14, 18)) in ([16], [17])


@settings(max_examples=40)
@given(network=networks(most=9), radio=radios, seed=st.integers())
def test_trickle_completes_despite_collisions(network, radio, seed):
    assert run("trickle", listed(network), radio, {"c": 2}, seed).summary["ended"] == "complete"


@pytest.mark.parametrize("seed", range(4))
def test_under_heavy_loss_trickle_completes_where_flood_does_not(seed):
    job = {"topology": field(20, degree=5), "rumors": {"k": 5, "c": 2}, "seed": seed}
    job["radio"] = {"loss": 0.6}
    assert run("trickle", **job).summary["complete"]
    assert not run("flood", **job).summary["complete"]


def test_trickles_data_stops_and_its_control_frames_go_on_suppressed():
    job = {"topology": clique(8), "protocol": "trickle", "until": "quiet", "max_slots": 30_000}
    steady = in_memory(job)
    late = [frame["kind"] for frame in steady.trace if frame["slot"] >= 30_000 - 100 * 256]
    assert steady.summary["ended"] == "max_slots"
    assert set(late) == {"control"}
    assert 99 <= len(late) <= 220  # in 100 intervals of 256 slots; unsuppressed it would be 800


def test_trickle_holds_back_a_rumor_that_it_hears_others_send():
    def data_frames(redundancy):
        protocol = {"name": "trickle", "redundancy": redundancy, "imin": 1000}
        job = {"topology": clique(12), "rumors": {"k": 1}, "protocol": protocol}
        return in_memory(job | {"until": "quiet", "max_slots": 10_000}).summary["data_messages"]

    assert data_frames(redundancy=1) <= 2 * 3 < 12 * 3 <= data_frames(redundancy=100)


def test_relays_are_first_the_only_ways_and_then_the_widest():
    neighbours = {"a": ["me", "b", "x"], "b": ["y", "z"], "c": ["y"], "d": ["z"], "e": ["a"]}
    assert select_relays("me", neighbours) == ["a", "b"]
    # The widest is taken first, and the two that must follow make it needless.
    wide = {"a": list("2345"), "b": list("123"), "c": list("456"), "d": ["1"], "e": ["6"]}
    assert select_relays("me", wide) == ["b", "c"]


@settings(max_examples=40)
@given(network=networks())
def test_mpr_learns_relays_that_cover_two_hops_over_two_way_links(network):
    folder = run("mpr", listed(network), NO_COLLISIONS)
    reach = network.two_way.reach
    for node in network.nodes:
        relays = folder.reported(node)["relays"]
        covered = {node, *reach[node], *(far for relay in relays for far in reach[relay])}
        assert set(relays) <= set(reach[node])
        assert all(far in covered for near in reach[node] for far in reach[near])
    assert folder.summary["setup_messages"] == 4 * len(network.nodes)


def test_with_mpr_only_sources_and_relays_send_and_far_less_than_with_flood():
    network = generated(kind="field", n=50, degree=14)
    relayed = run("mpr", listed(network), NO_COLLISIONS, {"k": 5})
    relays = {relay for node in network.nodes for relay in relayed.reported(node)["relays"]}
    assert all(node in relays or node == rumor for node, rumor in times_sent(relayed))
    assert relayed.summary["data_messages"] < 5 * 50 / 2
