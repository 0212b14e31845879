"""Compare all built-in protocols on two real networks, at their default and their tuned settings.

python benchmarks/compare.py DATA_DIR

DATA_DIR holds mote_locs.txt and grenoble.csv, at any depth; docs/benchmarks.md says where they are
published. The tuned settings are those that tune.py wrote to tuned.json.
"""

import argparse
from pathlib import Path

from data_files import find
from evaluation import evaluate, parse_arguments, show, show_heads, show_table, write_csv
from jobs import GRENOBLE, INTEL_ALL, INTEL_FEW, Instance
from measuring import measure

NETWORKS = {
    INTEL_FEW: ("mote_locs.txt", 10),
    INTEL_ALL: ("mote_locs.txt", 10),
    GRENOBLE: ("grenoble.csv", 2.005),
}
CHANNELS = {"with collisions, in turns": "protocol", "without interference": "none"}


def show_setup(instances: dict[str, Instance]) -> None:
    """The set-up draws no random numbers, so one run gives its cost."""
    heads = ["network", "`backbone`", "channel", "messages", "slots"]
    show_heads("The set-up of `distributed`", heads)
    for network, instance in instances.items():
        for backbone in ("das-bharghavan", "wan"):
            for channel, interference in CHANNELS.items():
                protocol = {"name": "distributed", "backbone": backbone}
                changes = {"protocol": protocol, "radio": {"interference": interference}}
                run = measure(instance.scenario | changes)
                costs = [f"{run.setup_messages:,}", f"{run.setup_slots:,}"]
                show([network, f"`{backbone}`", channel, *costs])


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare all built-in protocols.")
    parser.add_argument("data", type=Path, help="a folder that holds the two tables")
    arguments = parse_arguments(parser, seeds=20)
    instances = {}
    for job, (name, reach) in NETWORKS.items():
        topology = {"file": str(find(name, arguments.data, parser)), "range": reach}
        instances[job] = [Instance(job, topology, seed + 1) for seed in range(arguments.seeds)]
    results = []
    for job in instances:
        of_job = evaluate(job, instances[job])
        show_table(of_job)
        results += of_job
    show_setup({"Intel Lab": instances[INTEL_FEW][0], "Grenoble": instances[GRENOBLE][0]})
    if arguments.csv:
        write_csv(results, arguments.csv)


if __name__ == "__main__":
    main()
