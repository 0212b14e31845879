"""Tune every protocol for every job by one procedure, and write the outcome to tuned.json.

python benchmarks/tune.py

It runs on random fields alone, with seeds that the evaluation does not use. docs/benchmarks.md
describes the procedure.
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from jobs import FIRST_TUNING_SEED, JOBS, Instance, random_field
from measuring import measure
from search_space import CONTENDERS, Contender, Setting

TUNED = Path(__file__).with_name("tuned.json")
BUDGET = 72
"""The most settings that are tried for one protocol in one job."""
TIE = 1.02
"""Counts within this factor of the best are a tie, which the other count breaks. Without it,
ever longer timers would win by noise alone."""
POINTS_BETWEEN = 3


@dataclass(frozen=True)
class Trial:
    setting: Setting
    qualifies: bool
    """Whether it completed on every field."""
    complete: int
    coverage: float
    messages: float
    slots: float


def run_trial(contender: Contender, setting: Setting, fields: list[Instance]) -> Trial:
    """It stops at the first incomplete run."""
    runs = []
    for field in fields:
        runs.append(measure(contender.scenario(field, setting)))
        if not runs[-1].complete:
            break
    return Trial(
        setting,
        qualifies=runs[-1].complete,
        complete=sum(run.complete for run in runs),
        coverage=runs[-1].coverage,
        messages=fmean(run.messages_to_complete or 0 for run in runs),
        slots=fmean(run.slots for run in runs),
    )


def trade_off(trials: list[Trial]) -> list[Trial]:
    """The qualified trials that none beats in both counts, from the fastest to the most frugal."""
    qualified = [trial for trial in trials if trial.qualifies]
    front: list[Trial] = []
    for trial in sorted(qualified, key=lambda trial: (trial.slots, trial.messages)):
        if not front or trial.messages < front[-1].messages:
            front.append(trial)
    if not front:
        return []
    fastest = max(at for at, trial in enumerate(front) if trial.slots <= TIE * front[0].slots)
    frugal = min(at for at, trial in enumerate(front) if trial.messages <= TIE * front[-1].messages)
    return front[min(fastest, frugal) : frugal + 1]


def by_reliability(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: (-trial.complete, -trial.coverage))


def points_between(curve: list[Trial]) -> list[Trial]:
    """Evenly spread along the curve, from its frugal end."""
    last, parts = len(curve) - 1, POINTS_BETWEEN + 1
    places = {round(part * last / parts) for part in range(parts)} - {0, last}
    return [curve[at] for at in sorted(places, reverse=True)]


def next_setting(contender: Contender, trials: list[Trial]) -> Setting | None:
    """An untried neighbour of a setting on the curve. The two ends take turns, and go first."""
    if curve := trade_off(trials):
        ends = [curve[0], curve[-1]] if len(trials) % 2 else [curve[-1], curve[0]]
        moves = [(2, ends), (2, points_between(curve)), (1, ends)]
    else:
        moves = [(steps, by_reliability(trials)) for steps in (2, 1)]
    tried = [trial.setting for trial in trials]
    for steps, starts in moves:
        for start in starts:
            for setting in contender.neighbours(start.setting, steps):
                if setting not in tried:
                    return setting
    return None


def search(contender: Contender, fields: list[Instance], budget: int = BUDGET) -> list[Trial]:
    trials = [run_trial(contender, contender.defaults, fields)]
    while len(trials) < budget and (setting := next_setting(contender, trials)):
        trials.append(run_trial(contender, setting, fields))
    return trials


def choose(trials: list[Trial]) -> list[tuple[str, Setting]]:
    """The settings to evaluate, each with the reason for which it was chosen."""
    if curve := trade_off(trials):
        return [
            ("frugal", curve[-1].setting),
            *(("between", trial.setting) for trial in points_between(curve)),
            ("fastest", curve[0].setting),
        ]
    best = by_reliability(trials)[0]
    return [("most reliable", best.setting)] if best.complete else []


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune every protocol on random fields.")
    parser.add_argument("--out", type=Path, default=TUNED)
    out = parser.parse_args().out
    records: list[dict[str, Any]] = []
    for job in JOBS:
        fields = [random_field(job, FIRST_TUNING_SEED + at) for at in range(job.tuning_fields)]
        for contender in CONTENDERS:
            trials = search(contender, fields)
            chosen = [[role, contender.changes(setting)] for role, setting in choose(trials)]
            record = {"job": job.title, "protocol": contender.name, "tried": len(trials)}
            records.append(record | {"chosen": chosen})
            print(json.dumps(records[-1]), flush=True)
    out.write_text("[\n" + ",\n".join(json.dumps(record) for record in records) + "\n]\n")


if __name__ == "__main__":
    main()
