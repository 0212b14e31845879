"""Each node's share of the air, the channel's use where it stands, and the duty cycle."""

import pytest

import rumorcast
from coordinator.results.recording import Recording
from tests.coordinator.report.pages import LONG_FAST, scripted
from tests.runs import Notices, in_memory, prepared, protocol

SLOT, FRAME = 0.028, 0.681984
"""The seconds of a slot, and of a frame of 56 bytes, which lasts 25 slots."""
SEND = "await node.send(size=56)"
# Neighbours hear each other. a and c cannot, and d hears nobody.
LINE = {"a": 0, "b": 1800, "c": 3600, "d": 7000}


def shares(folder, column):
    return {row["node"]: row[column] for row in rumorcast.load(folder.path).agents}


def test_overlapping_frames_count_once_and_undetected_ones_not_at_all():
    scenario = scripted(LINE, LONG_FAST, a=SEND, c=f"await node.listen(10); {SEND}")
    scenario["expect"] = ["max_channel_use > 0.9", "max_airtime_share < 0.7"]
    folder = in_memory(scenario)
    run = folder.summary["run_slots"] * SLOT
    one, both = FRAME / run, (10 * SLOT + FRAME) / run
    assert shares(folder, "airtime_share") == pytest.approx({"a": one, "b": 0, "c": one, "d": 0})
    assert shares(folder, "channel_use") == pytest.approx({"a": one, "b": both, "c": one, "d": 0})
    assert [check["value"] for check in folder.summary["expectations"]] == pytest.approx(
        [both, one]
    )
    assert folder.summary["collisions"] == 2
    printed = repr(rumorcast.load(folder.path))
    assert "delivery    0% of 1 rumor" in printed
    assert "sends for up to 69.6% of the run, and its channel is in use for up to 98.2%" in printed


def test_an_aborted_frame_counts_for_as_long_as_it_lasted():
    scenario = scripted(LINE, LONG_FAST, a=SEND, b="await node.listen(99)")
    folder = in_memory(scenario | {"faults": [{"slot": 5, "do": "kill", "node": "a"}]})
    share = 5 / folder.summary["run_slots"]
    assert shares(folder, "airtime_share")["a"] == pytest.approx(share)
    assert shares(folder, "channel_use") == pytest.approx({"a": share, "b": share, "c": 0, "d": 0})


def test_a_frame_of_one_slot_counts_at_a_sleeper_only_within_earshot():
    nap = "await node.sleep(3)"
    folder = in_memory(scripted({"a": 0, "b": 30, "c": 110}, a=SEND, b=nap, c=nap))
    assert folder.frames(event="tx")[0]["missed"] == {"b": "asleep", "c": "asleep"}
    share = shares(folder, "airtime_share")["a"]
    assert share > 0
    assert shares(folder, "channel_use") == {"a": share, "b": share, "c": 0}


def test_the_channel_s_use_is_the_union_of_the_stored_trace_s_frames():
    talk = """
        while True:
            await node.listen(1 + int(150 * node.random.random()))
            await node.send(size=1 + int(255 * node.random.random()))
    """
    scenario = scripted({f"{x}": 900 * x for x in range(8)} | {"a": 1}, LONG_FAST)
    scenario |= {"protocol": {"name": protocol(talk)}, "max_slots": 2000}
    folder, rules = in_memory(scenario), prepared(scenario, Notices()).rules
    for node, share in shares(folder, "channel_use").items():
        edges = []
        for frame in folder.frames(event="tx"):
            if (
                node in (frame["node"], *frame["heard"])
                or frame["missed"].get(node, "weak") != "weak"
            ):
                start = frame["began"] * SLOT
                end = start + rules.physical.airtime_microseconds(frame["bytes"]) / 1e6
                edges += (start, 1), (end, -1)
        used = on_air = last = 0
        for time, change in sorted(edges):
            used, on_air, last = used + (time - last) * (on_air > 0), on_air + change, time
        assert 0.3 < share == pytest.approx(used / (2000 * SLOT))
        stored = Recording.of_file(rules, folder.path / "trace.jsonl").tally.air_use
        assert stored.channel_seconds()[node] == pytest.approx(used)


def test_the_duty_cycle_is_that_of_the_worst_hour(capsys):
    """Over three hours a stays below 0.1%, and so it does in each hour by the clock."""
    hour = round(3600 / SLOT)
    burst = f"await node.listen({hour - 100}); [{SEND} for _ in range(8)]"
    radio = {"preset": LONG_FAST, "duty_cycle": 0.001}
    scenario = scripted(LINE, radio, a=burst, b=f"await node.listen({3 * hour}); {SEND}")
    summary = rumorcast.Simulation(scenario).finish()
    assert summary.max_airtime_share < 0.001
    assert summary.max_duty_cycle == pytest.approx(8 * FRAME / 3600)
    notice = "1 node sent for more than the duty_cycle of 0.1%: a (0.152%).\nEach share is that of"
    assert notice in capsys.readouterr().err


@pytest.mark.parametrize(("limit", "is_told"), [(0.1, True), (0.5, False), (None, False)])
def test_a_shorter_run_is_judged_as_a_whole(limit, is_told, capsys):
    radio = {"preset": LONG_FAST, "duty_cycle": limit}
    rumorcast.Simulation(scripted(LINE, radio, a=f"{SEND}; await node.listen(75)")).finish()
    notices = capsys.readouterr().err
    assert ("a (24.4%).\nEach share is of the run's 2.8 s" in notices) == is_told
    assert ("duty_cycle" in notices) == is_told
