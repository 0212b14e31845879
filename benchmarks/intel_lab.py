"""Time the whole `rumorcast run` command on the Intel Berkeley Lab network.

python benchmarks/intel_lab.py DATA_DIR

DATA_DIR holds mote_locs.txt, at any depth; docs/benchmarks.md says where that is published.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from data_files import find

JOB = ["--range", "10", "--sources", "all", "-c", "4"]


def run_once(table: Path, flags: list[str], path: str) -> tuple[float, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "rumorcast", "run", str(table), *JOB, *flags]
        started = time.perf_counter()
        done = subprocess.run(
            [*command, "--out", out, "--json"],
            env={**os.environ, "PATH": path},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started, json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the Intel Lab job.")
    parser.add_argument("data", type=Path, help="a folder that holds mote_locs.txt")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    table = find("mote_locs.txt", arguments.data, parser)

    # With nothing on PATH, Mosquitto is not found and amqtt is the broker.
    setups = [("amqtt", [], ""), ("memory", ["--engine", "memory"], "")]
    if shutil.which("mosquitto"):
        setups.insert(0, ("mosquitto", [], os.environ["PATH"]))
    for name, flags, path in setups:
        runs = [run_once(table, flags, path) for _ in range(arguments.repeats)]
        seconds, summary = [seconds for seconds, _ in runs], runs[0][1]
        print(
            f"{summary['broker'] or name:<10} median {statistics.median(seconds):.1f} s "
            f"({min(seconds):.1f} to {max(seconds):.1f}), {summary['messages']} messages, "
            f"{summary['slots']} slots, backbone of {len(summary['backbone'])}, "
            f"digests {sorted({each['digest'][:16] for _, each in runs})}"
        )


if __name__ == "__main__":
    main()
