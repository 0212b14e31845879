"""What the live view shows of a slot is what the run's report shows of it."""

import json
from types import SimpleNamespace

import pytest

from coordinator.errors import BadInputError
from coordinator.report.live import LiveView
from coordinator.report.live.feed import Feed
from coordinator.results.folder import RunFolder
from coordinator.results.recording import Recording
from coordinator.steering import Steering
from coordinator.watcher import Watcher
from tests.needs import ROOT
from tests.runs import in_memory, prepared, protocol

SLOTS = 40
NAPS = """
while True:
    await node.listen(1 + int(4 * node.random.random()))
    await node.send(rumors=list(node.rumors)[-1:])
    await node.sleep(1 + int(4 * node.random.random()))
"""

# Each place on the map is named after the node that is there, so that maps of two sizes compare.
ON_SHOW = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const circles = all("[data-node] circle").map((it) => [it.cx.baseVal.value, it.cy.baseVal.value]);
  const nearest = (point) => {
    const [x, y] = point.split(",");
    const apart = circles.map(([u, v]) => Math.hypot(u - x, v - y));
    return apart.indexOf(Math.min(...apart));
  };
  const steps = (kinds) => all(`#map path:is(${kinds})`).map((it) => it.getAttribute("d")).join("");
  const links = (kinds) => [...steps(kinds).matchAll(/M([^L]+)L([^M]+)/g)]
    .map(([, a, b]) => `${nearest(a)}-${nearest(b)}`).sort();
  const marks = ["sender", "collision", "weak", "miss", "killed", "paused", "asleep", "jammed"];
  return {
    nodes: all("[data-node]").map((it) => it.getAttribute("class").replace(" backbone", "")),
    links: links(".link, .spine"),
    severed: links(".severed"),
    marks: [...marks, "made", "decoded", "track"].map((it) => steps(`.${it}`).split("M").length),
    jammers: all("#map .jammer").length,
    holds: all("#why p")[0].textContent.match(/Holds.*/)?.[0].replace(" so far", ""),
    slot: all("#slot > ul > li").map((it) => it.textContent),
    attempts: all("#attempts li").map((it) => it.textContent),
  };
}"""

EACH_POSITION = f"""() => {{
  const slider = document.getElementById("slider");
  return Array.from({{ length: Number(slider.max) + 1 }}, (_, position) => {{
    slider.value = position;
    slider.dispatchEvent(new Event("input"));
    return [document.getElementById("clock").textContent, ({ON_SHOW})()];
  }});
}}"""


def troubled(radio, spacing):
    """Traffic, sleep, a mix, and faults of every kind."""
    naps = protocol(NAPS)
    return {
        "topology": {"generate": {"kind": "grid", "rows": 3, "columns": 4, "spacing": spacing}}
        | ({} if "physical" in radio else {"range": 12, "interference_range": 17}),
        "radio": radio,
        "rumors": {
            "traffic": [{"slot": 3 * at, "node": str(1 + at * 5 % 12)} for at in range(12)],
        },
        "protocol": naps,
        "mix": [{"nodes": ["2", "7"], "protocol": "flood"}],
        "faults": [
            {
                "slot": 4,
                "do": "move",
                "node": "1",
                "to": [3 * spacing, 3 * spacing],
                "speed": spacing / 8,
            },
            {"slot": 5, "do": "cut", "link": ["6", "7"]},
            {"slot": 6, "do": "jam", "circle": {"x": 0, "y": 2 * spacing, "radius": spacing / 2}},
            {"slot": 7, "do": "pause", "node": "4"},
            {"slot": 8, "do": "churn", "rate": 0.03, "downtime": 6, "until": 36},
            {"slot": 10, "do": "partition", "groups": [["11", "12"]]},
            {"slot": 26, "do": "mend"},
            {"slot": 28, "do": "heal"},
            {"slot": 30, "do": "unjam"},
        ],
        "until": "quiet",
        "max_slots": SLOTS + 5,
    }


SCENARIOS = {
    "disk": lambda: troubled({"loss": 0.1}, 8),
    "physical": lambda: troubled({"physical": {"preset": "cc2420", "fading": "rayleigh"}}, 40),
}


def shown_by_slot(reader):
    """With node 6 chosen, each slot that the slider has."""
    reader.page.select_option("#node", label="6")
    shown = reader.page.evaluate(EACH_POSITION)
    slots = {int(clock[5:]): it for clock, it in shown if clock.startswith("slot ")}
    return {slot: it for slot, it in slots.items() if slot < SLOTS}


def as_in_the_report(run, reader):
    run.order(do="pace", slot_ms=None)
    run.order(do="resume")
    reader.open(run.finish())
    return shown_by_slot(reader)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_slot_is_as_in_the_report_in_a_tab_that_followed_and_after_a_reload(live, reader, name):
    run = live(SCENARIOS[name]())
    page = run.open()
    page.select_option("#node", label="6")
    at_the_time = {}
    for slots in [1] * 12 + [7] * 4:
        slot = run.order(do="step", slots=slots)["slot"] - 1
        run.wait_for_slot(slot)
        at_the_time[slot] = page.evaluate(ON_SHOW)
    page.reload()
    run.wait_for_slot(SLOTS - 1)
    reloaded = shown_by_slot(reader)
    reported = as_in_the_report(run, reader)
    assert len(reported) > 20
    assert {slot: reloaded[slot] for slot in reported} == reported
    both = at_the_time.keys() & reported.keys()
    assert len(both) > 8
    assert {slot: at_the_time[slot] for slot in both} == {slot: reported[slot] for slot in both}


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits",
    [["feed._MOST_BYTES_BEHIND = 3_000"], ["size_limits.PART_ENTRIES = 4"]],
    ids=["a skip", "only the latest parts"],
)
def test_a_page_that_lacks_the_first_slots_shows_the_later_ones_as_the_report(live, reader, limits):
    run = live(SCENARIOS["disk"](), limits=limits)
    run.order(do="step", slots=20)
    page = run.open()
    run.wait_for_slot(19)
    run.step_to(20)
    for slot in range(21, SLOTS):
        run.order(do="step", slots=1)
        run.wait_for_slot(slot)
    shown = shown_by_slot(reader)
    first = min(shown)
    page.click("h1")
    page.keyboard.press("Home")
    assert "This page has the slots from here on." in reader.text("#slot")
    page.keyboard.press("End")
    assert reader.text("#messages") == f"{len(run.folder.frames(event='tx'))} messages"
    reported = as_in_the_report(run, reader)
    assert 19 <= first < 30
    for slot in reported.keys() & range(first, SLOTS):
        for part in "nodes", "links", "severed", "jammers", "holds":
            assert shown[slot][part] == reported[slot][part], (slot, part)
        for part in ("marks", "slot") * (slot > first):
            assert shown[slot][part] == reported[slot][part], (slot, part)


@pytest.mark.slow
def test_decoding_shows_and_the_page_keeps_the_facts_when_the_server_has_gone(live, reader):
    run = live(ROOT / "examples" / "coding.yaml")
    page = run.open()
    page.click("#play")
    run.wait_for("h1", "Complete")
    folder = run.finish()
    page.select_option("#node", label="a")
    assert reader.text("#holds") == "Rumors: a and b"
    assert reader.text("#host").startswith("Host: ")
    assert "it decoded the rumor" in reader.ask("a", "b")
    assert reader.text("#messages") == f"{folder.summary['messages']} messages"


def replaying(scenario):
    """The steering of a run whose trace grows only as the test writes it."""
    lines = (in_memory(scenario).path / "trace.jsonl").read_text().splitlines(keepends=True)
    ready = prepared(scenario, Watcher())
    folder, recording = RunFolder(None, "fed", ready), Recording(ready.rules)
    steering = Steering(ready, folder, recording, paused=True, slot_ms=None)

    def grow(count):
        """By so many lines, which may end amid a slot, as they do on the `mqtt` engine."""
        recording.add_lines("".join(lines[:count]))
        del lines[:count]
        folder.take(recording.text, [], [])
        steering.update(json.loads(lines[0])["slot"], 0, {}, is_held=False)

    return SimpleNamespace(steering=steering, grow=grow, lines=lines, tally=recording.tally)


def amid_a_slot(lines, after):
    slots = [json.loads(line)["slot"] for line in lines]
    return next(at for at in range(after, len(slots)) if slots[at - 1] == slots[at])


def test_the_feed_holds_back_a_slot_until_the_trace_has_all_of_it():
    run = replaying(SCENARIOS["disk"]())
    feed = Feed(run.steering)
    run.grow(amid_a_slot(run.lines, 60))
    while feed.advance(run.steering.state) or feed.is_busy:
        pass
    assert feed.slot == run.steering.state.slot - 1 == run.tally.last_slot - 1
    assert max(json.loads(feed.entries(feed.end - 1)[1][0])["slots"]) <= feed.slot


def test_a_skip_to_amid_a_slot_ends_with_the_counts_of_the_whole_slot(monkeypatch):
    monkeypatch.setattr("coordinator.report.live.feed._MOST_BYTES_BEHIND", 100)
    run = replaying(SCENARIOS["disk"]())
    feed, look = Feed(run.steering), run.steering.look
    monkeypatch.setattr(run.steering, "look", lambda read: (look(read), run.grow(0))[0])
    run.grow(amid_a_slot(run.lines, 120))
    slot = run.steering.state.slot
    feed.advance(run.steering.state)
    assert (feed.slot, feed.is_busy) == (-1, False)
    run.grow(sum(json.loads(line)["slot"] == slot for line in run.lines))
    feed.advance(run.steering.state)
    first, [entry] = feed.entries(1)
    origin, tally = json.loads(entry)["origin"], run.tally
    assert (first, origin["slot"]) == (2, slot)
    assert origin["counts"] == [tally.holdings.coverage, tally.messages, tally.collisions]
    assert origin["held"] == [len(tally.holdings.of(it)) for it in tally.conditions.links.nodes]


@pytest.mark.parametrize(
    ("name", "query", "complaint"),
    [
        ("trace", {}, "no data called 'trace'"),
        ("feed", {"from": "-1"}, "from should be a whole number"),
        ("feed", {"from": "9" * 5_000}, "from should be a whole number"),
        ("feed", {"node": "²"}, "node should be a whole number"),
        ("feed", {"node": "12"}, "node should be a whole number below 12"),
    ],
)
def test_a_bad_question_is_refused(name, query, complaint):
    view = LiveView(replaying(SCENARIOS["disk"]()).steering)
    with pytest.raises(BadInputError, match=complaint):
        view.answer(name, query)
