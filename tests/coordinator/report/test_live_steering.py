"""Steering a run from its page."""

import pytest
from playwright.sync_api import expect

from tests.needs import need_tool
from tests.runs import BLACKOUT, OFFICE, assert_same, at, command, in_memory, path_of, protocol

CHAT = """
while True:
    node.report(slot=node.slot, motto="<img src=x onerror=alert(1)>", large=2**70)
    await node.send(rumors=list(node.rumors)[:1])
"""


def chatting(topology, source="a"):
    """Every node sends in every slot, and no frame disturbs another."""
    return {
        "topology": topology,
        "radio": {"interference": "none"},
        "rumors": {"sources": [source]},
        "protocol": {"name": protocol(CHAT)},
        "until": "quiet",
        "max_slots": 100_000,
    }


@pytest.mark.slow
def test_a_lesson_on_real_processes_repeats_in_memory(live, reader):
    need_tool("mosquitto")
    run = live(chatting(at(a=0, b=8, c=16, d=24)) | {"max_slots": 12}, engine="mqtt")
    page = run.open()
    run.step_to(1)
    run.strike(run.place_of("b"), "Kill")
    run.drag(run.place_of("d"), run.place_of("a", "b"))
    run.wait_for("#by-hand", "move d to (")
    assert page.locator("#hand text").all_text_contents() == ["kill", "move"]

    run.step_to(2)
    assert "b is killed. d moves to (" in reader.text("#slot")
    assert page.locator("#hand text").count() == 0
    page.select_option("#node", label="d")
    run.wait_for("#holds", "Rumors: a")
    run.wait_for("#facts", "slot")
    host = reader.text("#host")

    page.click("#play")
    run.wait_for("#news", "The run has ended.")
    folder = run.finish()
    assert str((folder.path / "report.html").absolute()) in reader.text("#news")
    assert host == f"Host: {folder.agents['d']['host']}"
    assert folder.summary["engine"] == "mqtt"
    assert folder.faults == [
        {"slot": 2, "event": "kill", "node": "b"},
        {"slot": 2, "event": "move", "node": "d", "to": pytest.approx([4, 0], abs=0.2)},
    ]
    assert_same(in_memory(folder.path / "scenario.json"), folder)


@pytest.mark.slow
def test_each_fault_by_a_click_strikes_and_can_be_undone(live, reader):
    run = live(chatting(at(a=0, b=8, c=16, d=(16, 8))))
    page = run.open()
    run.strike(run.place_of("a", "b"), "Cut")
    run.strike(run.place_of("c"), "Pause")
    page.click("#jammer")
    x, y = run.place_of("d")
    run.drag((x, y), ((x + run.place_of("b", "c")[0]) / 2, y))
    run.wait_for("#by-hand", "Slot 0: jam")
    circle = run.folder.scenario["faults"][-1]["circle"]
    assert circle == pytest.approx({"x": 16, "y": 8, "radius": 2}, abs=0.2)
    run.step_to(0)
    assert [reader.drawn(kind) for kind in ("severed", "paused", "jammed")] == [1, 2, 1]
    assert page.locator("#map circle.jammer").count() == 1
    assert page.locator(".node.full").count() == 1

    run.strike(run.place_of("a", "b"), "Mend")
    run.strike(run.place_of("c"), "Resume")
    run.strike((x - 40, y), "Remove")
    run.step_to(4)
    assert [reader.drawn(kind) for kind in ("severed", "paused", "jammed")] == [0, 0, 0]
    assert page.locator("#map circle.jammer").count() == 0
    assert page.locator(".node.full").count() == 4

    run.strike(run.place_of("d"), "Kill")
    run.strike(run.place_of("d"), "Restart")
    run.step_to(5)
    assert "d is killed. d restarts" in reader.text("#slot")
    page.click("#stop")
    assert not run.folder.path.joinpath("summary.json").exists()
    page.click("#stop")
    run.wait_for("#news", "The run has ended.")
    events = [fault["event"] for fault in run.finish().faults]
    assert events == ["cut", "pause", "jam", "mend", "resume", "unjam", "kill", "restart"]
    assert in_memory(run.folder.path / "scenario.json").trace == run.folder.trace


