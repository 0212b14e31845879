"""Compare all built-in protocols at their defaults, over several seeds, in one Markdown table.

python benchmarks/compare.py DATA_DIR

DATA_DIR holds mote_locs.txt and grenoble.csv, at any depth; docs/benchmarks.md says where they are
published.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from data_files import find
from measuring import coverage, measure, show, spread

from coordinator.results.summary import Summary

JOBS = [
    ("Intel Lab", "mote_locs.txt", 10, 8),
    ("Intel Lab", "mote_locs.txt", 10, 54),
    ("Grenoble", "grenoble.csv", 2.005, 8),
]
CENTRALISED = ("cds", "planned", "healing")
PROTOCOLS: list[dict[str, str]] = [
    *({"name": name} for name in CENTRALISED),
    {"name": "distributed"},
    *({"name": "distributed", "mac": mac} for mac in ("ack", "collision-detection", "turns")),
    {"name": "distributed", "backbone": "wan"},
    *({"name": name} for name in ("flood", "decay", "trickle", "mpr")),
]
COLUMNS = {
    "messages": "messages",
    "setup_messages": "of them set-up",
    "slots": "slots",
    "setup_slots": "of them set-up",
}


def scenario_for(job: dict[str, Any], protocol: dict[str, str], seed: int) -> dict[str, Any]:
    radio = {"collision_detection": protocol.get("mac") == "collision-detection"}
    return {**job, "radio": radio, "protocol": protocol, "seed": seed}


def rows(results: list[list[Summary]]) -> Iterator[list[str]]:
    """Bold is the best of those that are granted no backbone and always complete."""
    rivals = [
        runs
        for runs in results
        if runs[0].protocol not in CENTRALISED and all(run.complete for run in runs)
    ]
    best = {
        field: min(rivals, key=lambda runs: sum(getattr(run, field) for run in runs), default=None)
        for field in ("messages", "slots")
    }
    for protocol, runs in zip(PROTOCOLS, results, strict=True):
        cells = [", ".join(f"`{value}`" for value in protocol.values())]
        for field in COLUMNS:
            cell = spread([getattr(run, field) for run in runs])
            cells.append(f"**{cell}**" if best.get(field) is runs else cell)
        yield [*cells, coverage(runs), str(sum(run.complete for run in runs))]


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare all built-in protocols.")
    parser.add_argument("data", type=Path, help="a folder that holds the two tables")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("-c", type=int, default=4)
    arguments = parser.parse_args()
    tables = {name: find(name, arguments.data, parser) for _, name, _, _ in JOBS}
    seeds = range(1, arguments.seeds + 1)
    heads = ["network", "protocol", *COLUMNS.values(), "coverage, %", f"complete, of {len(seeds)}"]
    show(heads)
    show(["---"] * len(heads))
    with ProcessPoolExecutor() as pool:
        for title, name, reach, k in JOBS:
            topology = {"file": str(tables[name]), "range": reach}
            job = {"topology": topology, "rumors": {"k": k, "c": arguments.c}}
            results = [
                list(pool.map(measure, [scenario_for(job, protocol, seed) for seed in seeds]))
                for protocol in PROTOCOLS
            ]
            for at, cells in enumerate(rows(results)):
                show(["" if at else f"{title}, k = {k}", *cells])


if __name__ == "__main__":
    main()
