"""A run's result in words, for a terminal and for the report."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from air_interface.ids import counted, named, printable
from air_interface.messages import Pacing
from coordinator.measures.summary import Expectation, Recovery, Summary
from coordinator.prepare.own_functions import file_and_function
from coordinator.results.text_tables import table

_MOST_LACKING_LINES = 6
_MOST_IDLE_FAULTS = 5
_MOST_LATE_SLOTS = 8
_MOST_LOSSES = 6

_UNITS = (("days", 86_400), ("h", 3_600), ("min", 60), ("s", 1), ("ms", 0.001))

_Ids = tuple[str, ...]


def describe(summary: Summary, folder: Path) -> str:
    lines = [f"  {line}" for line in reasons(summary)]
    files = {"folder": str(folder)}
    if (report := folder / "report.html").exists():
        files["report"] = str(report)
    shown = figures(summary)
    if never_began(summary):
        shown = {label: shown[label] for label in ("network", "protocol")}
    rows = table(shown | files)
    return "\n".join([verdict(summary), *lines, *[""] * bool(lines), rows])


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(share * 1000) / 10:g}%"


def share_of_time(share: float) -> str:
    """With three digits, since a duty cycle can be as low as 0.1%."""
    return f"{Decimal(f'{100 * share:.3g}'):f}%"


def never_began(summary: Summary) -> bool:
    """It ended before any slot was played. Its coverage is only the sources' own rumors."""
    return not summary.is_result and summary.run_slots == 0


def verdict(summary: Summary) -> str:
    coverage = f"{percent(summary.coverage)} coverage"
    if broken := summary.violation:
        return f"Violated: {printable(broken.invariant)} does not hold in slot {broken.slot:,}."
    if checks := summary.expectations:
        met = f"{sum(it.passed for it in checks):,} of {counted(len(checks), 'expectation')} met"
        return f"{'Passed' if summary.passed else 'Not passed'}: {met}, at {coverage}."
    if summary.complete and not summary.k:
        return f"Done: {counted(summary.run_slots or 0, 'slot')}, with no rumor to spread."
    if summary.complete:
        live = summary.nodes - len(summary.dead)
        nodes = counted(live, "live node" if summary.dead else "node")
        return f"Complete: {counted(summary.k, 'rumor')} reached {'all ' * (live > 1)}{nodes}."
    if never_began(summary) and (summary.error or "").startswith("in slot 0,"):
        return "Failed in slot 0, so there are no counts."
    if never_began(summary):
        return f"{summary.ended.capitalize()} before the first slot: the run never began."
    if summary.ended == "failed" and summary.coverage == 1:
        late = ", after every rumor had arrived" if summary.k else ""
        return f"Failed{late}, so there is no result. These are the counts so far:"
    if not summary.is_result:
        return f"{summary.ended.capitalize()} at {coverage}. These are the counts so far:"
    if not summary.k and len(summary.dead) < summary.nodes:
        return "Incomplete: no source made a rumor."
    why = {
        "quiet": "the network went quiet",
        "reachable": "no rumor could get any farther",
    }.get(summary.ended, "the run reached max_slots")
    return f"Incomplete: {why} at {coverage}."


def reasons(summary: Summary) -> Iterator[str]:
    """The lines under the verdict."""
    if summary.violation:
        yield from map(printable, (summary.violation.message or "").splitlines())
    elif summary.expectations:
        yield from (
            f"{'met    ' if it.passed else 'not met'}  {expectation(it)}"
            for it in summary.expectations
        )
    elif summary.is_result:
        yield from lacks(summary)


def expectation(check: Expectation) -> str:
    found = check.message
    if not file_and_function(check.expect):
        value = float(f"{check.value:.6g}") if isinstance(check.value, float) else check.value
        found = "there is no value" if value is None else f"it is {json.dumps(value)}"
    return printable(f"{check.expect}  ({found})" if found else check.expect)


def lacks(summary: Summary) -> Iterator[str]:
    alike: defaultdict[tuple[_Ids, _Ids], list[str]] = defaultdict(list)
    for node, rumors in summary.lacking.items():
        alike[tuple(rumors), tuple(summary.unreachable.get(node, ()))].append(node)
    groups = list(alike.items())[:_MOST_LACKING_LINES]
    for lacked, nodes in groups:
        verb = "lacks" if len(nodes) == 1 else "lack"
        yield f"{named('node', nodes, most=5)} {verb} {_rumors_lacked(*lacked)}"
    if others := summary.incomplete_nodes - sum(len(nodes) for _, nodes in groups):
        yield f"and {counted(others, 'more node')}; see summary.json"


def _rumors_lacked(rumors: _Ids, unreachable: _Ids) -> str:
    kinds = {
        "which could still have arrived": set(rumors).difference(unreachable),
        "which no live holder can bring": unreachable,
    }
    return "; and ".join(f"{named('rumor', ids, 5)}, {why}" for why, ids in kinds.items() if ids)


def duration(seconds: float) -> str:
    unit, size = next(each for each in _UNITS if seconds >= 2 * each[1] or each is _UNITS[-1])
    return f"{float(f'{seconds / size:.4g}'):,g} {unit}"


def in_seconds(seconds: float) -> str:
    """For times that stand side by side, and so should have one unit."""
    return f"{Decimal(f'{seconds:.3g}'):,f} s"