@pytest.mark.slow
def test_the_keyboard_alone_steers_and_looks_back(live, reader):
    run = live(chatting(at(a=0, b=8, c=16)))
    page, press = run.open(), reader.page.keyboard.press
    for _ in range(3):
        press("ArrowRight")
    run.wait_for_slot(2)
    press("Home")
    run.wait_for("#clock", "start")
    assert page.locator(".node.full").count() == 1
    run.order(do="step", slots=2)
    run.wait_for("h1", "Paused before slot 5")
    assert reader.text("#clock") == "start"
    page.select_option("#node", label="b")
    assert "Faults are for the present" in reader.text("#actions")
    press("End")
    run.wait_for_slot(4)

    page.focus("#verbs button")
    for key in "Tab", "Tab", "Enter":
        press(key)
    run.wait_for("#verbs", "Resume")
    for key in "Tab", "Enter":
        press(key)
    run.wait_for("#other-end", "c")
    for key in "Tab", "ArrowDown", "Tab", "Enter":
        press(key)
    run.wait_for("#cut", "Mend")
    for key in "Tab", "5", "Tab", "2", "Tab", "Enter":
        press(key)
    run.wait_for("#by-hand", "move")
    for key in "Tab", "0", "Tab", "Enter":
        press(key)
    run.wait_for("#notice", "Refused: ")
    assert "radius" in reader.text("#notice")
    for key in "Shift+Tab", "1", "Tab", "Enter":
        press(key)
    run.wait_for("#by-hand", "jam")
    assert run.folder.scenario["faults"] == [
        {"slot": 5, "do": "pause", "nodes": ["b"]},
        {"slot": 5, "do": "cut", "link": ["b", "c"]},
        {"slot": 5, "do": "move", "nodes": ["b"], "to": [5, 2]},
        {"slot": 5, "do": "jam", "circle": {"x": 5, "y": 2, "radius": 1}},
    ]

    page.click("h1")
    press(" ")
    run.wait_for("h1", "Playing")
    assert run.order(do="pause")["slot_ms"] == 200
    run.order(do="pace", slot_ms=70)
    expect(page.locator("#speed option:checked")).to_have_text("70 ms a slot")


@pytest.mark.slow
def test_names_and_facts_stay_text_and_a_refusal_says_why(live, reader):
    evil, long = "</script><img src=x onerror=alert(1)>", "x" * 60 + "&amp;" + "y" * 60
    run = live(chatting(path_of(evil, long, "c"), source=evil))
    page = run.open()
    run.step_to(1)
    page.mouse.click(*run.place_of(evil))
    run.wait_for("#facts", 'motto"<img src=x onerror=alert(1)>"large1180591620717411303424')
    assert reader.text("#holds") == f"Rumors: {evil}"
    assert reader.text("#menu b").startswith("</script><img")
    page.keyboard.press("Escape")
    run.strike(run.place_of(evil), "Kill")
    run.strike(run.place_of(f"{'x' * 40}…{'y' * 39}"), "Pause")
    assert [fault["nodes"] for fault in run.folder.scenario["faults"]] == [[evil], [long]]
    assert f"kill {evil}" in reader.text("#by-hand")
    assert page.locator("img").count() == 0

    run.drag(run.place_of("c"), run.place_of("c", evil))
    run.wait_for("#notice", "a move needs links that follow from positions")
    page.click("#jammer")
    run.wait_for("#notice", "A jammer needs positions, and there is none for")
    assert len(run.folder.scenario["faults"]) == 2

    run.process.kill()
    run.wait_for("#news", "The run's server is gone, and did not say how the run ended.")
    expect(page.locator("#play")).to_be_disabled()
    page.click("#back")
    run.wait_for_slot(0)


@pytest.mark.slow
def test_the_map_and_the_controls_fit_a_laptop_and_a_projector(live, reader):
    run = live(BLACKOUT)
    run.order(do="step", slots=25)
    page = run.open()
    run.wait_for_slot(24)
    for width, height in (1024, 768), (1366, 768), (1440, 900), (1920, 1080):
        page.set_viewport_size({"width": width, "height": height})
        for part in "#play", "#now", "#stop", "#map", "#legend", "#node":
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollHeight") == height
        assert page.locator("#map").bounding_box()["height"] > 0.65 * height


@pytest.mark.slow
def test_a_network_too_large_for_a_map_still_has_controls(live, reader):
    run = live(OFFICE, limits=["size_limits.NODES = 5"])
    page = run.open()
    assert "With more than 5 nodes there is no map." in reader.text("#left-out")
    page.click("#next")
    run.wait_for("h1", "Paused before slot 1")
    page.select_option("#speed", label="full speed")
    page.click("#play")
    run.wait_for("h1", "Complete: 24 rumors reached all 24 nodes.")
    assert reader.text("#covered") == "100% coverage"


def test_a_stored_report_has_no_live_controls():
    assert command("run", OFFICE, "--engine", "memory", "--out", "r").returncode == 0
    with open("r/report.html", encoding="utf-8") as report:
        text = report.read()
    assert not [word for word in ("fetch(", 'id="stop"', "ByHand", "#menu") if word in text]
