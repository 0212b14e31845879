"""The words under a figure: which runs its means are over, and what its marks mean."""

from collections.abc import Sequence

from coordinator.experiments.sweeps.means import (
    MEASURES,
    Group,
    is_violated,
    status_words,
    statuses_of,
)


def on_runs(groups: Sequence[Group], columns: Sequence[str] = MEASURES) -> str:
    seeds, over_all = max(len(group.rows) for group in groups), groups[0].over == "all"
    rows = [row for group in groups for row in group.rows]
    statuses = statuses_of(rows)
    note = f"Means of {seeds:,} seeds, with 95% intervals." if seeds > 1 else "One run each."
    statuses["violated"] = sum(map(is_violated, rows))
    statuses["incomplete"] -= sum(is_violated(row) and not row["complete"] for row in rows)
    short = " and ".join(status_words(statuses, ("incomplete", "violated")))
    failed = " and ".join(status_words(statuses, ("failed",)))
    if over_all:
        note += f" Over all runs, {short} among them." if short else " Over all runs."
    else:
        note += " Over the complete runs."
    if left_out := " and ".join(filter(None, ["" if over_all else short, failed])):
        note += f" Left out: {left_out}."
    shares = [(len(it.values(column)), len(it.rows)) for it in groups for column in columns]
    if any(0 < counted < runs for counted, runs in shares):
        note += " A hollow point is the mean of only some runs, with their share."
    if not all(counted for counted, _ in shares):
        lacking = "no complete run, and so no value"
        if over_all or any(it.averaged and not it.values(c) for it in groups for c in columns):
            lacking = "no run with a value"
        note += f" A × in the grey band has {lacking}."
    if not over_all and short and not any(group.complete for group in groups):
        note += " --over all takes means over incomplete runs too."
    return note


def on_bounds(groups: Sequence[Group]) -> str:
    note = ""
    if any(row["last_fault_slot"] is not None for group in groups for row in group.rows):
        note += " The lower bounds are those of the network without its faults."
    if any(len(group.averaged) > len(group.complete) for group in groups):
        note += " The lower bounds hold for complete runs only."
    return note
