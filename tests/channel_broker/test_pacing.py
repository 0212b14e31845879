import signal
from pathlib import Path

import pytest

from air_interface.messages import Pacing
from channel_broker.slot_loop import Pacer
from tests.runs import (
    Folder,
    assert_same,
    command,
    finish,
    in_memory,
    path_of,
    protocol,
    start,
    wait_until,
    write,
)


class Clock:
    """It moves only when told to. Eighths of a second are exact in floating point."""

    def __init__(self, slot_ms=250):
        self.now = 1000.0
        self.pacer = Pacer(slot_ms, lambda: self.now)

    def play(self, work):
        """`work` has the seconds that each slot takes. Gives when each began."""
        began = []
        for slot, seconds in work.items():
            while pause := self.pacer.pause(slot):
                self.now += pause
            began.append(self.now - 1000)
            self.now += seconds
            self.pacer.resolved(slot)
        return began


def test_each_slot_begins_on_its_beat_also_after_slots_in_which_nothing_happens():
    clock = Clock()
    assert clock.play({0: 0.125, 1: 0, 2: 0.25, 3: 0.125, 40: 0}) == [0, 0.25, 0.5, 0.75, 10]
    assert clock.pacer.record == Pacing(slot_ms=250)


def test_a_late_slot_counts_once_and_the_later_ones_do_not_rush():
    clock = Clock()
    assert clock.play({0: 0, 1: 2.25, 2: 0, 3: 0.375, 4: 0}) == [0, 0.25, 2.5, 2.75, 3.125]
    assert clock.pacer.record == Pacing(slot_ms=250, late=2, late_slots=[1, 3], worst_ms=2000)


def test_a_long_wait_comes_in_short_pauses_so_that_a_run_can_stop():
    assert 0 < Clock(slot_ms=60_000).pacer.pause(1) <= 0.1


def test_all_late_slots_are_counted_and_the_first_thousand_listed():
    clock = Clock()
    clock.play(dict.fromkeys(range(1200), 0.5))
    assert (clock.pacer.record.late, clock.pacer.record.late_slots) == (1200, list(range(1000)))


@pytest.mark.parametrize("engine", ["mqtt", "memory"])
def test_a_paced_run_has_the_same_trace_and_reports_the_slot_that_ran_late(engine):
    name = protocol("""
        import time
        for _ in range(6):
            if (node.id, node.slot) == ("a", 3):
                time.sleep(0.1)
            await (node.send(node.rumors) if node.id == "a" else node.listen(1))
    """)
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": name})
    done = command("run", file, "--engine", engine, "--slot-ms", 20, "--out", "out")
    folder, unpaced = Folder("out"), in_memory(file)
    assert_same(folder, unpaced)
    pacing = folder.summary["pacing"]
    assert (pacing["slot_ms"], unpaced.summary["pacing"]) == (20, None)
    assert 3 in pacing["late_slots"]  # on a busy machine, others too
    assert f"20 ms a slot; {len(pacing['late_slots'])} ran late" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["mqtt", "memory"])
def test_a_run_that_waits_for_its_next_slot_can_be_interrupted(engine):
    name = protocol("await node.send()\nawait node.send()")
    file = write("s.json", {"topology": path_of("a", "b"), "protocol": name})
    run = start("run", file, "--engine", engine, "--slot-ms", 10**9, "--out", "out")
    trace = Path("out/trace.jsonl")
    try:
        wait_until(lambda: run.poll() is not None or (trace.exists() and trace.stat().st_size))
    finally:
        run.send_signal(signal.SIGINT)
    assert finish(run).returncode == 130
    assert [frame["slot"] for frame in Folder("out").trace] == [0, 0]
    assert Folder("out").summary["pacing"]["late"] == 0


def test_the_slots_of_a_replay_are_neither_paced_nor_late():
    now = [0.0]
    pacer = Pacer(250, lambda: now[0], first_slot=3)
    for slot in range(3):
        assert pacer.pause(slot) == 0
        now[0] += 10 * (slot == 2)
        pacer.resolved(slot)
    assert (pacer.pause(3), pacer.pause(4) > 0, pacer.record.late) == (0, True, 0)
