"""Whole `rumorcast` commands, timed and weighed from outside."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil
import release

import rumorcast

PROGRAMS = Path(__file__).with_name("programs")
RUMORCAST = str(Path(sys.executable).with_name("rumorcast"))
MEMORY = ("--engine", "memory")
PACKED = ("--agents-per-process", "500")

_WEIGHING_SECONDS = 0.5
_METRES_A_NODE = 33
"""The side of each node's share of a field. On a `cc2420` it gives a node about 15 neighbours."""


class RunFailedError(Exception):
    """The text is the command's last word."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""
    shared_megabytes: float
    """If it was weighed: the peak proportional memory of all its processes together."""


@dataclass(frozen=True)
class Measured(Cost):
    summary: rumorcast.Summary
    agents: list[rumorcast.AgentRow]
    scenario: dict[str, Any]

    @property
    def received(self) -> int:
        return sum(row["received"] or 0 for row in self.agents)

    def node_lines(self) -> list[str]:
        """For a peer's standard input: x, y, and 1 for a source or else 0."""
        nodes, sources = self.scenario["topology"]["nodes"], set(self.scenario["rumors"]["sources"])
        return [f"{node['x']} {node['y']} {int(node['id'] in sources)}" for node in nodes]


def field(n: int) -> dict[str, Any]:
    """A large one is seldom connected, so it loses the few nodes that are cut off."""
    generate = {"kind": "field", "n": n, "degree": 12, "connected": n <= 10_000}
    return {"generate": generate, "disconnected": "largest"}


def own(function: str, **options: object) -> dict[str, object]:
    return {"name": f"{PROGRAMS / 'workloads.py'}:{function}", **options}


def flooding(n: int, k: int) -> dict[str, Any]:
    return {
        "topology": field(n),
        "radio": {"interference": "none"},
        "rumors": {"k": k, "c": 1},
        "protocol": own("flood"),
    }


def flooding_with_waits(n: int, k: int) -> dict[str, Any]:
    """The built-in `flood` on a field in metres, which has no radio yet."""
    field = {"kind": "field", "n": n, "side": _METRES_A_NODE * math.sqrt(n), "connected": False}
    return {
        "topology": {"generate": field, "disconnected": "allow"},
        "rumors": {"k": k, "c": 1},
        "protocol": {"name": "flood", "window": 300},
    }


def run(
    scenario: dict[str, Any], *flags: str, weigh: bool = False, released: bool = False
) -> Measured:
    with tempfile.TemporaryDirectory() as name:
        out = Path(name, "run")
        cost = run_into(out, scenario, *flags, weigh=weigh, released=released)
        stored, resolved = rumorcast.load(out), json.loads((out / "scenario.json").read_bytes())
        return Measured(
            **asdict(cost), summary=stored.summary, agents=stored.agents, scenario=resolved
        )


def run_into(
    out: Path, scenario: dict[str, Any], *flags: str, weigh: bool = False, released: bool = False
) -> Cost:
    """The trace is written, and the report is not."""
    file = out.with_suffix(".json")
    file.write_text(json.dumps(scenario))
    arguments = ["run", str(file), *flags, "--no-report", "--out", str(out)]
    return command(*arguments, weigh=weigh, released=released)


def command(*arguments: str, weigh: bool = False, released: bool = False) -> Cost:
    """`rumorcast` with these arguments. Weighing slows it down."""
    timed = [sys.executable, str(PROGRAMS / "timed.py"), RUMORCAST, *arguments]
    env = os.environ | {"PYTHONPATH": str(release.source() if released else release.ROOT)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # as in an ordinary install
    with tempfile.TemporaryFile("w+", errors="replace") as errors:
        timer = subprocess.Popen(timed, stdout=subprocess.PIPE, stderr=errors, env=env)
        shared = max(_weights(timer), default=0) if weigh else 0
        status, seconds, kibibytes = map(float, timer.communicate()[0].split())
        if status not in (0, 1):
            errors.seek(0)
            last = errors.read().rpartition("error: ")[2][-1000:].strip()
            raise RunFailedError(f"status {status:g}: {last}")
    return Cost(seconds, kibibytes * 1024 / 1e6, shared / 1e6)


def fits_in_memory(megabytes: float) -> bool:
    """Some is left free, since without it the kernel might kill any process."""
    return megabytes <= 0.9 * psutil.virtual_memory().available / 1e6


def _weights(timer: subprocess.Popen[bytes]) -> Iterator[int]:
    while timer.poll() is None:
        total = 0
        for each in psutil.Process(timer.pid).children(recursive=True):
            with suppress(psutil.Error):
                total += each.memory_full_info().pss
        yield total
        with suppress(subprocess.TimeoutExpired):
            timer.wait(_WEIGHING_SECONDS)
