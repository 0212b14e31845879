import os
import pty
import subprocess
from contextlib import suppress

from tests.runs import RUMORCAST, path_of, write


def test_a_terminal_gets_a_live_line_and_the_notices():
    job = {"topology": path_of("a", "b"), "protocol": "trickle", "until": "quiet", "max_slots": 50}
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*RUMORCAST, "run", write("net.json", job), "--engine", "memory", "--no-report"],
        env={"TERM": "xterm", "COLUMNS": "200", "LANG": "C.UTF-8"},
        stdout=subprocess.DEVNULL,
        stderr=theirs,
    )
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, suppress(OSError):  # Linux's end of a terminal
        while part := terminal.read(4096):
            shown += part
    assert process.wait() == 0, shown
    hide_cursor, show_cursor = b"\x1b[?25l", b"\x1b[?25h"
    assert shown.index(hide_cursor) < shown.index(b"never falls silent") < shown.index(show_cursor)
    assert b"checking the agents' counts" in shown
