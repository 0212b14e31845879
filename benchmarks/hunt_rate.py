"""Runs a second of a hunt that finds nothing, as a whole command with its start-up.

python benchmarks/hunt_rate.py [--repeats 5]
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

FLOOD = {
    "topology": {"generate": {"kind": "field", "n": 60, "degree": 10}},
    "radio": {"interference": "none"},
    "rumors": {"k": 1},
    "protocol": "flood",
}
HUNTS = ("--verbs drop --max-faults 2", "--verbs kill")


def rate(file: Path, flags: str) -> float:
    started = time.monotonic()
    command = [sys.executable, "-m", "rumorcast", "hunt", str(file), *flags.split(), "--json"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return float(json.loads(printed)["runs"] / (time.monotonic() - started))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with TemporaryDirectory() as folder:
        (file := Path(folder, "flood.json")).write_text(json.dumps(FLOOD))
        rounds = [[rate(file, flags) for flags in HUNTS] for _ in range(repeats)]
    for flags, rates in zip(HUNTS, zip(*rounds, strict=True), strict=True):
        print(f"{flags}: {median(rates):.0f} ({min(rates):.0f} to {max(rates):.0f})")


if __name__ == "__main__":
    main()
