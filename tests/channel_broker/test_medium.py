import json
from collections import Counter

import pytest
from hypothesis import strategies as st

from air_interface.frames import Done, Listen, Receive, Send
from air_interface.messages import NodeSeed, Seed
from air_interface.rules import Rules
from channel_broker.medium import Medium
from node_agent.agent_group import AgentGroup
from tests.channel_broker import naive
from tests.graphs import networks, sources_in
from tests.series import sampled

HIDDEN_TERMINALS = {"a": ["b"], "b": ["a", "c"], "c": ["b"]}


def medium_on(reach, **changes):
    rules = {
        "reach": reach,
        "interference": "protocol",
        "duplex": "half",
        "collision_detection": False,
        "sources": list(reach),
        "c": 1,
        "until": "quiet",
        "max_slots": 10**12,
    }
    recorded = []
    return Medium(Rules(**rules | changes), recorded.extend), recorded


def events(recorded):
    return [json.loads(event.line()) for event in recorded]


@st.composite
def games(draw):
    network = draw(networks(two_way_tree=False))
    c = draw(st.integers(1, 3))
    rules = Rules(
        reach=network.reach,
        interference=draw(st.sampled_from(["protocol", "none"])),
        duplex=draw(st.sampled_from(["half", "full"])),
        collision_detection=draw(st.booleans()),
        sources=draw(sources_in(network)),
        c=c,
        until=draw(st.sampled_from(["quiet", "complete"])),
        max_slots=draw(st.sampled_from([60, 60, 5, 1])),
    )
    action = (
        st.tuples(st.just("send"), st.integers(1, c))
        | st.tuples(st.just("listen"), st.integers(1, 4))
        | st.tuples(st.just("receive"), st.none() | st.integers(1, 4))
    )
    return rules, {node: draw(st.lists(action, max_size=8)) for node in network.nodes}


@sampled(400, games(), st.randoms(use_true_random=False))
def test_the_medium_and_the_agents_agree_with_a_naive_model(game, random):
    rules, scripts = game
    wakes = {node: [] for node in scripts}

    async def scripted(node):
        wakes[node.id].append((node.slot, []))
        for verb, amount in scripts[node.id]:
            argument = list(node.rumors)[-amount:] if verb == "send" else amount
            heard = await getattr(node, verb)(argument)
            wakes[node.id].append((node.slot, [(h.slot, h.sender, list(h.rumors)) for h in heard]))

    seeds = [
        NodeSeed(node=node, payload="text" if node in rules.sources else None, granted={})
        for node in scripts
    ]
    group = AgentGroup([scripted])
    group.start(Seed(seed=1, c=rules.c, params={}, nodes=seeds))
    recorded = []
    medium = Medium(rules, recorded.extend)
    while medium.advance():
        actions, _ = group.resume(medium.slot, medium.wake())
        random.shuffle(actions)
        medium.resolve(actions)
    group.hear(medium.slot, medium.flush())

    trace, expected_wakes, holds = naive.play(rules, scripts)
    assert medium.error is None
    assert trace == [
        (e["slot"], e["node"], e["rumors"], e["heard"], e["missed"]) for e in events(recorded)
    ]
    assert wakes == expected_wakes
    sent = Counter(frame[1] for frame in trace)
    received = Counter(node for frame in trace for node in frame[3])
    for report in group.finish():
        node = report.node
        assert (report.sent, report.received) == (sent[node], received[node])
        assert report.rumors.keys() == holds[node]


def test_hidden_terminals_collide_in_the_middle():
    medium, recorded = medium_on(HIDDEN_TERMINALS, collision_detection=True)
    medium.wake()
    medium.resolve([Send("c", {"c": ""}), Receive("b"), Send("a", {"a": ""})])
    assert recorded[0].line().rstrip() == (
        '{"slot": 0, "event": "tx", "node": "a", "phase": "main", "kind": "data", '
        '"rumors": ["a"], "heard": [], "missed": {"b": "collision"}}'
    )
    heard = {delivery.node: delivery.heard for delivery in medium.wake()}
    assert [(signal.slot, signal.sender) for signal in heard["b"]] == [(0, None)]


def test_idle_slots_are_skipped_and_only_due_nodes_are_woken():
    medium, _ = medium_on(HIDDEN_TERMINALS)
    medium.wake()
    medium.resolve([Listen("a", 10**11), Receive("b"), Done("c")])
    assert medium.advance()
    assert [delivery.node for delivery in medium.wake()] == ["a"]
    assert medium.slot == 10**11
    medium.resolve([Done("a")])
    assert not medium.advance()
    assert medium.ending == "quiet"


def test_what_a_returned_node_hears_does_not_pile_up():
    medium, _ = medium_on({"a": ["b"], "b": []})
    medium.wake()
    medium.resolve([Listen("a", 1), Done("b")])
    deliveries = []
    for _ in range(25_000):
        medium.advance()
        deliveries += medium.wake()
        medium.resolve([Send("a", {})])
    told = [delivery for delivery in deliveries + medium.flush() if delivery.node == "b"]
    assert [delivery.resume for delivery in told] == [False] * 3
    assert [signal.slot for each in told for signal in each.heard] == list(range(1, 25_001))


def test_slots_stop_short_of_max_slots():
    medium, _ = medium_on({"a": []}, max_slots=5)
    medium.wake()
    medium.resolve([Listen("a", 5)])
    assert not medium.advance()
    assert medium.ending == "max_slots"


@pytest.mark.parametrize(
    ("frame", "rule"),
    [
        (Send("b", {"a": ""}), "does not hold rumor a"),
        (Send("b", {"a": "", "b": ""}), "at most c = 1 rumors"),
        (Send("b", {"b": ""}, kind="hello"), "only frames of kind 'data'"),
    ],
)
def test_the_medium_enforces_the_rules_on_any_agent(frame, rule):
    medium, recorded = medium_on(HIDDEN_TERMINALS)
    medium.wake()
    medium.resolve([Send("a", {"a": ""}), frame, Done("c")])
    assert medium.ending == "failed"
    assert medium.error.startswith("in slot 0, node b broke a radio rule")
    assert rule in medium.error
    assert recorded == []
