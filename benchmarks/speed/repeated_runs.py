"""`Simulation.again` beside `rumorcast.run`, both today's and that of the last release."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import commands
from figures import in_turn, ratio, spread, table

_RELEASE = "d1d7c54"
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
    rows = [["job", "call", "ms", "to `again`"]]
    with tempfile.TemporaryDirectory() as folder:
        root = Path(__file__).parents[2]
        source = subprocess.check_output(["git", "archive", _RELEASE], cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=source, check=True)
        with _start(root) as today, _start(Path(folder)) as released:
            calls = {
                "`sim.again().finish()`": (today, "again"),
                "`run(report=False)`": (today, "bare"),
                f"`run()` of {_RELEASE}": (released, "run"),
                f"`run(report=False)` of {_RELEASE}": (released, "bare"),
            }
            for job, (scenario, rounds) in _JOBS.items():
                timers: dict[str, Callable[[], tuple[float, str]]] = {
                    name: partial(_time, *call, scenario) for name, call in calls.items()
                }
                if len({timer()[1] for timer in timers.values()}) > 1:  # which also warms them up
                    sys.exit(f"{job}: the calls gave different traces")
                runs = in_turn(timers, rounds * repeats)
                times = {name: [1000 * seconds for seconds, _ in runs[name]] for name in runs}
                again = next(iter(times.values()))
                rows += [[job, name, spread(ms), ratio(ms, again)] for name, ms in times.items()]
    table("Repeated runs", rows)


def _start(source: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, commands.PROGRAMS / "call_timer.py"],
        env=os.environ | {"PYTHONPATH": str(source)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _time(process: subprocess.Popen[str], way: str, scenario: dict[str, Any]) -> tuple[float, str]:
    assert process.stdin
    assert process.stdout
    print(json.dumps([way, scenario]), file=process.stdin, flush=True)
    seconds, digest = process.stdout.readline().split()
    return float(seconds), digest
