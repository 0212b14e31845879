"""Compare healing with trickle and the plans on random fields, with and without faults.

python benchmarks/faults.py
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, count
from typing import Any

from measuring import coverage, measure, show, spread

from coordinator import random_streams as chance
from coordinator.prepare.draft import Draft
from coordinator.prepare.prepared import prepare
from coordinator.watcher import Watcher

PROTOCOLS = ("healing", "trickle", "cds", "planned")


def jobs(seed: int) -> dict[str, dict[str, Any]]:
    """A field is drawn again if its backbone has no three nodes that the rest can do without."""
    random = chance.stream("victims", seed)
    for field in count(seed, 1_000_000):
        shape = {"kind": "field", "n": 60, "degree": 12, "seed": field}
        calm = {"topology": {"generate": shape}, "rumors": {"k": 6, "c": 2}, "seed": seed}
        if triples := dispensable(calm):
            break
    victims = chance.choice(triples, random)
    faults = [
        *({"slot": chance.choice(range(10, 21), random), "do": "kill", "node": v} for v in victims),
        {"slot": 60, "do": "restart", "node": chance.choice(victims, random)},
    ]
    return {"loss and kills": calm | {"radio": {"loss": 0.2}, "faults": faults}, "calm": calm}


def dispensable(job: dict[str, Any]) -> list[tuple[str, ...]]:
    experiment = prepare(Draft(job | {"protocol": "healing"}, "benchmark"), Watcher())
    rules, network = experiment.rules, experiment.network
    relays = [node for node in rules.roles["backbone"] if node not in rules.sources]
    return [
        triple
        for triple in combinations(relays, 3)
        if len(network.within(set(network.nodes).difference(triple)).parts) == 1
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare protocols under faults.")
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(1, parser.parse_args().seeds + 1)
    heads = ["job", "protocol", "messages", "slots", "coverage, %", f"complete, of {len(seeds)}"]
    show(heads)
    show(["---"] * len(heads))
    with ProcessPoolExecutor() as pool:
        drawn = list(pool.map(jobs, seeds))
        for title in drawn[0]:
            for at, name in enumerate(PROTOCOLS):
                runs = list(pool.map(measure, [each[title] | {"protocol": name} for each in drawn]))
                counts = [
                    spread([run.messages for run in runs]),
                    spread([run.slots for run in runs]),
                ]
                complete = str(sum(run.complete for run in runs))
                show(["" if at else title, f"`{name}`", *counts, coverage(runs), complete])


if __name__ == "__main__":
    main()
