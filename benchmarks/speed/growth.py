"""What ten times the frames, the nodes or the idle slots cost."""

from collections.abc import Sequence
from functools import partial
from statistics import median
from typing import Any

import commands
from commands import MEMORY, PACKED, Measured
from figures import in_turn, ratio, spread, table
from targets import Target


def _beacons(n: int, frames: int, idle: int = 0) -> dict[str, Any]:
    protocol = commands.own("beacon", frames=frames, idle=idle)
    return commands.flooding(n, 1) | {"protocol": protocol, "max_slots": 10**9}


_PAIRS = {
    "frames: 100,000": (MEMORY, _beacons(1000, 100), _beacons(1000, 1000)),
    "frames on `mqtt`: 20,000": (PACKED, _beacons(1000, 20), _beacons(1000, 200)),
    "nodes: 1,000": (MEMORY, _beacons(1000, 100), _beacons(10_000, 100)),
    "idle slots: 10 million": (MEMORY, _beacons(1000, 100, 10**5), _beacons(1000, 100, 10**6)),
}


def targets(repeats: int) -> list[Target]:
    sizes = _beacons(10_000, 10), _beacons(100_000, 10)
    small, large = _net_seconds(_runs(MEMORY, *sizes, repeats))
    work = "100,000 nodes in memory, 10 frames each"
    return [Target(work, "s", large, "10,000 nodes", small, most=12)]


def measure(repeats: int) -> None:
    rows = [["from", "seconds", "at ten times", "growth", "peak MB", "at ten times"]]
    for name, pair in _PAIRS.items():
        runs = _runs(*pair, repeats)
        small, large = _net_seconds(runs)
        memory = (spread([median(run.megabytes for run in runs[it])]) for it in ("small", "large"))
        rows.append([name, spread(small), spread(large), ratio(large, small), *memory])
    table("Growth", rows)


def _runs(
    flags: Sequence[str], small: dict[str, Any], large: dict[str, Any], repeats: int
) -> dict[str, list[Measured]]:
    tiny = commands.flooding(2, 1) | {"topology": {"generate": {"kind": "line", "n": 2}}}
    jobs = {"tiny": tiny, "small": small, "large": large}
    return in_turn({name: partial(commands.run, it, *flags) for name, it in jobs.items()}, repeats)


def _net_seconds(runs: dict[str, list[Measured]]) -> list[list[float]]:
    """The run of two nodes gives the cost of starting, which is taken off the other two."""
    start = median(run.seconds for run in runs["tiny"])
    return [[run.seconds - start for run in runs[name]] for name in ("small", "large")]
