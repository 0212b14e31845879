"""How many agent processes this host can hold."""

import os
import re
import resource
import sys
from contextlib import suppress
from pathlib import Path

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
LEAST_AGENT_BYTES = 3_500_000
"""A forked agent takes a little more, even with the simplest protocol."""
_AGENT_BYTES = 8 * 2**20
"""About twice what a forked agent takes, which leaves room for its protocol and for the system."""
_SPAWNED_AGENT_BYTES = 64 * 2**20
_MOST_DESCRIPTORS = 65_536
_SPARE_DESCRIPTORS = 32
# A container sees its host's memory, and is allowed only what its control group says.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def places(start_method: str | None) -> int:
    memory = _within_the_container(_available_memory())
    if (start_method or START_METHOD) == "fork":
        return max(memory // _AGENT_BYTES, 1)
    count = memory // _SPAWNED_AGENT_BYTES
    # The supervisor keeps two descriptors for each process that it spawns.
    if (descriptors := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) > 0:
        count = min(count, (descriptors - _SPARE_DESCRIPTORS) // 2)
    return max(count, 1)


def total_memory() -> int:
    return _within_the_container(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))


def _available_memory() -> int:
    """psutil has no wheel for 32-bit ARM, so the small agent installs it only off Linux."""
    if sys.platform == "linux":
        with suppress(OSError):
            memory = Path("/proc/meminfo").read_text(encoding="ascii")
            if found := re.search(r"^MemAvailable:\s*(\d+) kB", memory, re.MULTILINE):
                return int(found[1]) * 1024
        return os.sysconf("SC_AVPHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return psutil.virtual_memory().available


def _within_the_container(memory: int) -> int:
    for file in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(file).read_text()))
    return memory


def raise_descriptor_limit() -> None:
    """Children inherit it. The broker needs a descriptor for every process."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _MOST_DESCRIPTORS)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
