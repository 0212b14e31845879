"""Measure how often one attempt of Send-Rumor gets to all neighbours, beside the paper's figure.

python benchmarks/send_rumor.py DATA_DIR

DATA_DIR holds mote_locs.txt, at any depth; docs/benchmarks.md says where that is published.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path
from statistics import fmean

from data_files import find

from coordinator import running
from coordinator.prepare.draft import Draft
from coordinator.prepare.prepared import prepare
from coordinator.watcher import Watcher
from node_agent.macs.contention import window
from rumorcast import Node, grants, open_mac

MUS = (1, 2, 4, 8, 16)


@grants("mac")
async def saturate(node: Node) -> None:
    """The paper's worst case: every node sends in every round."""
    mac = open_mac(node)
    while True:
        await mac.send()


def row(table: Path, mu: int, rounds: int) -> str:
    draft = Draft(
        {
            "topology": {"file": str(table), "range": 10},
            "radio": {"duplex": "full", "collision_detection": True},
            "protocol": {"name": f"{__file__}:saturate", "mac": "collision-detection", "mu": mu},
        },
        "benchmark",
    )
    most = prepare(draft, Watcher()).network.max_degree
    m = window(mu, most)
    draft.set(("max_slots",), 2 * m * rounds, "--rounds")
    with tempfile.TemporaryDirectory() as out:
        running.run(draft, None, Path(out), "benchmark", Watcher())
        trace = map(json.loads, (Path(out) / "trace.jsonl").read_bytes().splitlines())
    frames = [frame for frame in trace if frame["kind"] == "data"]
    degrees = [len(frame["heard"]) + len(frame["missed"]) for frame in frames]
    shares = (
        fmean(not frame["missed"] for frame in frames),
        fmean((1 - 1 / m) ** (most * degree) for degree in degrees),
        fmean(math.exp(-degree / mu) for degree in degrees),
    )
    return f"| {mu} | {len(frames):,} | {' | '.join(f'{share:.3f}' for share in shares)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure one attempt of Send-Rumor.")
    parser.add_argument("data", type=Path, help="a folder that holds mote_locs.txt")
    parser.add_argument("--rounds", type=int, default=400)
    arguments = parser.parse_args()
    table = find("mote_locs.txt", arguments.data, parser)
    print("| μ | frames | measured | (1 − 1/⌈μΔ⌉)^(Δδ) | e^(−δ/μ) |\n|---|---|---|---|---|")
    for mu in MUS:
        print(row(table, mu, arguments.rounds), flush=True)


if __name__ == "__main__":
    main()
