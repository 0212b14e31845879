"""How near `rumorcast backbone` comes to the optimum with --survive 1 and with --candidates.

python benchmarks/relay_choice.py

Each network is a random field, less the nodes that would make the task impossible. networkx checks
every set against the definition. docs/backbones.md has the results.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import networkx as nx

SIZES = (50, 100, 200, 400, 1000, 3000)
MOST_FOR_EXACT = 400
DEGREE = 20


def network(task: str, n: int, seed: int) -> tuple["nx.Graph[int]", list[int]]:
    """With its candidates, which for the task `candidates` are every other node."""
    field: Any = nx.random_geometric_graph(n, math.sqrt(DEGREE / n / math.pi), seed=seed)
    if task == "survive":
        block: Any = max(nx.biconnected_components(field), key=len)
        return field.subgraph(block).copy(), sorted(block)
    candidates = max(nx.connected_components(field.subgraph(range(0, n, 2))), key=len)
    covered = candidates | nx.node_boundary(field, candidates)
    return field.subgraph(covered).copy(), sorted(candidates)


def is_backbone(graph: "nx.Graph[int]", nodes: set[int]) -> bool:
    return bool(nx.is_dominating_set(graph, nodes) and nx.is_connected(graph.subgraph(nodes)))


def measure(task: str, n: int, seed: int, *more: str) -> dict[str, Any]:
    """What the command prints, and its processor `seconds`."""
    graph, candidates = network(task, n, seed)
    protocol = {"survive": 1} if task == "survive" else {"candidates": candidates}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "field.json")
        path.write_text(json.dumps({"topology": {"links": [*graph.edges]}, "protocol": protocol}))
        command = [sys.executable, "-m", "rumorcast", "backbone", str(path), "--json", *more]
        before = os.times()
        found: dict[str, Any] = json.loads(subprocess.check_output(command, stderr=subprocess.PIPE))
        found["seconds"] = math.fsum(os.times()[2:4]) - math.fsum(before[2:4])
    nodes = set(map(int, found["backbone"]))
    is_valid = nodes <= set(candidates) and is_backbone(graph, nodes)
    for lost in nodes if task == "survive" else ():
        is_valid &= is_backbone(nx.restricted_view(graph, [lost], []), nodes - {lost})
    if not is_valid:
        sys.exit(f"{task}, {n} nodes, seed {seed}: the set is not what was asked for")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare constrained backbones with the optimum.")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--solver-nodes", default="1000")
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    exact = ("--algorithm", "exact", "--solver-nodes", arguments.solver_nodes)
    print("| task | nodes | `search` | its bound | `exact` | its bound | `search`, at most |")
    print("|---|---|---|---|---|---|---|")
    for task in "survive", "candidates":
        for n in SIZES:
            searched = [measure(task, n, seed) for seed in seeds]
            solved = [measure(task, n, seed, *exact) for seed in seeds if n <= MOST_FOR_EXACT]
            sums = [
                f"{sum(each[field] for each in runs):,}" if runs else ""
                for runs in (searched, solved)
                for field in ("size", "lower_bound")
            ]
            slowest = max(each["seconds"] for each in searched)
            print(f"| {task} | {n:,} | {' | '.join(sums)} | {slowest:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
