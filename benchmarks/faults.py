"""Compare all built-in protocols on random fields with loss and killed nodes.

python benchmarks/faults.py

The tuned settings are those that tune.py wrote to tuned.json.
"""

import argparse

from evaluation import evaluate, parse_arguments, show_table, write_csv
from jobs import FAULTY, random_field


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare all built-in protocols under faults.")
    arguments = parse_arguments(parser, seeds=100)
    results = evaluate(FAULTY, [random_field(FAULTY, seed + 1) for seed in range(arguments.seeds)])
    show_table(results)
    if arguments.csv:
        write_csv(results, arguments.csv)


if __name__ == "__main__":
    main()
