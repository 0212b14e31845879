"""A run's result in a few lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from air_interface.ids import named
from coordinator.results.summary import Summary

_MOST_LACKING_LINES = 6
_NOT_A_RESULT = {"failed": "Failed", "interrupted": "Interrupted"}


def table(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"  {label:<{width}}  {text}" for label, text in rows.items())


def describe(summary: Summary, folder: Path) -> str:
    return "\n".join([*_verdict(summary), table(_figures(summary) | {"folder": str(folder)})])


def _verdict(summary: Summary) -> Iterator[str]:
    # Rounded down, so that 100% means all.
    coverage = f"{int(summary.coverage * 1000) / 10:g}% coverage"
    if summary.complete:
        nodes, rumors = _count(summary.nodes, "node"), _count(summary.k, "rumor")
        yield f"Complete: {rumors} reached {'all ' if summary.nodes > 1 else ''}{nodes}."
    elif summary.ended in _NOT_A_RESULT:
        yield f"{_NOT_A_RESULT[summary.ended]} at {coverage}. These are the counts so far:"
    else:
        why = "the network went quiet" if summary.ended == "quiet" else "the run reached max_slots"
        yield f"Incomplete: {why} at {coverage}."
        yield from _lacking(summary)


def _lacking(summary: Summary) -> Iterator[str]:
    alike: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for node, rumors in summary.lacking.items():
        alike[tuple(rumors)].append(node)
    groups = list(alike.items())[:_MOST_LACKING_LINES]
    for lacked, nodes in groups:
        verb = "lacks" if len(nodes) == 1 else "lack"
        yield f"  {named('node', nodes, most=5)} {verb} {named('rumor', lacked, most=5)}"
    if others := summary.incomplete_nodes - sum(len(nodes) for _, nodes in groups):
        yield f"  and {_count(others, 'more node')}; see summary.json"
    yield ""


def _figures(summary: Summary) -> dict[str, str]:
    bounds = summary.bounds
    width = len(f"{max(summary.messages, summary.slots):,}")
    rows = {
        "network": f"{_count(summary.nodes, 'node')}, {_count(summary.links, 'link')}",
        "protocol": f"{summary.protocol}, c = {summary.c}, seed {summary.seed}",
        "messages": f"{summary.messages:<{width},}  (lower bound {bounds.messages:,})",
        "slots": f"{summary.slots:<{width},}  (lower bound {bounds.slots:,})",
    }
    if summary.setup_messages:
        messages, slots = summary.setup_messages, summary.setup_slots
        rows["set-up"] = f"{_count(messages, 'message')} in {_count(slots, 'slot')}"
    rows["collisions"] = f"{summary.collisions:,}"
    if summary.backbone:
        rows["backbone"] = _count(len(summary.backbone), "node")
    rows["digest"] = summary.digest[:16]
    where = "in memory"
    if summary.engine == "mqtt":
        where = f"{summary.processes:,} agent process{'es' if summary.processes > 1 else ''}"
        where += f", {summary.broker or 'no'} broker"
    rows["ran"] = f"{where}, {summary.wall_seconds:.1f} s"
    return rows


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
