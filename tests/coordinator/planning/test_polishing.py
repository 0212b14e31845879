"""The searches that improve a plan frame by frame, and `objective: lifetime`."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.errors import BadInputError
from coordinator.planning.backbones.swaps import Swaps
from coordinator.protocols.planned import planner
from coordinator.protocols.planned.carriers import Carriers
from coordinator.protocols.planned.hearing import Hearing
from coordinator.protocols.planned.pipeline import pipelined
from coordinator.protocols.planned.repacking import repacked
from coordinator.protocols.planned.schedule import first_rumors, frames_sent, hearers
from coordinator.protocols.planned.sharing import shared_schedules
from coordinator.protocols.planned.squeezing import squeezed
from coordinator.protocols.planned.timetable import in_sequence, timetable
from coordinator.watcher import Watcher
from node_agent.protocols.bit_sets import bit_set, members
from tests.coordinator.planning.test_planned import run, scenario
from tests.graphs import (
    both_ways,
    instance_of,
    is_backbone,
    listed,
    radios,
    sources_in,
    sparse_networks,
)
from tests.needs import assert_fair
from tests.runs import prepared
from tests.series import sampled, slow

connected = sparse_networks(3, 14) | sparse_networks(3, 14, one_way=True)
FIELD = {"generate": {"kind": "field", "n": 40, "seed": 2}}


def flooded(instance):
    """Every node sends every rumor, each frame in a slot of its own."""
    network, schedule = instance.network, []
    for rumor, source in enumerate(instance.sources):
        order = [network.rank[source]]
        for node in order:
            order += [other for other in network.ahead[node] if other not in order]
        schedule += [{node: 1 << rumor} for node in order]
    return schedule


def assert_completes(instance, schedule):
    held = first_rumors(instance)
    for slot in schedule:
        for sender, batch in slot.items():
            assert 0 < batch.bit_count() <= instance.c
            assert batch & held[sender] == batch
        for sender, nodes in hearers(instance, slot).items():
            for node in nodes:
                held[node] |= slot[sender]
    assert set(held) == {(1 << len(instance.sources)) - 1}


@settings(max_examples=60)
@given(connected, st.integers(1, 5), radios, st.sampled_from([None, 2]), st.data())
def test_each_search_keeps_a_schedule_complete(network, c, radio, most_sent, data):
    instance, random = instance_of(network, data.draw(sources_in(network)), c, **radio), Random(1)
    start = timetable(instance, in_sequence(flooded(instance)))
    fewer = repacked(instance, start, random, 40_000, most_sent)
    quicker = squeezed(instance, fewer, random, 10_000)
    for schedule in start, fewer, quicker, next(shared_schedules(instance, random, 0)):
        assert_completes(instance, schedule)
    assert most_sent or frames_sent(fewer).total() <= frames_sent(start).total()
    assert frames_sent(quicker) == frames_sent(fewer)
    assert len(quicker) <= len(fewer)


@settings(max_examples=60)
@given(connected, radios, st.data())
def test_a_pipeline_completes_with_no_more_frames(network, radio, data):
    instance, random = instance_of(network, data.draw(sources_in(network)), 1, **radio), Random(1)
    start, hearing = flooded(instance), Hearing(instance)
    carriers = Carriers(instance, start, [network.nodes], random)
    carriers.shrink(2_000)
    schedule = pipelined(carriers, hearing.reaches, hearing.deafens, random, 30_000)
    assert_completes(instance, schedule)
    assert frames_sent(schedule).total() <= len(start)


@given(connected, radios, st.data())
def test_the_quick_answers_are_those_of_the_radio_model(network, radio, data):
    instance = instance_of(network, network.nodes, 1, **radio)
    senders = data.draw(st.lists(st.sampled_from(range(len(network.nodes))), unique=True))
    expected = hearers(instance, dict.fromkeys(senders, 1))
    assert Hearing(instance).heard(senders) == [bit_set(expected[it]) for it in senders]


@given(connected, st.randoms(use_true_random=False))
def test_the_stand_ins_are_all_nodes_that_can_take_the_place(network, random):
    swaps, n = Swaps(network), len(network.nodes)
    senders = swaps.pruned(swaps.everyone, 0, random.sample(range(n), n))
    for leaver in members(senders ^ 1):
        others = senders ^ 1 << leaver
        able = [
            it for it in members(swaps.everyone ^ senders) if swaps.carries(others | 1 << it, 0)
        ]
        assert swaps.stand_ins(senders, 0, leaver) == able


@given(connected)
def test_a_remembered_answer_counts_as_the_same_work(network):
    swaps, last = Swaps(network), len(network.nodes) - 1
    answer, work = swaps.stand_ins(swaps.everyone, 0, last), swaps.work
    assert work > 0
    assert (swaps.stand_ins(swaps.everyone, 0, last), swaps.work) == (answer, 2 * work)


@pytest.mark.parametrize("radio", [None, slow({"interference": "sinr"})])
def test_frames_that_sources_send_anyway_save_frames_of_the_backbone(radio):
    trees, polished = (run(FIELD, c=4, radio=radio, trials=it).summary for it in (0, 50))
    assert polished["complete"]
    assert polished["messages"] < 0.95 * trees["messages"]


def test_with_one_rumor_a_frame_the_pipeline_takes_three_slots_a_rumor():
    done = run(FIELD, c=1, trials=30)
    assert done.summary["complete"]
    assert done.summary["slots"] <= 3 * 40
    assert done.summary["messages"] <= 1.02 * done.summary["bounds"]["messages"]
    assert_fair(done.path)


def test_lifetime_has_two_relays_take_turns():
    # Either of x and y reaches everyone.
    network = both_ways(*(relay + leaf for relay in "xy" for leaf in "abcdefgh"), "xy")
    job = listed(network), list("abcdefgh"), 2
    assert run(*job, backbone=["x"]).summary["busiest"] == 4
    summary = run(*job, objective="lifetime").summary
    assert summary["busiest"] == summary["bounds"]["busiest"] == 2


@pytest.mark.parametrize("c", [slow(1), 4])
def test_lifetime_spares_the_busiest_node_of_a_field(c):
    done = run(FIELD, c=c, objective="lifetime", trials=20)
    assert done.summary["complete"]
    assert done.summary["busiest"] == max(int(row["sent"]) for row in done.agents.values())
    assert done.summary["bounds"]["busiest"] <= done.summary["busiest"] <= 0.6 * 40 / c
    assert_fair(done.path)


@sampled(30, sparse_networks(2, 14), st.integers(1, 4), radios, st.data())
def test_lifetime_never_asks_more_of_a_node_than_messages_does(network, c, radio, data):
    job = listed(network), data.draw(sources_in(network)), c, radio
    frugal, sparing = (run(*job, trials=3, objective=it).summary for it in ("messages", "lifetime"))
    assert sparing["complete"]
    assert is_backbone(network, sparing["backbone"])
    assert sparing["bounds"]["busiest"] <= sparing["busiest"] <= frugal["busiest"]


def test_lifetime_refuses_one_backbone_and_a_network_too_large(monkeypatch):
    with pytest.raises(BadInputError, match="leave out backbone and bounded_diameter"):
        prepared(scenario(FIELD, objective="lifetime", backbone="wu"), Watcher())
    monkeypatch.setattr(planner, "MOST_NODES", 39)
    with pytest.raises(BadInputError, match="objective: lifetime plans for up to 39 nodes"):
        prepared(scenario(FIELD, objective="lifetime"), Watcher())
