"""Rumors that are made over time or decoded, against a plain reading of the trace."""

import re
from collections import Counter

import pytest

import rumorcast
from coordinator.report import size_limits
from tests.runs import field, in_memory, path_of, protocol

GOSSIP = """
    for _ in range(24):
        if node.id == "3" and node.slot == 15 and "1" not in node.rumors:
            node.decode("1", "x")
        held = sorted(node.rumors)
        if held and node.random.random() < 0.3:
            await node.send(rumors=node.random.sample(held, min(2, len(held))))
        else:
            await node.listen(1)
"""
RELAY = """
    while True:
        for rumor in node.new_rumors():
            await node.send(rumors=[rumor])
        await node.receive()
"""


def rough():
    """Node 2 is dead when one of its rumors is due, and node 3 restarts before it decodes."""
    made = [(0, 1), (3, 2), (3, 2), (5, 1), (9, 2), (12, 2), (12, 4), (20, 1)]
    faults = [(8, "kill", 2), (12, "restart", 2), (15, "kill", 3), (15, "restart", 3)]
    return {
        "topology": field(5, 3),
        "radio": {"loss": 0.2},
        "rumors": {
            "c": 2,
            "traffic": [{"slot": slot, "node": node} for slot, node in made],
            "payloads": {"1": "x"},
        },
        "protocol": {"name": protocol(GOSSIP)},
        "faults": [{"slot": slot, "do": do, "node": node} for slot, do, node in faults],
        "until": "quiet",
        "max_slots": 26,
    }


def relay(*made, body=RELAY, **more):
    return {
        "topology": path_of("a", "b", "c"),
        "rumors": {"traffic": [{"slot": slot, "node": node} for slot, node in made]},
        "protocol": {"name": protocol(body)},
    } | more


def holdings(folder):
    """By slot, the rumors so far and what each node holds."""
    made, after = {"1": "1"}, {}
    held = {node: {node} & made.keys() for node in folder.agents}
    for event in folder.trace:
        node = event["node"]
        if event["event"] == "rumor":
            made[event["rumor"]] = node
        if event["event"] in ("rumor", "decoded"):
            held[node].add(event["rumor"])
        if event["event"] == "restart":
            held[node] = {rumor for rumor, source in made.items() if source == node}
        for hearer in event.get("heard", ()):
            held[hearer].update(event["rumors"])
        after[event["slot"]] = list(made), {node: set(own) for node, own in held.items()}
    return after


ANSWERS = """() => [...document.getElementById("node").options].slice(1).map((option) => {
  option.selected = true;
  option.parentNode.dispatchEvent(new Event("change"));
  return document.querySelector("#why p").textContent;
})"""
FULL = "() => [...document.querySelectorAll('.node.full title')].map((it) => it.textContent)"


@pytest.mark.slow
def test_in_every_slot_each_node_holds_what_the_trace_says(reader):
    folder = in_memory(rough())
    assert {"rumor", "decoded", "restart"} <= {event["event"] for event in folder.trace}
    page, after = reader.open(folder), holdings(folder)
    assert reader.texts("#rumor option")[1:] == ["1", "2", "2#2", "1#2", "2#4", "4", "1#3"]
    page.keyboard.press("Home")
    for slot, (rumors, held) in after.items():
        page.keyboard.press("ArrowRight")
        live = held.keys() - ({"2"} if 8 <= slot < 12 else set())
        for own, answer in zip(held.values(), page.evaluate(ANSWERS), strict=True):
            assert re.search(f"Holds {len(own)} of {len(rumors)} rumor.* slot {slot}\\.", answer)
            named = re.findall(r"[\d#]+", answer.partition("Lacks")[2])
            assert named == [rumor for rumor in rumors if rumor not in own]
        assert set(page.evaluate(FULL)) == {it for it in live if len(held[it]) == len(rumors)}
    for rumor in "1", "2#2":
        page.select_option("#rumor", label=rumor)
        page.click("h1")
        for slot, (_, held) in reversed(after.items()):
            live = held.keys() - ({"2"} if 8 <= slot < 12 else set())
            assert set(page.evaluate(FULL)) == {node for node in live if rumor in held[node]}
            page.keyboard.press("ArrowLeft")
        page.keyboard.press("End")
        page.keyboard.press("ArrowLeft")

    reader.ask("3", "1")
    assert reader.attempts()[-1] == "Slot 15: it decoded the rumor."
    reader.step_to(15)
    assert "3 decodes rumor 1." in reader.text("#slot")
    assert reader.drawn("decoded") == 1


