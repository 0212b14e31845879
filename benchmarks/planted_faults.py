"""The runs that a hunt needs to find a planted fault, beside those of plain random search.

python benchmarks/planted_faults.py [NAME ...] [--seeds 5] [--random-runs 15000]

Both get the same verbs, slots and limit of three faults, and the same test of failure. The hunt's
runs include the calm run and its shrinking. Random search is spared both. It always draws three
faults, which gives it more hits than fewer would.
"""

import argparse
import io
import math
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import yaml

import rumorcast

FOLDER = Path(__file__).with_name("planted")
UNDOING = {"pause": "resume", "cut": "mend", "partition": "heal", "kill": "restart"}
ENOUGH_HITS = 10


def fails(calm: rumorcast.Simulation, faults: list[dict[str, Any]]) -> bool:
    try:
        summary = calm.again(faults=faults).finish()
    except rumorcast.RunFailedError:
        return True
    if summary.expectations or summary.violation:
        return not summary.passed
    return summary.reachable_pairs > 0


def random_fault(
    case: dict[str, Any], nodes: list[str], links: list[list[str]], dice: Random
) -> list[dict[str, Any]]:
    verb, slot, target = (
        dice.choice(case["verbs"]),
        dice.randrange(case["before"]),
        dict[str, Any](),
    )
    if verb in ("drop", "cut"):
        target["link"] = dice.choice(links)
    elif verb == "partition":
        target["groups"] = [dice.sample(nodes, dice.randint(1, len(nodes) // 2))]
    else:
        target["node"] = dice.choice(nodes)
    offset = {"offset": dice.choice([-1, 1]) * dice.randint(1, 30)} if verb == "skew" else {}
    entries = [{"slot": slot, "do": verb, **target, **offset}]
    can_end = verb in UNDOING and (verb != "kill" or "restart" in case["verbs"])
    if can_end and slot + 1 < case["before"] and dice.random() < 0.7:
        end = dice.randrange(slot + 1, case["before"])
        entries.append({"slot": end, "do": UNDOING[verb], **target})
    return entries


def random_hits(file: Path, case: dict[str, Any], most_runs: int) -> tuple[int, int]:
    """The failures, and the runs that they took."""
    calm, dice, hits, runs = rumorcast.Simulation(file), Random(1), 0, 0
    links = [list(link) for link in calm._run.prepared.reach.links()]
    with redirect_stderr(io.StringIO()):
        while runs < most_runs and hits < ENOUGH_HITS:
            faults = (random_fault(case, list(calm.nodes), links, dice) for _ in range(3))
            hits += fails(calm, [entry for fault in faults for entry in fault])
            runs += 1
    return hits, runs


def hunted(file: Path, case: dict[str, Any], seed: int) -> tuple[bool, int]:
    with TemporaryDirectory() as out, redirect_stderr(io.StringIO()):
        verbs, before = case["verbs"], case["before"]
        hunt = rumorcast.hunt(file, verbs=verbs, before=before, seed=seed, jobs=1, out=out)
        return hunt.found, hunt.runs


def row(file: Path, case: dict[str, Any], seeds: int, random_runs: int) -> dict[str, str]:
    planted = [it["do"] for it in case["faults"] if it["do"] not in ("resume", "mend", "heal")]
    cells = {"protocol": f"`{file.stem}`", "planted": ", ".join(planted)}
    if hunts := [hunted(file, case, seed) for seed in range(1, seeds + 1)]:
        ours = median(runs if found else math.inf for found, runs in hunts)
        cells["found"] = f"{sum(found for found, _ in hunts)} of {seeds}"
        cells["hunt"] = f"{ours:,.0f}" if ours < math.inf else "–"
    if random_runs:
        hits, runs = random_hits(file, case, random_runs)
        cells["random"] = f"{hits} in {runs:,}"
        if hunts:
            ratio = f"{'' if hits else 'over '}{runs / max(1, hits) / ours:,.1f}"
            cells["ratio"] = ratio if ours < math.inf else "–"
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="of protocols in planted/hunts.yaml; default: all")
    parser.add_argument("--seeds", type=int, default=5, help="0 leaves the hunts out")
    parser.add_argument("--random-runs", type=int, default=15_000, help="0 leaves them out")
    given = parser.parse_args()
    measured = partial(row, seeds=given.seeds, random_runs=given.random_runs)
    cases = yaml.safe_load((FOLDER / "hunts.yaml").read_text())
    names = given.names or list(cases)
    files = [FOLDER / f"{name}.yaml" for name in names]
    with ProcessPoolExecutor() as pool:
        for place, cells in enumerate(pool.map(measured, files, [cases[it] for it in names])):
            if not place:
                print(f"| {' | '.join(cells)} |\n{'|---' * len(cells)}|")
            print(f"| {' | '.join(cells.values())} |", flush=True)


if __name__ == "__main__":
    main()
