"""The story of a hunt, in a few lines."""

import shlex
from operator import itemgetter

from air_interface.ids import counted, printable
from coordinator.experiments.hunting.failure import who_lacks_what
from coordinator.experiments.hunting.findings import Findings
from coordinator.experiments.hunting.ranking import Ranking
from coordinator.experiments.hunting.schedules import NEVER, Schedule
from coordinator.experiments.hunting.wording import as_flags, in_a_line, in_words
from coordinator.results.text_tables import grid, table

_MOST_RANKED = 8
_MOST_LACKING_LINES = 3
_ADVICE = {
    "disconnected": "No protocol could have delivered what is lacking, and that may be all that\n"
    "the expectation saw. Without one, only rumors that could still have arrived count.",
    "max_slots": "The protocol may be stuck, or only slow. To tell, replay it with a higher\n"
    "--set max_slots=N.",
}


def describe(findings: Findings) -> str:
    if findings.found:
        lines = _failure(findings)
    elif findings.ranking:
        lines = _ranking(findings, findings.ranking)
    else:
        which = " that finished" if findings.interrupted else ""
        lines = [f"Nothing found: {findings.protocol} passed every run{which}."]
    if findings.interrupted:
        lines.insert(0, "Interrupted. This is the best so far.")
    if findings.found and not findings.is_shrunk:
        lines.append("  It is not fully shrunk, so it may not need all these faults.")
    return "\n".join([*lines, "", table(_rows(findings))])


def _failure(findings: Findings) -> list[str]:
    assert findings.summary
    schedule, summary = findings.schedule or (), findings.summary
    faults = counted(len(schedule), "fault")
    headline = {
        "protocol": f"Found: {findings.protocol} fails under {faults}.",
        "disconnected": f"Found: an expectation fails under {faults}, but the network falls apart.",
        "max_slots": f"Found: {findings.protocol} does not finish under {faults}.",
    }[findings.kind or "protocol"]
    if not schedule:
        headline = f"Found: {findings.protocol} already fails without any added fault."
    events = [(fault.slot, in_words(fault)) for fault in schedule]
    if findings.first_difference is not None:
        events.append((findings.first_difference, "the run first differs from the calm one"))
    story = [[f"slot {slot:,}", text] for slot, text in sorted(events, key=itemgetter(0))]
    lacks = [line for line in who_lacks_what(summary) if line not in (findings.reason or "")]
    lacks[_MOST_LACKING_LINES:] = ["and more; see summary.json"] * (
        len(lacks) > _MOST_LACKING_LINES
    )
    story += [["result", findings.reason or ""], *(["", line] for line in lacks)]
    lines = [headline, grid(story)]
    details = summary.error.splitlines()[1:] if summary.error else []
    lines += [f"  {printable(line)}" for line in details]
    if advice := _ADVICE.get(findings.kind or ""):
        lines += [f"  {line}" for line in advice.splitlines()]
    elif not schedule and summary.reachable_pairs and not (summary.expectations or details):
        lines.append("  To hunt for something else than a lacking rumor, say what with --expect.")
    return lines


def _ranking(findings: Findings, ranking: Ranking) -> list[str]:
    title = printable(ranking.metric.title)
    calm = "it has no value" if ranking.calm is None else f"it is {_number(ranking.calm)}"
    if not ranking.rows:
        return [f"No run with faults gave {title} a value. Without faults {calm}."]
    by_target: dict[object, tuple[Schedule, float]] = {}
    for schedule, value in ranking.rows:
        target = frozenset((fault.verb, fault.nodes, fault.groups) for fault in schedule)
        by_target.setdefault(target, (schedule, value))
    rows = [
        [_number(value), in_a_line(it)] for it, value in list(by_target.values())[:_MOST_RANKED]
    ]
    worst = _number(ranking.rows[0][1])
    return [f"Worst {title} of {findings.protocol}: {worst}. Without faults {calm}.", grid(rows)]


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"


def _rows(findings: Findings) -> dict[str, str]:
    space, rows = findings.space, {}
    slots = "" if space.before == NEVER else f", before slot {space.before:,}"
    verbs = ", ".join(sorted(space.verbs))
    rows["searched"] = f"up to {counted(space.max_faults, 'fault')} of {verbs}{slots}"
    rows["runs"] = f"{findings.runs:,} in {findings.seconds:.1f} s"
    if findings.exhausted:
        rows["exhausted"] = f"every schedule of up to {counted(findings.exhausted, 'fault')}"
    elif not findings.found:
        rows["exhausted"] = (
            f"no, so an untried schedule may {'be worse' if findings.ranking else 'fail'}"
        )
        rows["exhausted"] += f"; {findings.obstacle}" if findings.obstacle else ""
    if (ranking := findings.ranking) and ranking.without_value:
        rows["no value"] = f"in {counted(len(ranking.without_value), 'run')}: {ranking.absence}"
    if findings.schedule:
        rows["faults"] = as_flags(findings.schedule)
    if folder := findings.folder:
        rows["replay"] = f"rumorcast run {shlex.quote(str(folder))}"
        files = {"report": "report.html", "ranking": "ranking.csv", "map": "harm.png"}
        rows |= {label: str(folder / it) for label, it in files.items() if (folder / it).exists()}
    return rows