def test_a_later_rumor_is_made_then_missed_and_nobody_lacks_it_before(reader):
    pause = {"slot": 21, "do": "pause", "node": "c"}
    page = reader.open(in_memory(relay((4, "a"), (20, "a"), faults=[pause])))
    assert "Why does it lack rumor a#2? a made it in slot 20." in reader.ask("c", "a#2")
    assert reader.attempts() == ["Slot 21, from b: down, it was paused."]
    assert "the source of rumor a#2, which it made in slot 20." in reader.ask("a", "a#2")
    reader.step_to(20)
    assert reader.texts("#slot li")[0] == "a makes rumor a#2."
    assert "makes a rumor" in reader.texts("#legend li")
    page.keyboard.press("ArrowLeft")
    answer = reader.ask("c", "a#2")
    assert "Holds 1 of 1 rumor so far" in answer
    assert "Rumor a#2 does not exist yet. a makes it in slot 20." in answer
    reader.ask("none", "all")
    page.click("h1")
    page.keyboard.press("Home")
    assert "There is no rumor yet." in reader.text("#why")
    assert page.evaluate(FULL) == []

    # The curve begins with the first rumor, at 2/3, and falls when the second is made.
    curve = page.get_attribute("#coverage .curve", "d")
    start, *heights = map(float, re.findall(r"[,V]([\d.]+)", curve))
    assert [round((172 - (y - 20)) / 172, 3) for y in (start, *heights)] == [0.667, 1, 0.833]
    assert not curve.startswith("M52,")


def test_the_latencies_are_those_of_the_deliveries_and_no_bound_is_drawn(reader):
    folder = in_memory(rough() | {"radio": {"slot_seconds": 0.01}})
    page, latency = reader.open(folder), folder.summary["latency"]
    counts = Counter(row["latency"] for row in rumorcast.load(folder.path).deliveries())
    assert f"{counts.total()} of 28 pairs" in reader.text("#delivery")
    titles = page.locator("#latency rect title").all_text_contents()
    assert [re.match(r"(\d+) slots?: (\d+)", it).groups() for it in titles] == [
        (str(slots), str(count)) for slots, count in sorted(counts.items())
    ]
    for name in "p50", "p95":
        slots = latency[name]
        mark = page.locator(".percentile", has_text=f"{name}: {slots} slots, {slots / 100} s")
        x = float(re.match(r"M([\d.]+)", mark.locator("path").get_attribute("d"))[1])
        bar = page.locator("#latency rect").nth(sorted(counts).index(slots))
        assert 0 < x - float(bar.get_attribute("x")) < float(bar.get_attribute("width"))
    whole = [latency[name] for name in ("p50", "p95", "max")]
    cells = reader.texts("#latencies td.number")
    assert cells[1:4] + cells[5:] == [*map(str, whole), *(str(slots / 100) for slots in whole)]
    assert "lower bound" not in page.text_content("header") + page.text_content("main")


def test_a_wide_bar_counts_the_latencies_up_to_its_last(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "LATENCY_BARS", 2)
    page = reader.open(in_memory(relay((4, "a"), topology=path_of(*"abcd"))))
    assert page.locator("#latency rect title").all_text_contents() == [
        "1 to 2 slots: 2 of 3 (66.7%)",
        "3 to 4 slots: 1 of 3 (33.3%)",
    ]


@pytest.mark.slow
def test_past_the_limits_any_rumor_is_found_and_the_end_is_right(reader, monkeypatch):
    for name, most in ("SLOTS", 4), ("LISTED_RUMORS", 2), ("LACKED_RUMORS", 5):
        monkeypatch.setattr(size_limits, name, most)
    folder = in_memory(rough())
    page, (rumors, held) = reader.open(folder), holdings(folder).popitem()[1]
    unnamed = sum("Lacks" not in it and "7 of 7" not in it for it in page.evaluate(ANSWERS))
    assert 0 < unnamed < folder.summary["incomplete_nodes"]
    assert re.search(f"For {unnamed} nodes? it counts the rumors", reader.text("#left-out"))
    for own, answer in zip(held.values(), page.evaluate(ANSWERS), strict=True):
        assert f"Holds {len(own)} of {len(rumors)} rumors at the end" in answer
    assert len(reader.texts("#rumor option")) == 3
    node = next(iter(folder.summary["lacking"]))
    page.select_option("#node", label=node)
    for rumor in rumors:
        page.fill("#find-rumor", rumor)
        page.keyboard.press("Enter")
        assert reader.texts("#rumor option:checked") == [rumor]
        assert ("Why does it lack" in reader.text("#why")) == (rumor not in held[node])
    page.fill("#find-rumor", "2#3")
    page.keyboard.press("Enter")
    assert page.is_visible("#no-rumor")


@pytest.mark.slow
def test_a_run_without_rumors_or_without_deliveries_claims_none(reader):
    beacon = "await node.send(kind='beacon')"
    page = reader.open(in_memory(relay(rumors={"sources": []}, body=beacon, until="quiet")))
    shown = " ".join(reader.texts("header, #replay, #charts"))
    assert not re.search("coverage|bound|latency|holds", shown, re.IGNORECASE)
    assert reader.drawn("lacks") == 0
    page.select_option("#node", label="a")
    assert reader.text("#why") == "Node a This run has no rumors."

    reader.open(in_memory(relay((4, "a"), body="pass")))
    assert reader.text("#delivery").startswith("0% delivery 0 of 2")
    assert "no rumor arrived" in reader.text("#p95")
