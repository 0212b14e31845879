import re

import pytest
from playwright.sync_api import expect

from tests.coordinator.report.pages import hidden_terminal
from tests.runs import BLACKOUT, OFFICE, Folder, command, in_memory, path_of, protocol, write

TAG, FORMULA = "</script><b>x", "=1+1"


@pytest.mark.slow
def test_play_scrub_and_click_to_the_cause_of_a_hidden_terminal_collision(reader):
    assert command("run", write("s.json", hidden_terminal()), "--out", "out").returncode == 1
    page = reader.open(Folder("out"))
    assert "Incomplete" in reader.text("h1")
    assert reader.text("#clock") == "end of the run"

    page.click("#play")
    expect(page.locator("#play")).to_have_text("Pause")
    expect(page.locator("#play")).to_have_text("Play")
    assert reader.text("#clock") == "end of the run"

    slider = page.locator("#slider").bounding_box()
    middle = slider["y"] + slider["height"] / 2
    page.mouse.move(slider["x"] + slider["width"] - 4, middle)
    page.mouse.down()
    page.mouse.move(slider["x"], middle, steps=4)
    assert (reader.text("#clock"), reader.drawn("collision")) == ("start", 0)
    page.mouse.move(slider["x"] + slider["width"] / 2, middle, steps=4)
    page.mouse.up()
    assert reader.text("#clock") == "slot 3"
    assert "after 3 idle slots" in reader.text("#slot")
    assert [reader.drawn(kind) for kind in ("sender", "collision", "heard")] == [2, 1, 0]

    page.click("[data-node='1']")
    assert "Why does it lack rumor a?" in reader.text("#why")
    said = "Slot 3, from {}: collision, another frame interfered with it. Also sending: {}."
    assert reader.attempts() == [said.format("a", "c")]
    page.select_option("#rumor", label="c")
    assert reader.attempts() == [said.format("c", "a")]
    assert "No frame with this rumor has yet reached it" in reader.ask("a", "c")


def test_a_calm_run_has_its_answer_map_keys_and_table(reader):
    folder = in_memory(OFFICE)
    page, summary = reader.open(folder), folder.summary
    assert "Complete" in reader.text("h1")
    for name in "messages", "slots":
        lead = f"{summary[name]} {name} lower bound {summary['bounds'][name]};"
        assert reader.text(f"#{name}").startswith(lead)
    assert page.locator("#air .node.backbone").count() == len(summary["backbone"])
    two_way, one_way = reader.drawn("link") + reader.drawn("spine"), reader.drawn("one-way") // 2
    assert min(one_way, reader.drawn("wall")) > 0
    assert 2 * two_way + one_way == summary["links"]
    counts = page.locator("#kinds td.number").all_inner_texts()
    assert sum(map(int, counts)) == summary["messages"]

    slots = sorted({event["slot"] for event in folder.trace})
    keys = {"Home": "start", "ArrowRight": f"slot {slots[0]}", "End": "end of the run"}
    for key, clock in (keys | {"ArrowLeft": f"slot {slots[-1]}"}).items():
        page.keyboard.press(key)
        assert reader.text("#clock") == clock
    page.select_option("#speed", "1")
    page.click("h1")
    for key, button in ("Home", "Play"), ("Space", "Pause"), ("Space", "Play"):
        page.keyboard.press(key)
        assert reader.text("#play") == button

    rumor = folder.trace[0]["rumors"][0]
    page.keyboard.press("Home")
    page.select_option("#rumor", label=rumor)
    assert page.locator("#air .node.full").count() == 1
    page.click("#step")
    assert page.locator("#air .node.full").count() == 1 + len(folder.trace[0]["heard"])

    sent = {node: int(row["sent"]) for node, row in folder.agents.items()}
    for descending in False, True:
        page.locator("#agents th").get_by_text("sent").click()
        shown = dict(zip(reader.column("node"), map(int, reader.column("sent")), strict=True))
        assert shown == sent
        assert list(shown.values()) == sorted(sent.values(), reverse=descending)


def test_names_that_look_like_code_stay_text(reader):
    scenario = hidden_terminal(TAG, "<!--<script>", FORMULA)
    scenario["protocol"]["name"] = protocol("""
        node.phase = node.id
        node.report(said=node.id)
        await (node.send(rumors=[node.id]) if node.rumors else node.listen(1))
        await node.send(kind=node.id)
        if node.id == "=1+1":
            raise ValueError("<img src=x onerror=alert(1)>")
    """)
    page = reader.open(in_memory(scenario))
    assert "<img src=x onerror=alert(1)>" in reader.text("#error")
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    reader.ask("<!--<script>", TAG)
    assert reader.attempts() == [
        f"Slot 0, from {TAG}: collision, another frame interfered with it. Also sending: {FORMULA}."
    ]
    for part in "#agents", "#kinds", "#slot", "#air", "#load":
        assert TAG in page.text_content(part)
        assert FORMULA in page.text_content(part)
    assert page.locator("script").count() == 3
    assert page.locator("img, b:text-is('x')").count() == 0


@pytest.mark.slow
def test_a_phone_shows_a_faulty_run_without_sideways_scrolling(reader):
    reader.page.set_viewport_size({"width": 360, "height": 740})
    page = reader.open(in_memory(BLACKOUT))
    seen = set()
    for _ in range(int(page.get_attribute("#slider", "max")) + 1):
        page.keyboard.press("ArrowRight")
        seen.update(
            re.findall(r"is killed|restarts|partition|jammer|sets out", reader.text("#slot"))
        )
    assert len(seen) == 5
    assert {"dead", "jammed", "cut link"} <= set(page.locator("#legend li").all_inner_texts())
    page.click("[data-node='7']")
    assert reader.text("#why").startswith("Node 8")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
@pytest.mark.parametrize(
    "topology",
    [
        path_of("a", "b", "c", "d"),
        {"nodes": [{"id": "a", "x": 0, "y": 0}], "range": 1},
        {"nodes": [{"id": node, "x": 5, "y": 5} for node in "ab"], "range": 1},
        {"nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b"}], "links": [["a", "b"]]},
    ],
    ids=["no positions", "one node", "one spot", "half placed"],
)
def test_any_network_gets_a_map(reader, topology):
    folder = in_memory({"topology": topology})
    page = reader.open(folder)
    frame, nodes = page.locator("#map").bounding_box(), page.locator("[data-node]").all()
    assert len(nodes) == folder.summary["nodes"]
    for box in (node.bounding_box() for node in nodes):
        assert frame["x"] < box["x"] < frame["x"] + frame["width"]
        assert frame["y"] < box["y"] < frame["y"] + frame["height"]
    assert "It is the source" in reader.ask("a", "a")
