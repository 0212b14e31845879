"""What a reception costs on a physical radio beside the disk, and the memory of 10,000 nodes."""

import time
from functools import partial
from typing import Any

import commands
from commands import flooding_with_waits
from figures import in_turn, ratio, spread, table

import rumorcast

_DISK_RANGE = 78
"""Where a `cc2420` delivers half of these floods' frames, so that both have as many receptions."""
_RADIOS: dict[str, dict[str, Any] | None] = {
    "disk": None,
    "`cc2420`": {},
    "with shadowing and fading": {"shadowing_db": 4, "fading": "rayleigh"},
}


_NO_COLLISIONS = {"radio": {"interference": "none"}}
_JOBS = {
    "`flood`, 1,000 nodes": flooding_with_waits(1000, 20),
    "a flood without interference": flooding_with_waits(1000, 20)
    | _NO_COLLISIONS
    | {"protocol": commands.own("flood")},
    "beacons on one link": _NO_COLLISIONS
    | {
        "topology": {"generate": {"kind": "line", "n": 2, "spacing": 30}},
        "protocol": commands.own("beacon", frames=5000, idle=0),
    },
}


def _on(physical: dict[str, Any] | None, job: dict[str, Any]) -> dict[str, Any]:
    if physical is None:
        return job | {"topology": job["topology"] | {"range": _DISK_RANGE}}
    return job | {"radio": job.get("radio", {}) | {"physical": physical}}


def _microseconds(simulation: rumorcast.Simulation, receptions: int) -> float:
    started = time.process_time()
    simulation.again().finish()
    return 1e6 * (time.process_time() - started) / receptions


def _costs(repeats: int) -> None:
    rows = [["job", "radio", "receptions", "µs for each", "to the disk"]]
    for title, job in _JOBS.items():
        timers, counts = {}, {}
        for name, physical in _RADIOS.items():
            simulation = rumorcast.Simulation(_on(physical, job))
            counts[name] = sum(len(event["heard"]) for event in simulation.step(10**9))
            simulation.finish()  # which works out the lower bounds, once
            timers[name] = partial(_microseconds, simulation, counts[name])
        times = in_turn(timers, repeats)
        for name, own in times.items():
            first = name == "disk"
            versus = "" if first else ratio(own, times["disk"])
            rows.append([title * first, name, f"{counts[name]:,}", spread(own), versus])
    table("Receptions", rows)


def _memory() -> None:
    jobs = {
        name: _on(physical, flooding_with_waits(10_000, 2)) for name, physical in _RADIOS.items()
    }
    dense = _on(_RADIOS["with shadowing and fading"], flooding_with_waits(10_000, 2))
    del dense["topology"]["generate"]["side"]
    rows = [["10,000 nodes", "whole command", "peak memory"]]
    for name, job in (jobs | {"the same, 12 usable links a node": dense}).items():
        run = commands.run(job, *commands.MEMORY)
        rows.append([name, spread([run.seconds], "s"), spread([run.megabytes], "MB")])
    table("Memory", rows)


def measure(repeats: int) -> None:
    _costs(repeats)
    _memory()
