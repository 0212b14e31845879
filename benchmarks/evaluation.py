"""Running each protocol at its default and its tuned settings, and printing the table of a job."""

import argparse
import csv
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev

from jobs import FIRST_TUNING_SEED, Instance, Job
from measuring import measure
from search_space import CONTENDERS, Contender, Setting
from tune import TUNED

from rumorcast import Summary

RELIABLE_PERCENT = 90
"""A setting is reliable if this share of its runs completes."""
COSTS = ("messages_to_complete", "slots")


@dataclass(frozen=True)
class Result:
    """The runs of one setting on all the instances of a job."""

    job: Job
    contender: Contender
    setting: Setting
    roles: list[str]
    runs: list[Summary]

    @property
    def is_reliable(self) -> bool:
        return 100 * sum(run.complete for run in self.runs) >= RELIABLE_PERCENT * len(self.runs)

    def counts(self, field: str) -> list[int]:
        """Of the complete runs alone: the others have no cost of completing."""
        return [getattr(run, field) for run in self.runs if run.complete]


def parse_arguments(parser: argparse.ArgumentParser, seeds: int) -> argparse.Namespace:
    parser.add_argument("--seeds", type=int, default=seeds, help="run the seeds from 1 to this one")
    parser.add_argument("--csv", type=Path, help="write each setting's means here, for tradeoff.py")
    arguments = parser.parse_args()
    if not 0 < arguments.seeds < FIRST_TUNING_SEED:
        parser.error(f"--seeds must be from 1 to {FIRST_TUNING_SEED - 1}; tuning uses higher ones")
    return arguments


def evaluate(job: Job, instances: list[Instance]) -> list[Result]:
    results = []
    for contender in CONTENDERS:
        for setting, roles in settings(job, contender):
            runs = [measure(contender.scenario(instance, setting)) for instance in instances]
            results.append(Result(job, contender, setting, roles, runs))
    return results


def settings(job: Job, contender: Contender) -> Iterator[tuple[Setting, list[str]]]:
    """Each setting once, with all the reasons for which it was chosen."""
    records = {(it["job"], it["protocol"]): it for it in json.loads(TUNED.read_text("utf-8"))}
    chosen: list[tuple[str, Setting]] = [("default", {})]
    chosen += records[job.title, contender.name]["chosen"]
    for at, (_, changes) in enumerate(chosen):
        if all(changes != earlier for _, earlier in chosen[:at]):
            yield contender.defaults | changes, [role for role, it in chosen if it == changes]


def show_table(results: list[Result]) -> None:
    """Bold is the best of the reliable rows that are granted no central plan."""
    rivals = [row for row in results if not row.contender.is_central and row.is_reliable]
    best = {
        field: min(rivals, key=lambda row: fmean(row.counts(field)), default=None)
        for field in COSTS
    }
    heads = ["protocol", "granted", "setting", "messages", "slots"]
    show_heads(results[0].job.title, [*heads, f"complete, of {len(results[0].runs)}"])
    for row in results:
        setting = ", ".join(row.roles)
        if options := row.contender.describe(row.setting):
            setting += f": {options}"
        name = ", ".join(f"`{word}`" for word in row.contender.name.split(", "))
        cells = [name, row.contender.granted, setting]
        for field, winner in best.items():
            cell = spread(row.counts(field))
            cells.append(f"**{cell}**" if row is winner else cell)
        show([*cells, completion(row.runs)])


def write_csv(results: list[Result], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["job", "protocol", "roles", "messages", "slots", "reliable"])
        for row in results:
            means = [f"{fmean(row.counts(it)):.1f}" if row.counts(it) else "" for it in COSTS]
            labels = [row.job.title, row.contender.name, ", ".join(row.roles)]
            table.writerow([*labels, *means, int(row.is_reliable)])


def spread(values: Sequence[int]) -> str:
    if not values:
        return "–"
    mean = f"{fmean(values):,.0f}"
    return mean if len(set(values)) == 1 else f"{mean} ± {stdev(values):,.0f}"


def completion(runs: Sequence[Summary]) -> str:
    """The mean coverage is rounded down, so that it never reads as 100%."""
    complete = sum(run.complete for run in runs)
    coverage = int(1000 * fmean(run.coverage for run in runs)) / 10
    return str(complete) if complete == len(runs) else f"{complete} ({coverage:g}%)"


def show_heads(title: str, heads: Sequence[str]) -> None:
    print(f"\n### {title}\n")
    show(heads)
    show(["---"] * len(heads))


def show(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
