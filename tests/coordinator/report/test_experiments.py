"""Expectations, invariants, mixes, drops and roaming."""

import json
import math
import re

import pytest

from channel_broker.events import FaultEvent, event_of
from channel_broker.faults.conditions import Conditions
from coordinator.report import size_limits
from coordinator.watcher import Watcher
from tests.coordinator.report.pages import hidden_terminal, scripted
from tests.runs import OFFICE, field, in_memory, path_of, prepared, protocol, write

FLOOD = {"topology": path_of("a", "b", "c"), "rumors": {"sources": ["a"]}, "protocol": "flood"}


def drop(slot, *link):
    return {"slot": slot, "do": "drop", "link": list(link)}


def test_the_verdict_follows_the_expectations_and_not_completeness(reader):
    page = reader.open(in_memory(hidden_terminal() | {"expect": ["coverage < 0.9"]}))
    assert reader.text("header.passed h1").startswith("✓ Passed")
    checks = write("checks.py", "def tall(run):\n    assert False, '<b>x</b>'")
    reader.open(in_memory(FLOOD | {"expect": ["coverage >= 1", f"{checks}:tall"]}))
    assert reader.text("header.short h1").startswith("✕ Not passed")
    assert reader.texts("#expectations .met") == ["✓ met coverage >= 1 (it is 1.0)"]
    assert reader.texts("#expectations .unmet") == ["✕ not met checks.py:tall (<b>x</b>)"]
    assert page.locator("b:text-is('x')").count() == 0


def test_a_violation_leads_to_its_slot_though_the_trace_has_nothing_there(reader):
    checks = write("checks.py", "def calm(facts):\n    assert not facts['b'], '<b>x</b>'")
    scripts = {"a": "await node.send()", "b": "await node.listen(9); node.report(upset=1)"}
    scenario = scripted({"a": 0, "b": 5}, None, **scripts) | {"invariants": [f"{checks}:calm"]}
    page = reader.open(in_memory(scenario))
    assert reader.text("header.short #violation").startswith("<b>x</b> Go to slot 9")
    page.click("#to-violation")
    assert reader.text("#clock") == "slot 9"
    assert "The invariant checks.py:calm does not hold." in reader.text("#slot")
    assert page.inner_text("body").count("--trace-bodies") == 1


def test_a_mix_shows_who_runs_what(reader):
    mix = [{"nodes": ["b", "d"], "protocol": {"name": protocol("pass")}}]
    mix += [{"node": "e", "protocol": {"name": "decay"}}]
    page = reader.open(in_memory(FLOOD | {"topology": path_of(*"abcde"), "mix": mix}))
    mine = "mine.py:mine"
    assert reader.column("protocol") == ["flood", mine, "flood", mine, "decay"]
    legend = ["runs flood (2 nodes)", f"runs {mine} (2 nodes)", "runs decay (1 node)"]
    assert [it for it in reader.texts("#legend li") if it.startswith("runs")] == legend
    assert [reader.drawn(f"badge-{kind}") for kind in range(3)] == [2, 1, 0]
    badge, node = (page.locator(it).bounding_box() for it in ("#map .badge-1", "[data-node='4']"))
    assert badge["x"] < node["x"] < badge["x"] + badge["width"]
    assert f"Runs {mine}." in reader.ask("d", "a")


@pytest.mark.slow
@pytest.mark.parametrize("steps", [9, 0], ids=["replayed", "past the replay"])
def test_a_drop_is_named_only_where_it_is_the_reason(reader, monkeypatch, steps):
    monkeypatch.setattr(size_limits, "SLOTS", steps)
    links = [["a", "b"], {"from": "a", "to": "c", "loss": 1}, ["b", "c"]]
    faults = [drop(0, "a", "b"), drop(0, "a", "c")]
    more = {"topology": {"links": links}, "radio": {"loss": "measured"}, "faults": faults}
    once = {"name": protocol("await node.send(rumors=node.rumors) if node.rumors else None")}
    reader.open(in_memory(FLOOD | more | {"protocol": once}))
    reader.ask("c", "a")
    assert reader.attempts()[0].startswith("Slot 0, from a: loss, the link lost the frame.")
    reader.ask("b", "a")
    assert reader.attempts() == ["Slot 0, from a: loss, a fault dropped the frame."]
    if steps:
        reader.step_to(0)
        assert "A fault drops any frame from a to b in this slot." in reader.text("#slot")
        assert "At b: loss, a fault dropped the frame." in reader.text("#slot")


