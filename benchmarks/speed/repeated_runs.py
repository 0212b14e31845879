"""`Simulation.again` beside `rumorcast.run`, in one process."""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import commands
from figures import in_turn, ratio, spread, table

import rumorcast

_HEALING = {
    "topology": commands.field(60),
    "radio": {"loss": 0.2},
    "rumors": {"k": 6, "c": 2},
    "protocol": "healing",
}
_JOBS = {
    "`healing`, 60 nodes": (_HEALING, 10),
    "flood, 1,000 nodes": (commands.flooding(1000, 100), 1),
}
"""Each scenario, and its rounds for each of `--repeats`."""


def measure(repeats: int) -> None:
    rows = [["job", "`sim.again().finish()`", "`run(report=False)`", "ratio"]]
    for job, (scenario, rounds) in _JOBS.items():
        calls = [partial(_again, rumorcast.Simulation(scenario)), partial(_run, scenario)]
        if len({call().digest for call in calls}) > 1:  # which also warms them up
            sys.exit(f"{job}: the calls gave different traces")
        timers = {call: partial(_milliseconds, call) for call in calls}
        again, run = in_turn(timers, rounds * repeats).values()
        rows.append([job, spread(again, "ms"), spread(run, "ms"), ratio(run, again)])
    table("Repeated runs", rows)


def _again(simulation: rumorcast.Simulation) -> rumorcast.Summary:
    return simulation.again().finish()


def _run(scenario: dict[str, Any]) -> rumorcast.Summary:
    with tempfile.TemporaryDirectory() as out:
        return rumorcast.run(scenario, engine="memory", out=out, report=False).summary


def _milliseconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - started)
