"""The pipe from the coordinator to a local process: it carries settings, and signals the end.

The pipe is the process's standard input. Its first line is the settings, as JSON, which keeps
passwords out of process lists and the environment. The pipe closes when the coordinator ends, even
if it is killed, and the process then exits.
"""

import asyncio
import ctypes
import json
import os
import signal
import sys
from typing import Any

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def read_settings() -> dict[str, Any]:
    line = sys.stdin.readline()
    if not line.endswith("\n"):
        sys.exit(0)
    settings: dict[str, Any] = json.loads(line)
    return settings


async def wait_closed() -> None:
    """Wait until the pipe closes, or the process is told to end."""
    loop = asyncio.get_running_loop()
    gone = asyncio.Event()
    loop.add_reader(sys.stdin.fileno(), gone.set)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, gone.set)
    await gone.wait()
    loop.remove_reader(sys.stdin.fileno())


def die_with(parent: int) -> None:
    """On Linux, have the kernel kill this process if its parent is killed before it can do so."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
