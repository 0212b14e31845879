"""Compare choices of Meshtastic routers, and frugal, under Poisson traffic on LoRa meshes.

python benchmarks/lora_mesh.py DATA [--sites SITE ...] [--rows TEXT]
python benchmarks/lora_mesh.py --speed

DATA is a folder with Meshtasticator's nodeConfig.yaml. Every run lasts half an hour, and counts
what has arrived and what was sent by then. docs/lora-benchmarks.md has the method and the results.
"""

import argparse
import io
import json
import subprocess
import sys
import time
from contextlib import redirect_stderr
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from data_files import find

from coordinator.experiments.sweeps.means import Mean
from rumorcast import Simulation, Summary

PRESET, SLOT_SECONDS = "meshtastic-long-fast", 0.028
SECONDS = 1800
LOADS = (1, 10)
"""Messages a minute, of all nodes together."""
MEASURES = {
    "delivery, %": ("delivery", 100),
    "median, s": ("latency_seconds.p50", 1),
    "95th percentile, s": ("latency_seconds.p95", 1),
    "airtime, s": ("airtime_seconds", 1),
    "busiest node sends, %": ("max_airtime_share", 100),
}
BACKBONE = {"routers": "search"}
ROLES: dict[str, dict[str, Any]] = {
    "no routers": {},
    "all routers": {"routers": "all"},
    "backbone": BACKBONE,
    "backbone, others muted": BACKBONE | {"muted": "others"},
}
SPEED_NODES, SPEED_SECONDS_A_MESSAGE, SPEED_REPEATS = (30, 100), 100, 3


@dataclass(frozen=True)
class Site:
    nodes: int
    seeds: range
    hop_limits: tuple[int, ...]
    physical: dict[str, str]
    file: str | None = None
    """Without one, each seed draws a town."""


SITES = {
    "town-30": Site(30, range(101, 111), (3,), {}),
    "town-30-fading": Site(30, range(101, 111), (3,), {"fading": "rayleigh"}),
    "town-100": Site(100, range(101, 106), (3, 7), {}),
    "grid": Site(226, range(1, 5), (7,), {"path_loss": "hata-open"}, "nodeConfig.yaml"),
}
"""frugal was tuned on none of these towns, and not on the grid."""


def town(nodes: int) -> dict[str, Any]:
    return {"generate": {"kind": "town", "n": nodes}}


def scenario(topology: dict[str, Any], physical: dict[str, str], every: float) -> dict[str, Any]:
    """Each node makes a message `every` so many seconds on average, until the run ends."""
    traffic = {"poisson": SLOT_SECONDS / every, "count": 20 + int(3 * SECONDS / every)}
    return {
        "topology": topology,
        "radio": {"physical": {"preset": PRESET, **physical}},
        # Five such messages fill a frame. meshtastic has one in each, whatever c is.
        "rumors": {"bytes": 40, "c": 5, "traffic": traffic},
        "max_slots": int(SECONDS / SLOT_SECONDS),
    }


def protocols(site: Site) -> dict[str, dict[str, Any]]:
    rows = {
        f"{title}, {hops} hops": {"name": "meshtastic", "hop_limit": hops, **roles}
        for title, roles in ROLES.items()
        for hops in site.hop_limits
    }
    return rows | {"`frugal`": {"name": "frugal"}}


def cell(summaries: list[Summary], field: str, factor: float) -> str:
    mean = Mean.of([factor * attrgetter(field)(summary) for summary in summaries])
    assert mean
    digits = 0 if mean.value >= 100 and factor == 1 else 1
    return f"{mean.value:,.{digits}f} ± {mean.margin:,.{digits}f}"


def compare(site: Site, topology: dict[str, Any], wanted: str) -> None:
    print(f"| load | relays | {' | '.join(MEASURES)} |\n{'|---' * (2 + len(MEASURES))}|")
    for load in LOADS:
        values = scenario(topology, site.physical, 60 * site.nodes / load)
        for title, protocol in protocols(site).items():
            if wanted in title:
                runs = (values | {"protocol": protocol, "seed": seed} for seed in site.seeds)
                with redirect_stderr(io.StringIO()):  # each run would repeat the same notices
                    summaries = [Simulation(run).finish() for run in runs]
                cells = (cell(summaries, *measure) for measure in MEASURES.values())
                print(f"| {load} | {title} | {' | '.join(cells)} |", flush=True)


def time_commands() -> None:
    print(f"| nodes | frames | without the report, s | with it, s |\n{'|---' * 4}|")
    for nodes in SPEED_NODES:
        values = scenario(town(nodes), {}, SPEED_SECONDS_A_MESSAGE)
        values |= {"protocol": "meshtastic", "expect": ["delivery > 0"]}
        medians = []
        for flags in (["--no-report"], []):
            seconds, frames = zip(
                *(timed(values, flags) for _ in range(SPEED_REPEATS)), strict=True
            )
            medians.append(f"{median(seconds):.1f}")
        print(f"| {nodes} | {frames[0]:,} | {' | '.join(medians)} |", flush=True)


def timed(values: dict[str, Any], flags: list[str]) -> tuple[float, int]:
    """The seconds of a whole command, and the frames of its run."""
    with TemporaryDirectory() as folder:
        (file := Path(folder, "town.json")).write_text(json.dumps(values), encoding="utf-8")
        command = [sys.executable, "-m", "rumorcast", "run", str(file), "--engine", "memory"]
        started = time.perf_counter()
        subprocess.run(
            [*command, "--out", f"{folder}/run", *flags], check=True, capture_output=True
        )
        seconds = time.perf_counter() - started
        return seconds, json.loads(Path(folder, "run", "summary.json").read_bytes())["messages"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path())
    parser.add_argument("--sites", nargs="+", choices=SITES, default=list(SITES))
    parser.add_argument("--rows", default="", help="only the rows whose title has this text")
    parser.add_argument("--speed", action="store_true", help="time whole commands instead")
    arguments = parser.parse_args()
    if arguments.speed:
        time_commands()
        return
    sites = {name: SITES[name] for name in arguments.sites}
    files = {name: find(it.file, arguments.data, parser) for name, it in sites.items() if it.file}
    for name, site in sites.items():
        print(f"\n{name}, {len(site.seeds)} seeds\n")
        compare(site, {"file": str(files[name])} if site.file else town(site.nodes), arguments.rows)


if __name__ == "__main__":
    main()
