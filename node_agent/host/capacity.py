"""How many agent processes this host can hold."""

import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_AGENT_BYTES = 16 * 2**20
"""About twice what a forked agent takes, which leaves room for its protocol and for the system."""
_SPAWNED_AGENT_BYTES = 64 * 2**20
_MOST_DESCRIPTORS = 65_536
_SPARE_DESCRIPTORS = 32
# A container sees its host's memory, and is allowed only what its control group says.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def places(start_method: str | None) -> int:
    import psutil  # a supervisor that is told its count, and all its agents, do without it

    memory = _within_the_container(psutil.virtual_memory().available)
    forked = (start_method or START_METHOD) == "fork"
    count = memory // (_AGENT_BYTES if forked else _SPAWNED_AGENT_BYTES)
    if (descriptors := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) > 0:
        count = min(count, (descriptors - _SPARE_DESCRIPTORS) // 2)
    return max(count, 1)


def total_memory() -> int:
    return _within_the_container(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))


def _within_the_container(memory: int) -> int:
    for file in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(file).read_text()))
    return memory


def raise_descriptor_limit() -> None:
    """Children inherit it. The broker and the supervisor need descriptors for every process."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _MOST_DESCRIPTORS)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