def _deliveries(summary: Summary) -> dict[str, str]:
    rows = {}
    if summary.delivery is not None:
        rows["delivery"] = f"{percent(summary.delivery)} of {counted(summary.k, 'rumor')}"
    if seconds := summary.latency_seconds:
        rows["latency"] = ", ".join(f"{name} {in_seconds(value)}" for name, value in seconds)
    elif latency := summary.latency:
        rows["latency"] = (
            f"mean {latency.mean:,.1f} slots, p50 {latency.p50:,}, p95 {latency.p95:,}, "
            f"max {latency.max:,}"
        )
    return rows


def _costs(summary: Summary) -> dict[str, str]:
    rows = {}
    if summary.seconds is not None:
        rows["time"] = duration(summary.seconds)
    if summary.bytes is not None:
        rows["on air"] = (
            f"{counted(summary.bytes, 'byte')} in {duration(summary.airtime_seconds or 0)}"
        )
    if summary.max_airtime_share is not None:
        rows["air use"] = (
            f"a node sends for up to {share_of_time(summary.max_airtime_share)} of the run, and "
            f"its channel is in use for up to {share_of_time(summary.max_channel_use or 0)}"
        )
    if summary.energy_j is not None:
        rows["energy"] = f"{summary.energy_j:.4g} J, over {counted(summary.run_slots or 0, 'slot')}"
    if summary.lifetime_seconds is not None:
        rows["battery"] = f"the first was empty after {duration(summary.lifetime_seconds)}"
    elif projected := summary.projected_lifetime_seconds:
        rows["battery"] = f"at this rate, the first would be empty after {duration(projected)}"
    return rows


def _faults(summary: Summary) -> dict[str, str]:
    rows = {}
    if summary.losses:
        rows["losses"] = f"{summary.losses:,}"
    if summary.unused_losses:
        links = counted(summary.unused_losses, "link")
        rows["unused"] = f"the measured losses of {links}; --set radio.loss=measured applies them"
    if summary.last_fault_slot is not None:
        rows["faults"] = f"the last in slot {summary.last_fault_slot:,}"
    if summary.recovery_slots:
        rows["faults"] += f", complete {counted(summary.recovery_slots, 'slot')} later"
    if summary.dead:
        rows["dead"] = named("node", summary.dead)
    if summary.idle_faults:
        keys = ", ".join(f"faults.{place}" for place in summary.idle_faults[:_MOST_IDLE_FAULTS])
        more = ", …" if len(summary.idle_faults) > _MOST_IDLE_FAULTS else ""
        rows["no effect"] = f"{keys}{more} (nothing to hit, or after the end)"
    return rows


def figures(summary: Summary) -> dict[str, str]:
    width = len(f"{max(summary.messages, summary.slots):,}")
    rows = {
        "network": f"{counted(summary.nodes, 'node')}, {counted(summary.links, 'link')}",
        "protocol": f"{summary.protocol}, c = {summary.c}, seed {summary.seed}",
    }
    for name in "messages", "slots":
        count, bound = getattr(summary, name), getattr(summary.bounds, name)
        rows[name] = (
            f"{count:,}" if bound is None else f"{count:<{width},}  (lower bound {bound:,})"
        )
    most, least = summary.busiest, summary.bounds.busiest
    if most and least and summary.protocol == "planned":  # the one that can be told to lower it
        rows["busiest"] = (
            f"{most:<{width},}  (lower bound {least:,}), the most frames from one node"
        )
    if summary.bounds.slots is None or summary.bytes is not None:
        rows |= _deliveries(summary)
    if summary.setup_messages:
        messages, slots = summary.setup_messages, summary.setup_slots
        rows["set-up"] = f"{counted(messages, 'message')} in {counted(slots, 'slot')}"
    rows["collisions"] = f"{summary.collisions:,}"
    rows |= _costs(summary)
    rows |= _faults(summary)
    if summary.backbone:
        rows["backbone"] = counted(len(summary.backbone), "node")
    rows["digest"] = summary.digest[:16]
    where = "in memory"
    if summary.engine == "mqtt":
        where = f"{summary.processes:,} agent process{'' if summary.processes == 1 else 'es'}"
        where += f" on {counted(len(summary.hosts), 'host')}" if summary.hosts else ""
        where += f", {summary.broker or 'no'} broker"
    rows["ran"] = f"{where}, {summary.wall_seconds:.1f} s"
    if summary.recovered:
        rows["recovered"] = _recovered(summary.recovered)
    if summary.pacing:
        rows["pace"] = _pace(summary.pacing)
    # Stale ones alone are no news: a busy host repeats a message now and then.
    if summary.dropped.malformed or summary.dropped.oversized:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in summary.dropped if count)
        rows["dropped"] = f"{counts} (MQTT messages, which changed nothing)"
    return rows


def _recovered(losses: list[Recovery]) -> str:
    def title(loss: Recovery) -> str:
        if loss.what == "supervisor":
            return f"host {printable(loss.host)}" if loss.host else "the supervisor"
        return "the medium" if loss.what == "medium" else "an agent process"

    counts = Counter(map(title, losses))
    words = [it if count == 1 else f"{it} ({count:,} times)" for it, count in counts.items()]
    more = ", …" if len(words) > _MOST_LOSSES else ""
    return f"from the loss of {', '.join(words[:_MOST_LOSSES])}{more}"


def _pace(pacing: Pacing) -> str:
    pace = f"{pacing.slot_ms:g} ms a slot"
    if not pacing.late:
        return f"{pace}, none late"
    slots = ", ".join(map(str, pacing.late_slots[:_MOST_LATE_SLOTS]))
    more = ", …" if pacing.late > _MOST_LATE_SLOTS else ""
    return f"{pace}; {pacing.late:,} ran late, by up to {pacing.worst_ms:,.1f} ms: {slots}{more}"
