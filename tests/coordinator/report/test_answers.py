"""What the page says of a node, against a plain reading of the trace."""

import re

import pytest

from coordinator.report import size_limits
from tests.coordinator.report.pages import hidden_terminal
from tests.runs import CHATTER, at, field, in_memory, path_of

pytestmark = pytest.mark.slow

ROUGH = {
    "topology": field(9, 4),
    "radio": {"loss": 0.3},
    "rumors": {"k": 4, "c": 2},
    "protocol": {"name": CHATTER},
    "faults": [
        {"slot": 2, "do": "jam", "node": 3},
        {"slot": 4, "do": "pause", "node": 5},
        {"slot": 12, "do": "unjam", "node": 3},
        {"slot": 14, "do": "kill", "node": 2},
        {"slot": 15, "do": "resume", "node": 5},
        {"slot": 20, "do": "restart", "node": 2},
    ],
}


def story(folder, node, rumor):
    """Slot, sender, outcome and rivals of each frame with the rumor, while the node lacked it."""
    told, holds, trace = [], False, folder.trace
    for event in trace:
        if event["event"] == "restart" and event["node"] == node and holds:
            told.append((event["slot"], None, "restarted", []))
            holds = False
        if event["event"] != "tx" or holds or rumor not in event["rumors"]:
            continue
        if holds := node in event["heard"]:
            told.append((event["slot"], event["node"], "heard", []))
        elif node in event["missed"]:
            others = (e for e in folder.frames(slot=event["slot"], event="tx") if e != event)
            rivals = [e["node"] for e in others if node in (*e["heard"], *e["missed"])]
            told.append((event["slot"], event["node"], event["missed"][node], rivals))
    return told, holds


def parsed(attempts):
    shape = r"Slot (\d+)(?:, from (\w+))?: (?:it )?(\w+).*?(?: Also sending: (.*)\.)?"
    found = (re.fullmatch(shape, attempt).groups() for attempt in attempts)
    return [
        (int(s), who, outcome, re.findall(r"\d+", rest or "")) for s, who, outcome, rest in found
    ]


def pairs(folder):
    sources = folder.scenario["rumors"]["sources"]
    return [(node, rumor) for node in folder.agents for rumor in sources if node != rumor]


def test_each_node_and_rumor_has_the_story_that_the_trace_tells(reader):
    outcomes = set()
    for seed in 1, 2:
        folder = in_memory(ROUGH | {"seed": seed})
        reader.open(folder)
        for node, rumor in pairs(folder):
            told, holds = story(folder, node, rumor)
            answer = reader.ask(node, rumor)
            assert ("How did it get" if holds else "Why does it lack") in answer
            assert f"Holds {folder.agents[node]['rumors']} of 4" in answer
            assert parsed(reader.attempts()) == told
            outcomes.update(outcome for _, _, outcome, _ in told)
    assert outcomes == {"heard", "down", "busy", "jammed", "collision", "loss", "restarted"}


def test_a_replay_that_is_cut_says_so_and_still_explains_what_is_lacking(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "SLOTS", 3)
    folder = in_memory(ROUGH | {"faults": []})
    reader.open(folder)
    assert "The replay stops after slot 2" in reader.text("#left-out")
    assert reader.text("#messages").startswith(f"{folder.summary['messages']} messages")
    latest = 0
    for node, rumor in pairs(folder):
        told, holds = story(folder, node, rumor)
        assert ("How did it get" if holds else "Why does it lack") in reader.ask(node, rumor)
        if not holds:
            assert parsed(reader.attempts()) == told
            latest = max([latest, *(slot for slot, *_ in told)])
    assert latest > 2


def test_past_the_most_nodes_the_charts_and_the_busiest_nodes_stay(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "NODES", 2)
    page = reader.open(in_memory(hidden_terminal()))
    assert "no map and no replay" in reader.text("#left-out")
    assert page.locator("#map").count() == 0
    assert reader.column("node") == ["a", "c"]
    assert page.locator("#coverage path").count() > 0


@pytest.mark.parametrize(
    ("topology", "radio", "words"),
    [
        ({"interference_range": 15}, {}, "near enough to disturb: c."),
        ({}, {"interference": "sinr"}, "adds up under SINR: c."),
    ],
)
def test_a_sender_beyond_range_is_named_where_it_is_the_cause(reader, topology, radio, words):
    network = at(a=0, b=9.9, c=21) | {"disconnected": "allow"} | topology
    reader.open(in_memory(hidden_terminal() | {"topology": network, "radio": radio}))
    reader.ask("b", "a")
    [attempt] = reader.attempts()
    assert attempt.startswith("Slot 3, from a: collision")
    assert attempt.endswith(words)


def test_a_paused_neighbour_is_not_offered_as_a_holder(reader):
    pause = {"slot": 0, "do": "pause", "node": "b"}
    reader.open(in_memory({"topology": path_of("a", "b"), "protocol": "flood", "faults": [pause]}))
    answer = reader.ask("a", "b")
    assert "Paused neighbours: b." in answer
    assert "hold it" not in answer