LINKS = """() => ({
  points: [...document.querySelectorAll("[data-node] circle")].map(
    (it) => `${it.getAttribute("cx")},${it.getAttribute("cy")}`,
  ),
  lines: document.querySelector("#network .link").getAttribute("d"),
})"""


def drawn_links(page):
    drawn = page.evaluate(LINKS)
    node = {point: at for at, point in enumerate(drawn["points"])}
    return {(node[a], node[b]) for a, b in re.findall(r"M([^L]+)L([^M]+)", drawn["lines"])}


def links_by_slot(scenario, folder):
    """By distance, at the slots of the trace."""
    rules = prepared(scenario, Watcher()).rules
    conditions, links = Conditions(rules), {}
    [reach] = set(rules.geometry.ranges.values())
    for line in folder.trace:
        if isinstance(event := event_of(line), FaultEvent):
            conditions.apply(event)
        conditions.advance(event.slot)
        places = [conditions.links.positions[node] for node in conditions.links.nodes]
        pairs = ((a, b) for b in range(len(places)) for a in range(b))
        links[event.slot] = {(a, b) for a, b in pairs if math.dist(places[a], places[b]) < reach}
    return links


def test_roaming_nodes_have_their_links_in_any_order_of_slots_and_few_marks(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "FAULT_CHARACTERS", 100)
    roam = {"slot": 0, "do": "roam", "speed": [3, 9], "until": 40}
    faults = [roam, {"slot": 30, "do": "kill", "node": 7}]
    scenario = {"topology": field(20), "protocol": "flood", "faults": faults}
    folder = in_memory(scenario)
    page, links = reader.open(folder), links_by_slot(scenario, folder)
    assert page.locator("#left-out").count() == 0
    assert drawn_links(page) == links[max(links)]
    for step in 1, 2, 30, 29, 3, 35, 20:
        page.fill("#slider", str(step))
        assert drawn_links(page) == links[list(links)[step - 1]]
    assert page.get_attribute("#coverage .fault", "d").count("M") == 1
    reader.step_to(0)
    assert reader.texts("#slot li")[-1].endswith("a new course or a stop: 1, 2, 3, 4 and 16 more.")
    assert reader.drawn("track") == 0
    page.select_option("#node", label="5")
    assert reader.drawn("track") == 1
    assert reader.text("#slot").count("sets out for") == 1


@pytest.mark.slow
def test_without_a_map_the_latencies_and_the_mix_still_count_every_node(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "NODES", 2)
    own = {"name": protocol("await node.receive()\nawait node.send(rumors=node.rumors)")}
    traffic = {"traffic": [{"slot": 4, "node": "a"}]}
    more = {"rumors": traffic, "protocol": own, "mix": [{"node": "c", "protocol": own}]}
    page = reader.open(in_memory(FLOOD | more))
    assert page.locator("#latency rect").count() == 2
    assert "mix mine.py:mine on 3" in reader.text("dl")


def test_a_run_that_uses_nothing_new_meets_none_of_it(reader):
    page = reader.open(in_memory(OFFICE))
    page.select_option("#node", index=1)
    words = "latency|deliveries|trace-bodies|facts|expect|so far|decod|roam|runs "
    assert not re.search(words, page.inner_text("body"), re.IGNORECASE)
    assert "protocol" not in json.loads(page.text_content("#data"))["agents"]
