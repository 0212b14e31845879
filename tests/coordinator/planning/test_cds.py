import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from air_interface.frames import Delivery, Send, Signal
from air_interface.messages import NodeSeed, Seed
from coordinator.errors import BadInputError
from coordinator.planning.colouring import colour
from node_agent.agent_group import AgentGroup
from node_agent.protocols.cds import cds
from tests.graphs import instance_of, listed, networks, radios, sources_in, sparse_networks
from tests.runs import in_memory, path_of
from tests.series import sampled


@pytest.mark.parametrize("single", [True, False], ids=["k = 1", "any k"])
@sampled(150, network=networks(most=20), c=st.integers(1, 21), radio=radios, data=st.data())
def test_it_completes_without_a_miss_within_its_message_bound(single, network, c, radio, data):
    sources = data.draw(sources_in(network))[: 1 if single else None]
    done = in_memory(
        {"topology": listed(network), "radio": radio, "rumors": {"sources": sources, "c": c}}
    )
    summary, k = done.summary, len(sources)
    size = len(summary["backbone"])
    assert summary["complete"]
    assert not any(frame["missed"] for frame in done.trace)
    assert summary["messages"] <= (size + 1 if k == 1 else k + 2 * size * math.ceil(k / c))
    assert summary["messages"] >= summary["bounds"]["messages"]
    assert summary["slots"] >= summary["bounds"]["slots"]


def test_rumors_go_up_to_the_lowest_id_in_the_backbone_and_come_back_down():
    done = in_memory({"topology": path_of(1, 2, 3, 4), "rumors": {"c": 4}})
    assert done.summary["backbone"] == ["2", "3"]
    assert [(frame["slot"], frame["node"], frame["rumors"]) for frame in done.trace] == [
        (0, "1", ["1"]),
        (0, "4", ["4"]),
        (1, "3", ["3", "4"]),
        (2, "2", ["1", "2", "3", "4"]),
        (3, "3", ["1", "2", "3", "4"]),
    ]


def test_a_single_rumor_makes_no_trip_to_a_root():
    done = in_memory({"topology": path_of(1, 2, 3, 4, 5), "rumors": {"sources": [5]}})
    assert [frame["node"] for frame in done.trace] == ["5", "4", "3", "2"]


def test_it_refuses_a_network_that_only_one_way_links_hold_together():
    ring = {"links": [[1, 2], [2, 3], [3, 1]], "directed": True}
    with pytest.raises(
        BadInputError, match=r"(?s)those alone fall into 3 parts.*--protocol planned"
    ):
        in_memory({"topology": ring})


@sampled(60, network=sparse_networks(2, 30), c=st.integers(1, 8), data=st.data())
def test_on_algorithm_3_and_without_interference_it_keeps_lemma_12s_time(network, c, data):
    sources = data.draw(sources_in(network))
    summary = in_memory(
        {
            "topology": listed(network),
            "radio": {"interference": "none"},
            "rumors": {"sources": sources, "c": c},
            "protocol": {"name": "cds", "bounded_diameter": True},
        }
    ).summary
    inner = network.within(summary["backbone"]).diameter()
    assert summary["complete"]
    assert inner <= 4 * network.diameter()
    assert summary["slots"] <= 2 * (inner + math.ceil(len(sources) / c))


@sampled(60, sparse_networks(2, 25), st.booleans(), st.data())
def test_it_keeps_the_message_ratios_of_theorems_7_and_14(network, bounded, data):
    k = len(sources := data.draw(sources_in(network)))
    c = data.draw(st.sampled_from([c for c in range(1, k + 1) if k % c == 0]))
    summary = in_memory(
        {
            "topology": listed(network),
            "rumors": {"sources": sources, "c": c},
            "protocol": {"name": "cds", "bounded_diameter": bounded},
        }
    ).summary
    harmonic = sum(1 / i for i in range(1, max(map(len, network.ahead)) + 1))
    ratio = (3 if bounded else 1) * (2 * harmonic + 5) * (1 + 1 / c)
    assert summary["messages"] <= ratio * summary["bounds"]["messages"]


@given(networks(most=20), st.data())
def test_colouring_a_round_takes_about_the_degree_squared(network, data):
    senders = data.draw(sources_in(network))
    groups = colour(instance_of(network, senders, 1), senders)
    degree = max(map(len, [*network.ahead, *network.behind]))
    assert sorted(node for group in groups for node in group) == sorted(senders)
    assert len(groups) <= degree**2 + degree + 1
    if network.two_way is network:
        assert len(groups) <= degree**2 + 1


def test_each_part_of_a_disconnected_network_spreads_what_it_has():
    topology = {"links": [[1, 2], [2, 3], [4, 5]], "disconnected": "allow"}
    summary = in_memory({"topology": topology, "rumors": {"sources": [1, 3, 5]}}).summary
    assert summary["lacking"] == {
        **{node: ["5"] for node in "123"},
        **{node: ["1", "3"] for node in "45"},
    }
    assert summary["bounds"] == {"messages": 0, "slots": 0, "busiest": 0}


def test_an_agent_forwards_only_what_it_heard():
    frames = [{"slot": 1, "phase": "spread", "rumors": ["heard", "lost"]}]
    plan = {"backbone": True, "root": False, "frames": frames}
    own = NodeSeed(node="a", payload=None, granted={"cds_plan": plan})
    group = AgentGroup([cds])
    group.start(Seed(seed=1, c=2, params={}, nodes=[own]))
    group.resume(0, [Delivery("a", [], resume=True)])
    due = [Delivery("a", [Signal(0, "b", "data", {"heard": "text"})], resume=True)]
    group.hear(1, due)
    assert group.resume(1, due, heard=True)[0] == [Send("a", {"heard": "text"}, phase="spread")]
