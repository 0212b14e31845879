"""The report and the live view of a LoRa run, in which a frame of 56 bytes lasts 25 slots."""

import pytest

from coordinator.report import size_limits
from tests.coordinator.report.pages import LONG_FAST, scripted
from tests.runs import in_memory

SEND = "await node.send(rumors=list(node.rumors), size=56)"
# Neighbours hear each other, but a and c cannot.
LINE = {"a": 0, "b": 1800, "c": 3600}


def hidden_terminal(**more):
    """The frame of c begins while that of a is on the air, and ends after it."""
    return scripted(LINE, LONG_FAST, a=SEND, c=f"await node.listen(10); {SEND}", **more)


def steps(reader):
    """Each step's clock, and how many senders the map shows in it."""
    reader.page.click("h1")
    reader.page.keyboard.press("Home")
    while reader.page.keyboard.press("ArrowRight") or reader.text("#clock") != "end of the run":
        yield reader.text("#clock"), reader.drawn("sender")


def test_frames_are_on_the_air_from_their_first_slot_and_a_miss_names_its_rival(reader):
    page = reader.open(in_memory(hidden_terminal(b="node.report(backbone=True)")))
    assert list(steps(reader)) == [
        ("slot 0 · 0.00 s", 1),
        ("slot 10 · 0.28 s", 2),
        ("slot 24 · 0.67 s", 2),
        ("slot 34 · 0.95 s", 1),
    ]
    assert page.locator("#air .node.backbone").get_attribute("data-node") == "1"
    reader.step_to("10 · 0.28 s")
    assert reader.texts("#slot li") == [
        "c begins to send data, through slot 34.",
        "a is still sending rumor a, through slot 24.",
    ]
    assert (reader.drawn("on-air"), reader.drawn("collision")) == (2, 0)

    page.keyboard.press("End")
    reader.ask("b", "a")
    [attempt] = reader.attempts()
    assert "0.0 dB above the other frames together; a capture takes 6 dB above them" in attempt
    assert "It overlapped the frame of c (slots 10 to 34, −" in attempt
    reader.ask("c", "a")
    [attempt] = reader.attempts()
    assert "weak" in attempt
    assert attempt.endswith("and SF11 needs −17.5 dB.")
    assert "it was sending in 25 and listening in 10" in reader.text("#spent")
    assert reader.text("#used").startswith("It sent for 69.6% of the run")
    assert reader.column("channel use") == ["69.6%", "98.2%", "69.6%"]
    settings = reader.text("#settings")
    for words in "SF11, 250 kHz, coding rate 4/5", "Hata, suburban", "antenna height 1.5 m":
        assert words in settings


def test_rivals_count_together_only_where_they_overlap_each_other(reader):
    """Two short frames come one after the other. Added up, they would leave 3 dB less."""
    places = {"a": (-1500, 0), "b": (0, 0), "c": (1826, 0), "d": (0, 1826)}
    short = "await node.listen({}); await node.send(size=1)"
    long = "await node.send(rumors=['a'], size=200)"
    reader.open(
        in_memory(scripted(places, LONG_FAST, a=long, c=short.format(2), d=short.format(30)))
    )
    reader.ask("b", "a")
    [attempt] = reader.attempts()
    assert "3.7 dB above the other frames together" in attempt
    assert "the frames of c (slots 2 to " in attempt
    assert "d (slots 30 to " in attempt


def test_an_abort_a_drop_and_a_frame_that_outlasts_the_run(reader):
    scenario = scripted(
        LINE, LONG_FAST, a=f"[{SEND} for _ in range(3)]", c=f"await node.listen(70); {SEND}"
    )
    scenario["max_slots"] = 80
    scenario["faults"] = [
        {"slot": 5, "do": "pause", "node": "a"},
        {"slot": 10, "do": "resume", "node": "a"},
        {"slot": 30, "do": "drop", "link": ["a", "b"]},
    ]
    reader.open(in_memory(scenario))
    reader.ask("b", "a")
    aborted, dropped, collided = reader.attempts()
    assert aborted.startswith("Slot 4 (0.11 s, begun in 0), from a: aborted, its sender was")
    assert dropped.endswith("loss, a fault dropped the frame.")
    assert "ended after the last slot that this page has" in collided
    assert "together" not in collided


def test_a_miss_past_the_replay_still_names_a_rival_that_ends_later(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "SLOTS", 1)
    reader.open(in_memory(hidden_terminal()))
    reader.ask("b", "a")
    [attempt] = reader.attempts()
    assert attempt.endswith("Also sending: c.")


@pytest.mark.slow
def test_play_passes_over_an_hour_of_silence(reader):
    script = f"{SEND}; await node.listen(128_000); {SEND}"
    page = reader.open(in_memory(scripted(LINE, LONG_FAST, a=script)))
    assert page.locator("#speed option:checked").inner_text() == "2 × real time"
    page.click("#play")
    page.wait_for_function("document.getElementById('clock').value.startsWith('slot 128,025')")
    page.wait_for_function("document.getElementById('clock').value === 'end of the run'")


@pytest.mark.slow
def test_the_live_view_shows_a_frame_once_it_has_ended(reader, live):
    run = live(hidden_terminal(b="node.report(backbone=True); await node.listen(500)"))
    page = run.open()
    page.click("#long-step")
    run.wait_for("#clock", "slot 35 · 0.98 s")
    assert reader.drawn("sender") == 2
    assert page.locator("#air .node.backbone").count() == 1
    page.click("#back")
    page.click("#back")
    assert reader.text("#clock") == "slot 24 · 0.67 s"
    assert "c is still sending data, through slot 34." in reader.texts("#slot li")
    assert "It overlapped the frame of c (slots 10 to 34, −" in reader.text("#slot")
    page.click("#long-step")
    run.wait_for("#clock", "slot 71 ")
    assert reader.drawn("sender") == 0
