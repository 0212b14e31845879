"""A sweep's or a calibration's result in a few lines."""

from collections.abc import Iterator

from air_interface.ids import counted, printable
from coordinator.experiments.calibration import calibrating
from coordinator.experiments.figures.layout import costs_shown
from coordinator.experiments.sweeps.means import (
    MEASURES,
    STATUSES,
    Group,
    is_violated,
    status_words,
    statuses_of,
)
from coordinator.experiments.sweeps.sweeping import SweepResult, resuming
from coordinator.files.scalars import spelling
from coordinator.results.row import Row
from coordinator.results.text_tables import grid, table

_MOST_LINES = 40
_MOST_ERRORS = 3


def describe(swept: SweepResult) -> str:
    if swept.interrupted:
        return _interrupted(swept)
    verdict = _verdict(swept) + _way_to_means(swept)
    parts = [verdict, _means(swept), *_absences(swept), *_errors(swept), _files(swept)]
    return "\n\n".join(parts)


def _means(swept: SweepResult) -> str:
    groups, scoring = swept.groups, swept.plan.scoring
    shown = groups[:_MOST_LINES]
    columns = [
        (metric.title, [_cell(it, metric.title) for it in shown]) for metric in scoring.metrics
    ]
    for cost in costs_shown(scoring, groups):
        columns.append((cost, [str(group.mean(cost) or "–") for group in shown]))
        bounds = [group.bound(cost) for group in shown]
        if any(bound is not None for bound in bounds):
            columns.append(("bound", ["–" if it is None else f"{it:,.1f}" for it in bounds]))
    if any(row["missed_expectations"] is not None or is_violated(row) for row in swept.rows):
        passed = [f"{sum(row['passed'] for row in it.rows):,}/{len(it.rows):,}" for it in shown]
        columns.insert(0, ("passed", passed))
    titles = [*(axis.name for axis in swept.plan.axes), "complete", *(it for it, _ in columns)]
    lines = [[*_lead(it), *(cells[at] for _, cells in columns)] for at, it in enumerate(shown)]
    more = len(groups) - len(shown)
    rest = f"\n  and {more:,} more in means.csv" * (more > 0)
    return grid([list(map(printable, titles)), *lines]) + rest


def _cell(group: Group, title: str) -> str:
    if not (mean := group.mean(title)):
        return "–"
    runs = len(group.values(title))
    return mean.precisely() + f" ({counted(runs, 'run')})" * (runs < len(group.averaged))


def _absences(swept: SweepResult) -> list[str]:
    rows, lines = [row for group in swept.groups for row in group.averaged], []
    for metric in swept.plan.scoring.metrics:
        if lacking := sum(row[metric.title] is None for row in rows):
            cause = swept.absences.get(metric.title) if metric.key else "it is null"
            if (
                cause
                and metric.key
                and any(metric.title in (row.get("metric_error") or "") for row in rows)
            ):
                cause += ", or it failed"
            lines.append(
                f"{printable(metric.title)} has no value in {lacking:,} of "
                f"{counted(len(rows), 'run')}, which its means leave out: {cause or 'it failed'}"
            )
    return ["\n".join(lines)] if lines else []


def describe_calibration(swept: SweepResult, target: calibrating.Target) -> str:
    if swept.interrupted:
        return _interrupted(swept)
    lines = [["μ", "complete", *(f"{measure} after the set-up" for measure in MEASURES)]]
    for group in swept.groups:
        means = (str(calibrating.after_setup(group, measure) or "–") for measure in MEASURES)
        lines.append([*_lead(group), *means])
    advice = f"With mac: {target.mac} and Δ = {target.max_degree}:\n{table(dict(_advice(swept)))}"
    return "\n\n".join([_verdict(swept), grid(lines), *_errors(swept), advice, _files(swept)])


def _advice(swept: SweepResult) -> Iterator[tuple[str, str]]:
    reasons = {
        "messages": f"the least μ within {calibrating.NEARLY - 1:.0%} of the fewest",
        "slots": "the fewest",
    }
    for measure, advice in calibrating.advise(swept.groups).items():
        if advice is None:
            yield f"for {measure}", "no μ can be recommended, as none completed every run"
            continue
        edge = "; it is at the edge, so try more with --mu" * advice.at_edge
        yield f"for {measure}", f"--set protocol.mu={advice.mu:g}  ({reasons[measure]}{edge})"


def _lead(group: Group) -> list[str]:
    labels = (printable(spelling(label), 60) for label in group.labels.values())
    share = f"{group.statuses['complete']:,}/{len(group.rows):,}"
    return [*labels, ", ".join([share, *status_words(group.statuses, ["failed"])])]


def _interrupted(swept: SweepResult) -> str:
    total = len(swept.plan.points) * len(swept.plan.seeds)
    return f"Interrupted after {len(swept.rows):,} of {counted(total, 'run')}.\n{resuming(swept)}"


def _verdict(swept: SweepResult) -> str:
    statuses = statuses_of(swept.rows)
    counts = ", ".join(status_words(statuses, STATUSES))
    earlier = f" ({swept.resumed:,} from before)" * bool(swept.resumed)
    sentences = [f"{counted(statuses.total(), 'run')}{earlier}: {counts}."]
    if missed := sum(bool(row["missed_expectations"]) for row in swept.rows):
        sentences.append(f"{missed:,} missed an expectation.")
    if violated := sum(map(is_violated, swept.rows)):
        sentences.append(f"{violated:,} violated an invariant.")
    over_all = swept.plan.scoring.over == "all"
    if over_all:
        runs = "all runs that did not fail" if statuses["failed"] else "all runs"
    else:
        runs = "the complete runs" + " that violated none" * bool(violated)
    if len(swept.plan.seeds) == 1:
        sentences.append(f"Means are of {runs}. One seed gives no interval: pass --seeds 20.")
    else:
        sentences.append(f"Means are of {runs}, ± their 95% interval.")
    return " ".join(sentences)


def _way_to_means(swept: SweepResult) -> str:
    """Leaving incomplete runs out biases a metric such as coverage, or leaves no mean at all."""
    scoring, groups = swept.plan.scoring, swept.groups
    left_out = [it for it in groups if len(it.averaged) + it.statuses["failed"] < len(it.rows)]
    if left_out and (scoring.metrics or not all(group.averaged for group in left_out)):
        return "\nFor means over the incomplete runs too, pass --over all."
    return ""


def _errors(swept: SweepResult) -> list[str]:
    rows = swept.rows
    failed = [(row["error"] or row["ended"], row) for row in rows if row["status"] == "failed"]
    unmeasured = [(row["metric_error"], row) for row in rows if row.get("metric_error")]
    title = f"A metric failed in {counted(len(unmeasured), 'run')}:"
    return [*_examples("Failed:", failed), *_examples(title, unmeasured)]


def _examples(title: str, errors: list[tuple[str, Row]]) -> list[str]:
    examples = {error: row["folder"] for error, row in reversed(errors)}
    lines = [f"  {folder}: {printable(error)}" for error, folder in reversed(examples.items())]
    more = ["  and more in results.csv"] * (len(lines) > _MOST_ERRORS)
    return ["\n".join([title, *lines[:_MOST_ERRORS], *more])] if errors else []


def _files(swept: SweepResult) -> str:
    return table({"folder": str(swept.folder), "files": ", ".join(["results.csv", *swept.files])})
