import io
import json
import os
import pty
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from coordinator import running
from coordinator.errors import BadInputError
from coordinator.prepare.draft import Draft
from coordinator.watcher import Watcher
from rumorcast._text.progress import StageLog, watching
from tests.runs import RUMORCAST, path_of, write

DELAY = "RUMORCAST_PROGRESS_AFTER"


def on_a_terminal(delay):
    """What a run shows there, and what it prints into a pipe."""
    job = {"topology": path_of("a", "b"), "protocol": "trickle", "until": "quiet", "max_slots": 50}
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*RUMORCAST, "run", write("net.json", job), "--engine", "memory", "--no-report", "--json"],
        env={"TERM": "xterm", "COLUMNS": "200", "LANG": "C.UTF-8", DELAY: delay},
        stdout=subprocess.PIPE,
        stderr=theirs,
    )
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, suppress(OSError):  # Linux's end of a terminal
        while part := terminal.read(4096):
            shown += part
    printed, _ = process.communicate()
    assert process.returncode == 0, shown
    return shown, printed


@pytest.mark.parametrize(("delay", "is_shown"), [("0", True), ("inf", False)])
def test_a_terminal_gets_the_notices_and_after_the_delay_a_live_line(delay, is_shown):
    shown, printed = on_a_terminal(delay)
    hide_cursor, show_cursor = b"\x1b[?25l", b"\x1b[?25h"
    assert shown.index(hide_cursor) < shown.index(b"never falls silent") < shown.index(show_cursor)
    assert (b"checking the agents' counts" in shown) == is_shown
    assert json.loads(printed)["complete"]


def test_a_pipe_gets_the_stage_of_work_that_says_nothing_more(monkeypatch):
    written = threading.Event()

    class Pipe(io.StringIO):
        def write(self, text):
            super().write(text)
            if "planning" in text:
                written.set()

    monkeypatch.setenv(DELAY, "0")
    monkeypatch.setattr(sys, "stderr", pipe := Pipe())
    with watching() as watcher:
        watcher.status("planning")
        assert written.wait(60)
    assert pipe.getvalue().endswith("planning\n")
    assert "progress" not in [thread.name for thread in threading.enumerate()]


def test_a_log_begins_after_its_delay_gets_rarer_and_repeats_nothing():
    changing, steady = StageLog(delay=2), StageLog(delay=2)
    assert [now for now in range(40) if changing.line(f"slot {now}", now)] == [2, 4, 8, 16, 26, 36]
    assert [now for now in range(40) if steady.line("planning", now)] == [2]


@pytest.mark.parametrize("delay", ["soon", "-1", "nan"])
def test_a_delay_that_is_no_time_is_refused(monkeypatch, delay):
    monkeypatch.setenv(DELAY, delay)
    with pytest.raises(BadInputError, match=f"{DELAY}={delay}: should be"), watching():
        pass


class Stages(Watcher):
    def __init__(self):
        self.said = []

    def status(self, text):
        self.said.append(text)


def test_a_count_is_told_once_a_percent():
    stages = Stages()
    advance = stages.counting("searching", 5000)
    for done in range(5000):
        advance(done)
    assert stages.said == ["searching", *(f"searching: {percent}%" for percent in range(100))]


def test_a_run_names_its_stages_in_order():
    job = {"topology": {"generate": {"kind": "grid", "rows": 6, "columns": 6}}}
    job["protocol"] = {"name": "cds", "backbone": "search", "search_steps": 500}
    stages = Stages()
    draft = Draft.read(Path(write("net.json", job)), stages)
    running.run(draft, None, Path("out"), "net", stages, report=True)
    expected = [
        "building the network",
        "searching for a small backbone: ",
        "planning",
        "working out lower bounds",
        "slot 0",
        "writing the report",
    ]
    said = iter(stages.said)
    assert [stage for stage in expected if any(it.startswith(stage) for it in said)] == expected
