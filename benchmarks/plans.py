"""Compare `planned` with `cds` and with the lower bounds, with every node a source.

python benchmarks/plans.py DATA_DIR

DATA_DIR holds mote_locs.txt and grenoble.csv, at any depth; docs/benchmarks.md says where they are
published.
"""

import argparse
import time
from pathlib import Path
from typing import Any

from data_files import find
from measuring import measure

from coordinator.prepare.draft import Draft
from coordinator.prepare.prepared import prepare
from coordinator.watcher import Watcher

JOBS = [("mote_locs.txt", 10, 4), ("mote_locs.txt", 10, 54), ("grenoble.csv", 2.005, 4)]
PROTOCOLS = [
    {"name": "cds"},
    {"name": "cds", "backbone": "search"},
    {"name": "planned"},
    {"name": "planned", "objective": "slots"},
]


def line(scenario: dict[str, Any]) -> str:
    """The counts are those of a real run. The time is all that comes before its first slot."""
    draft = Draft(scenario, "benchmark")
    started = time.perf_counter()
    prepare(draft, Watcher())
    seconds = time.perf_counter() - started
    summary = measure(scenario)
    if not summary.complete:
        raise SystemExit(f"{scenario} did not complete")
    return (
        f"{summary.messages_to_complete:,} messages (bound {summary.bounds.messages:,}), "
        f"{summary.slots:,} slots (bound {summary.bounds.slots:,}), "
        f"backbone of {len(summary.backbone or ())}, planned in {seconds:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the centralised plans.")
    parser.add_argument("data", type=Path, help="a folder that holds the two tables")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name, reach, c in JOBS:
        table = find(name, arguments.data, parser)
        print(f"{name}, range {reach}, c = {c}")
        job = {"topology": {"file": str(table), "range": reach}, "rumors": {"c": c}}
        for protocol in PROTOCOLS:
            result = line({**job, "protocol": protocol, "seed": arguments.seed})
            print(f"  {', '.join(protocol.values()):<18}{result}", flush=True)


if __name__ == "__main__":
    main()
