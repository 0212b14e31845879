"""Our speed beside our peers and our last release. `make bench` installs them and runs this.

python benchmarks/speed [PART...] [--repeats N]
"""

import argparse
import os
import platform
import sys

import everyday
import flooding
import growth
import largest
import physical_flooding
import processes
import psutil
import receptions
import repeated_runs
import wake_ups
from targets import print_targets

_TARGETS = {
    "flooding": flooding.targets,
    "ns-3": physical_flooding.targets,
    "everyday": everyday.targets,
    "wake-ups": wake_ups.targets,
    "processes": processes.targets,
    "nodes": growth.targets,
}
"""These parts share one table, and run if none is named."""
_OTHERS = {
    "wsnsimpy": flooding.measure,
    "repeated-runs": repeated_runs.measure,
    "receptions": receptions.measure,
    "growth": growth.measure,
    "largest": largest.measure,
}


def main() -> None:
    names = [*_TARGETS, *_OTHERS]
    parser = argparse.ArgumentParser(description="Measure rumorcast's speed, and its peers'.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(names))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in names]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(names)}")
    if arguments.repeats < 1:
        parser.error("--repeats should be 1 or more")
    memory = psutil.virtual_memory().total / 1e9
    print(f"{os.cpu_count()} cores, {memory:.0f} GB, Python {platform.python_version()}")
    print("A figure is the median of the rounds, then the least and the most.", flush=True)
    targets = []
    try:
        for part in arguments.parts or _TARGETS:
            print(f"measuring {part}", file=sys.stderr)
            if part in _TARGETS:
                targets += _TARGETS[part](arguments.repeats)
            else:
                _OTHERS[part](arguments.repeats)
    finally:  # a part that fails does not take the earlier ones' figures with it
        if targets:
            print_targets(targets)


if __name__ == "__main__":
    main()
